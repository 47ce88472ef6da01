find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module ${SKBUILD_SABI_COMPONENT})
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
                OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)

nanobind_add_module(_core STABLE_ABI NB_SUPPRESS_WARNINGS native/module.cpp)
target_link_libraries(_core PRIVATE crep_gpu::crep_gpu)
set_target_properties(_core PROPERTIES INSTALL_RPATH "$ORIGIN/lib")

# In a build tree, PYTHONPATH=build/python imports the package as it is in the sources.
set(package ${PROJECT_BINARY_DIR}/python/crep_gpu)
set_target_properties(_core PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${package})
file(MAKE_DIRECTORY ${package})
file(GLOB modules CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/crep_gpu crep_gpu/*.py)
foreach(module IN LISTS modules)
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/crep_gpu/${module} ${package}/${module} SYMBOLIC)
endforeach()

if(NOT SKBUILD)
  return()
endif()
install(TARGETS _core LIBRARY DESTINATION .)
cmake_path(GET nanobind_DIR PARENT_PATH nanobind_folder)
file(GLOB nanobind_notice ${nanobind_folder}-*.dist-info/LICENSE ${nanobind_folder}-*.dist-info/licenses/LICENSE)
install(FILES ${nanobind_notice} DESTINATION share/doc/crep_gpu/notices/nanobind)
if(TARGET crep_gpu_cuda)
  # Where the `cuda` extra puts NVIDIA's libraries.
  set_target_properties(crep_gpu_cuda PROPERTIES INSTALL_RPATH "$ORIGIN/../../nvidia/cu13/lib")
endif()
