# A relocatable prefix with a CMake package, and the .deb and tarball made from it.
include(CMakePackageConfigHelpers)
# In a wheel, the prefix is the Python package's folder.
if(SKBUILD)
  set(CMAKE_INSTALL_LIBDIR lib)
endif()
include(GNUInstallDirs)

install(TARGETS crep_gpu EXPORT crep_gpu)
install(DIRECTORY include/crep_gpu DESTINATION include)
install(FILES README.md CHANGELOG.md DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DOCDIR})
if(EXISTS ${deps_prefix}/notices)
  install(DIRECTORY ${deps_prefix}/notices DESTINATION ${CMAKE_INSTALL_DOCDIR})
endif()
foreach(plugin crep_gpu_cuda crep_gpu_mpi)
  if(TARGET ${plugin})
    install(TARGETS ${plugin} LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR})
  endif()
endforeach()
if(CREP_GPU_CLI)
  set_target_properties(crep PROPERTIES INSTALL_RPATH "$ORIGIN/../${CMAKE_INSTALL_LIBDIR}")
  install(TARGETS crep)
endif()

# Every dependency is private to the shared library, so the exported target is the whole config.
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/crep_gpu)
install(EXPORT crep_gpu NAMESPACE crep_gpu:: FILE crep_gpuConfig.cmake DESTINATION ${package_dir})
write_basic_package_version_file(crep_gpuConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/crep_gpuConfigVersion.cmake DESTINATION ${package_dir})

if(PROJECT_IS_TOP_LEVEL AND NOT SKBUILD)
  set(CPACK_GENERATOR DEB TGZ)
  set(CPACK_PACKAGE_NAME crep-gpu)
  set(CPACK_PACKAGE_CONTACT "The crep_gpu project")
  set(CPACK_STRIP_FILES ON)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION science)
  # Listed by hand, as a scan would make the plug-ins' CUDA and MPI into requirements.
  set(CPACK_DEBIAN_PACKAGE_DEPENDS
      "libarchive13, libc6, libdate-tz3, libexpat1, libfmt9, libhwy1, libstdc++6 (>= 12), libtbb12, libutf8proc2, tzdata, zlib1g")
  set(CPACK_DEBIAN_PACKAGE_SUGGESTS openmpi-bin)
  include(CPack)
endif()
