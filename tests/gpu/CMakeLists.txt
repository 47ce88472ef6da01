foreach(program broken_kernels stock_algorithms)
  add_executable(${program} ${program}.cu)
  target_link_libraries(${program} PRIVATE crep_gpu_cuda_options)
  set_target_properties(${program} PROPERTIES CUDA_ARCHITECTURES 75-virtual UNITY_BUILD OFF)
  add_dependencies(crep_tests ${program})
endforeach()
add_dependencies(crep_tests cudasim)
if(TARGET _core)
  add_dependencies(_core cudasim)
endif()
target_sources(crep_tests PRIVATE balance_test.cpp simulator_test.cpp whole_jobs_test.cpp)

# A caller with CUDA code of its own.
add_executable(guest_tests guest_test.cpp)
target_link_libraries(guest_tests PRIVATE crep_gpu::crep_gpu CUDA::cudart GTest::gtest_main)
add_dependencies(crep_tests guest_tests)
add_test(NAME Cuda.Guest COMMAND cudasim --devices 2 --queue deferred $<TARGET_FILE:guest_tests>)
if(TARGET cuda_pipeline)
  add_test(NAME Cuda.Example COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/on-gpu ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}
           $<TARGET_FILE:cuda_pipeline>)
endif()

# The Cuda half of the suite, in a few shards so that cores share it.
foreach(shard 0 1 2 3)
  add_test(NAME Cuda.Shard${shard} COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/on-gpu ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}
           $<TARGET_FILE:crep_tests> --gtest_filter=Cuda*)
  set_tests_properties(Cuda.Shard${shard} PROPERTIES COST 50 ENVIRONMENT "GTEST_TOTAL_SHARDS=4;GTEST_SHARD_INDEX=${shard}")
endforeach()
cmake_path(REPLACE_FILENAME CMAKE_CUDA_COMPILER ptxas OUTPUT_VARIABLE ptxas)
if(NOT EXISTS ${ptxas})
  set(ptxas ${CUDAToolkit_BIN_DIR}/ptxas)
endif()
foreach(check spills rounding stack)
  add_test(NAME Cuda.Ptx.${check} COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/check-ptx ${check} ${ptxas}
           $<TARGET_FILE:crep_gpu_cuda>)
endforeach()
