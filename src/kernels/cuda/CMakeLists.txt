# The CUDA back end is a plug-in, so that a CPU run neither loads nor needs NVIDIA's libraries.
file(GLOB cuda_sources CONFIGURE_DEPENDS *.cu *.cpp)
add_library(crep_gpu_cuda MODULE ${cuda_sources})
target_include_directories(crep_gpu_cuda PRIVATE ${PROJECT_SOURCE_DIR}/src)
# Only Random123's own folder is wanted: nvcc must not see /usr/include before the compiler's.
if(NOT RANDOM123_INCLUDE_DIR IN_LIST CMAKE_CXX_IMPLICIT_INCLUDE_DIRECTORIES)
  target_include_directories(crep_gpu_cuda SYSTEM PRIVATE ${RANDOM123_INCLUDE_DIR})
endif()
target_compile_definitions(crep_gpu_cuda PRIVATE CREP_GPU_VERSION="${PROJECT_VERSION}" R123_USE_SSE=0)
target_link_libraries(crep_gpu_cuda PRIVATE crep_gpu_cuda_options CUDA::cusparse)
set_target_properties(crep_gpu_cuda PROPERTIES UNITY_BUILD OFF)
add_dependencies(crep_gpu crep_gpu_cuda)
