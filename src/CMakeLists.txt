# The library's objects. Tests and benchmarks link them directly, to reach what is not exported.
file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}
     base/*.cpp host/*.cpp kernels/cpu/*.cpp)
add_library(crep_gpu_core OBJECT ${core_sources})
target_include_directories(crep_gpu_core PUBLIC ${PROJECT_SOURCE_DIR}/include ${CMAKE_CURRENT_SOURCE_DIR})
target_include_directories(crep_gpu_core SYSTEM PUBLIC ${RANDOM123_INCLUDE_DIR})
target_link_libraries(crep_gpu_core
  PUBLIC date::date-tz EXPAT::EXPAT fmt::fmt hwy::hwy LibArchive::LibArchive TBB::tbb utf8proc::utf8proc ZLIB::ZLIB ${CMAKE_DL_LIBS}
  PRIVATE Eigen3::Eigen nlohmann_json::nlohmann_json)
target_compile_definitions(crep_gpu_core
  PRIVATE CREP_GPU_VERSION="${PROJECT_VERSION}"
  # The kernels need vectors of a size known when compiling. SSSE3 would add nothing to SSE4.
  # A paired batch needs two elements in a vector, so the fallback is emulated vectors. The GCC bug
  # for which Highway avoids them is in integer multiplication, which the kernels do not use.
  PUBLIC R123_USE_SSE=0 HWY_BROKEN_EMU128=0
         "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")
# Fused multiply-adds are written out where they are wanted, so that the rest rounds alike on every
# processor.
target_compile_options(crep_gpu_core PRIVATE -ffp-contract=off)
# A unity build compiles each folder's files together, so names that are private to a file must differ
# within its folder.
set_target_properties(crep_gpu_core PROPERTIES UNITY_BUILD_MODE GROUP)
foreach(source IN LISTS core_sources)
  cmake_path(GET source PARENT_PATH folder)
  string(REPLACE / _ group ${folder})
  set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
endforeach()
# Parsing these takes seconds in each unit. Like a unity build, it hides a missing include.
if(CMAKE_UNITY_BUILD)
  target_precompile_headers(crep_gpu_core PRIVATE <algorithm> <chrono> <cmath> <filesystem> <functional> <map>
    <memory> <mutex> <numeric> <optional> <set> <span> <unordered_map> <vector> <fmt/format.h>
    ${PROJECT_SOURCE_DIR}/include/crep_gpu/crep_gpu.hpp)
endif()
# Highway includes these files again for each target, so they cannot share a unity build's file.
set_source_files_properties(kernels/cpu/pass.cpp kernels/cpu/vector_loops.cpp
                            PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON SKIP_PRECOMPILE_HEADERS ON)
# Its loops have choices between numbers, which go into vectors only if no comparison can trap.
set_source_files_properties(kernels/cpu/vector_loops.cpp PROPERTIES COMPILE_OPTIONS -fno-trapping-math)
if(CREP_GPU_NATIVE)
  set_property(SOURCE kernels/cpu/pass.cpp kernels/cpu/vector_loops.cpp APPEND
               PROPERTY COMPILE_OPTIONS -march=native -DHWY_COMPILE_ONLY_STATIC)
endif()

add_library(crep_gpu SHARED)
add_library(crep_gpu::crep_gpu ALIAS crep_gpu)
target_link_libraries(crep_gpu PRIVATE crep_gpu_core)
target_include_directories(crep_gpu PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                           $<INSTALL_INTERFACE:include>)
target_compile_features(crep_gpu PUBLIC cxx_std_20)
# A program may have its own copies of the static libraries inside ours.
target_link_options(crep_gpu PRIVATE LINKER:--exclude-libs,ALL)
# A wheel cannot hold the links that a versioned library comes with.
if(NOT SKBUILD)
  set_target_properties(crep_gpu PROPERTIES VERSION ${PROJECT_VERSION}
                      SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
endif()

if(CREP_GPU_WITH_CUDA)
  add_subdirectory(kernels/cuda)
endif()

if(CREP_GPU_CLI)
  file(GLOB cli_sources CONFIGURE_DEPENDS cli/*.cpp)
  add_executable(crep ${cli_sources})
  target_include_directories(crep PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
  target_link_libraries(crep PRIVATE crep_gpu CLI11::CLI11 fmt::fmt nlohmann_json::nlohmann_json ${CMAKE_DL_LIBS})
  # Nothing here is hot, and the parsers' templates are slow to optimise.
  target_compile_options(crep PRIVATE $<$<CONFIG:Release>:-O1>)
  set_source_files_properties(cli/command.cpp PROPERTIES COMPILE_OPTIONS -O0)

  set(MPI_CXX_SKIP_MPICXX ON)
  if(CREP_GPU_MPI)
    find_package(MPI QUIET COMPONENTS CXX)
  endif()
  if(CREP_GPU_MPI AND MPI_FOUND)
    add_library(crep_gpu_mpi MODULE cli/mpi/plugin.cpp)
    target_link_libraries(crep_gpu_mpi PRIVATE crep_gpu MPI::MPI_CXX)
    add_dependencies(crep crep_gpu_mpi)
  endif()
endif()
