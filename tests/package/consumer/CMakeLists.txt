# Somebody else's project. It knows nothing of CUDA, or of the library's dependencies.
cmake_minimum_required(VERSION 3.25)
project(consumer CXX)

if(CREP_GPU_SOURCE)
  add_subdirectory(${CREP_GPU_SOURCE} crep_gpu EXCLUDE_FROM_ALL)
else()
  find_package(crep_gpu 0.1 REQUIRED)
endif()
add_executable(consumer ../../../examples/fit_arrays.cpp)
target_link_libraries(consumer PRIVATE crep_gpu::crep_gpu)
