# Decides whether the CUDA back end is built, and sets CREP_GPU_WITH_CUDA.
set(CREP_GPU_CUDA AUTO CACHE STRING "Build the CUDA back end: AUTO (if nvcc is found), ON or OFF")
set(CREP_GPU_WITH_CUDA OFF)
if(NOT CREP_GPU_CUDA)
  return()
endif()

find_package(CUDAToolkit 13 QUIET)
if(NOT CUDAToolkit_FOUND OR NOT CUDAToolkit_NVCC_EXECUTABLE)
  if(NOT CREP_GPU_CUDA STREQUAL "AUTO")
    message(FATAL_ERROR "The CUDA 13 toolkit was not found; set CUDAToolkit_ROOT, or CREP_GPU_CUDA=OFF")
  endif()
  message(STATUS "The CUDA 13 toolkit was not found, so only the CPU back end is built")
  return()
endif()

if(NOT CMAKE_CUDA_COMPILER)
  set(CMAKE_CUDA_COMPILER ${CUDAToolkit_NVCC_EXECUTABLE})
endif()
# A bare number embeds PTX as well: 75 for the simulator and unlisted cards, 120 for future ones.
if(NOT DEFINED CMAKE_CUDA_ARCHITECTURES)
  set(CMAKE_CUDA_ARCHITECTURES 75 80-real 86-real 89-real 90-real 100-real 120)
endif()
set(CMAKE_CUDA_STANDARD 20)
set(CMAKE_CUDA_VISIBILITY_PRESET hidden)
set(CMAKE_CUDA_RUNTIME_LIBRARY Shared)
enable_language(CUDA)
# CMake learnt this flag only in 3.25.2, and Debian 12 has 3.25.1.
set(CMAKE_CUDA20_STANDARD_COMPILE_OPTION -std=c++20)
set(CMAKE_CUDA20_EXTENSION_COMPILE_OPTION -std=c++20)
set(CREP_GPU_WITH_CUDA ON)

add_library(crep_gpu_cuda_options INTERFACE)
target_link_libraries(crep_gpu_cuda_options INTERFACE CUDA::cudart)
# The simulator reads the PTX out of the binary, so it is left uncompressed.
target_compile_options(crep_gpu_cuda_options INTERFACE
  "$<$<COMPILE_LANGUAGE:CUDA>:--no-compress;--expt-relaxed-constexpr;--extended-lambda>")
