# The simulator is preloaded in place of the CUDA runtime. It takes the driver's soname, so that a
# program that looks for a driver finds one.
add_library(cudasim_runtime SHARED access.cpp arithmetic.cpp collective.cpp conversion.cpp cusparse.cpp
            interpreter.cpp launch.cpp memory.cpp parser.cpp pools.cpp profiling.cpp queues.cpp runtime.cpp settings.cpp streams.cpp)
target_include_directories(cudasim_runtime SYSTEM PRIVATE ${CUDAToolkit_INCLUDE_DIRS})
target_link_libraries(cudasim_runtime PRIVATE fmt::fmt ${CMAKE_DL_LIBS})
target_compile_options(cudasim_runtime PRIVATE -O2 -ffp-contract=off -fno-semantic-interposition)
target_link_options(cudasim_runtime PRIVATE LINKER:-soname,libcuda.so.1 LINKER:-Bsymbolic)
set_target_properties(cudasim_runtime PROPERTIES NO_SONAME ON CXX_VISIBILITY_PRESET default)

add_executable(cudasim launcher.cpp)
target_compile_definitions(cudasim PRIVATE CUDASIM_LIBRARY="$<TARGET_FILE:cudasim_runtime>")
add_dependencies(cudasim cudasim_runtime)
