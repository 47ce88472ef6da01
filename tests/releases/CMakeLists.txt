# The last release's C++ program, against the shared library and its public headers alone.
file(GLOB programs CONFIGURE_DEPENDS */program.cpp)
foreach(program IN LISTS programs)
  cmake_path(GET program PARENT_PATH folder)
  cmake_path(GET folder FILENAME release)
  add_executable(release_${release} ${program})
  target_link_libraries(release_${release} PRIVATE crep_gpu::crep_gpu)
  # It gives options by position, and later releases add fields at the end.
  target_compile_options(release_${release} PRIVATE -O0 -Wno-missing-field-initializers)
  add_test(NAME Release.${release} WORKING_DIRECTORY ${folder}
           COMMAND release_${release} ${CMAKE_CURRENT_BINARY_DIR}/${release})
endforeach()
