# The CUDA back end is a plug-in, so that a CPU run neither loads nor needs NVIDIA's libraries.
file(GLOB cuda_sources CONFIGURE_DEPENDS *.cu *.cpp)
add_library(crep_gpu_cuda_objects OBJECT ${cuda_sources})
target_include_directories(crep_gpu_cuda_objects PUBLIC ${PROJECT_SOURCE_DIR}/src)
target_include_directories(crep_gpu_cuda_objects SYSTEM PUBLIC ${RANDOM123_INCLUDE_DIR})
target_compile_definitions(crep_gpu_cuda_objects PRIVATE CREP_GPU_VERSION="${PROJECT_VERSION}"
                           PUBLIC R123_USE_SSE=0)
target_link_libraries(crep_gpu_cuda_objects PUBLIC crep_gpu_cuda_options ${CMAKE_DL_LIBS})
set_target_properties(crep_gpu_cuda_objects PROPERTIES UNITY_BUILD OFF)
# Fused multiply-adds are written out where they are wanted. Otherwise ptxas would choose them anew
# for each card and each instance of a kernel, and those would round differently.
target_compile_options(crep_gpu_cuda_objects PRIVATE $<$<COMPILE_LANGUAGE:CUDA>:--fmad=false>)

add_library(crep_gpu_cuda MODULE)
target_link_libraries(crep_gpu_cuda PRIVATE crep_gpu_cuda_objects)
set_target_properties(crep_gpu_cuda PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
add_dependencies(crep_gpu crep_gpu_cuda)
