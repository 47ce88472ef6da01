find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
                OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)

nanobind_add_module(_core NB_SUPPRESS_WARNINGS native/module.cpp)
target_link_libraries(_core PRIVATE crep_gpu::crep_gpu)
set_target_properties(_core PROPERTIES INSTALL_RPATH "$ORIGIN")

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
install(TARGETS _core crep_gpu LIBRARY DESTINATION crep_gpu)
if(TARGET crep_gpu_cuda)
  install(TARGETS crep_gpu_cuda LIBRARY DESTINATION crep_gpu)
endif()
