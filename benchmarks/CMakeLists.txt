add_executable(bench_plain_loop plain_loop.cpp)
target_link_libraries(bench_plain_loop PRIVATE crep_gpu_core)
add_custom_target(benchmarks DEPENDS bench_plain_loop crep)

# The kit takes nothing from the system, and does not need this one.
if(NOT CREP_GPU_FETCH STREQUAL "ALL")
  find_package(benchmark REQUIRED)
  add_executable(bench_kernels kernels.cpp)
  target_link_libraries(bench_kernels PRIVATE crep_gpu_core benchmark::benchmark)
  add_dependencies(benchmarks bench_kernels)
endif()

if(CREP_GPU_WITH_CUDA)
  add_executable(bench_gpu_baseline gpu_baseline.cu)
  target_link_libraries(bench_gpu_baseline PRIVATE crep_gpu_cuda_objects crep_gpu CUDA::cusparse)
  add_dependencies(benchmarks bench_gpu_baseline)
  if(CREP_GPU_TESTS)
    add_test(NAME Cuda.FusedKernelsAgreeWithCusparse
             COMMAND ${PROJECT_SOURCE_DIR}/tests/gpu/on-gpu ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}
                     $<TARGET_FILE:bench_gpu_baseline> 500 0)
    if(TARGET cuda_pipeline)
      add_test(NAME Cuda.Kit COMMAND ${PROJECT_SOURCE_DIR}/tests/gpu/check-kit ${PROJECT_BINARY_DIR})
    endif()
  endif()
endif()
