include(GoogleTest)

file(GLOB test_sources CONFIGURE_DEPENDS support/*.cpp graph/*.cpp io/*.cpp inference/*.cpp
     communities/*.cpp sampling/*.cpp evaluation/*.cpp cli/*.cpp)
add_executable(crep_tests ${test_sources})
target_include_directories(crep_tests PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(crep_tests PRIVATE crep_gpu_core GTest::gtest_main nlohmann_json::nlohmann_json)
target_compile_definitions(crep_tests PRIVATE CREP_TESTS_DIR="${CMAKE_CURRENT_SOURCE_DIR}")
# GoogleTest's macros are slow to optimise, and the library does the work.
target_compile_options(crep_tests PRIVATE -O0)
add_dependencies(crep_tests crep)
gtest_discover_tests(crep_tests TEST_FILTER "-Cuda*" NO_PRETTY_VALUES DISCOVERY_MODE PRE_TEST
                     PROPERTIES TIMEOUT 600)

# The dense reference is the one part of the tests that needs speed.
add_library(crep_reference STATIC reference/algorithm1.cpp reference/pair_laws.cpp)
target_include_directories(crep_reference PUBLIC ${CMAKE_CURRENT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/include)
target_link_libraries(crep_tests PRIVATE crep_reference)

add_library(fail_writes MODULE faults/fail_writes.cpp)
target_compile_options(fail_writes PRIVATE -fno-sanitize=all -fvisibility=default)
target_link_libraries(fail_writes PRIVATE ${CMAKE_DL_LIBS})
target_compile_definitions(crep_tests PRIVATE CREP_FAIL_WRITES="$<TARGET_FILE:fail_writes>")
add_dependencies(crep_tests fail_writes)

add_subdirectory(fuzz)
add_subdirectory(releases)
if(TARGET crep_gpu_mpi)
  target_compile_definitions(crep_tests PRIVATE CREP_WITH_MPI)
endif()

if(CREP_GPU_WITH_CUDA)
  add_subdirectory(cudasim)
  add_subdirectory(gpu)
else()
  add_test(NAME Cuda.NotBuilt COMMAND ${CMAKE_COMMAND} -E echo "The CUDA back end is not built")
  set_tests_properties(Cuda.NotBuilt PROPERTIES SKIP_REGULAR_EXPRESSION "not built")
endif()

# Neither says anything new under a sanitizer, and one example is large.
if(CMAKE_BUILD_TYPE STREQUAL "Release")
  add_test(NAME Package.WorksOutsideTheCheckout COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/package/check ${PROJECT_BINARY_DIR})
  add_test(NAME Package.FetchesFromAMirrorOrByHash COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/package/fetch)
  foreach(example IN LISTS CREP_GPU_EXAMPLE_NAMES)
    add_test(NAME Example.${example} COMMAND ${example})
  endforeach()
endif()
