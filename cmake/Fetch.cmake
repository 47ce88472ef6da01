# Downloads a pinned dependency, and builds it as a static library into the build folder's deps/.
set(CREP_GPU_SOURCES "https://deb.debian.org/debian/pool/main;https://archive.debian.org/debian/pool/main"
    CACHE STRING "Debian mirrors, which keep the dependencies' own source archives")
# A version leaves the mirrors when Debian replaces it. This archive keeps every file for good.
set(CREP_GPU_SOURCES_BY_HASH "https://snapshot.debian.org/file"
    CACHE STRING "Archives that have each source under its SHA-1, tried after the mirrors")
set(deps_prefix ${PROJECT_BINARY_DIR}/deps)

function(crep_gpu_run_step name)
  execute_process(COMMAND ${CMAKE_COMMAND} ${ARGN} RESULT_VARIABLE failed OUTPUT_VARIABLE log ERROR_VARIABLE log)
  if(failed)
    message(FATAL_ERROR "${log}\n${name} could not be built; install it, or use environment.yml")
  endif()
endfunction()

# Sets `root` to the unpacked sources.
function(crep_gpu_download name path sha1 hash package)
  set(archive ${deps_prefix}/src/${name}.archive)
  list(TRANSFORM CREP_GPU_SOURCES APPEND /${path} OUTPUT_VARIABLE by_name)
  list(TRANSFORM CREP_GPU_SOURCES_BY_HASH APPEND /${sha1} OUTPUT_VARIABLE by_hash)
  set(tried "")
  foreach(address IN LISTS by_name by_hash)
    file(DOWNLOAD ${address} ${archive} TLS_VERIFY ON INACTIVITY_TIMEOUT 30 STATUS status)
    file(SHA256 ${archive} found)
    if(found STREQUAL hash)
      file(ARCHIVE_EXTRACT INPUT ${archive} DESTINATION ${deps_prefix}/src/${name})
      file(GLOB root ${deps_prefix}/src/${name}/*)
      set(root ${root} PARENT_SCOPE)
      return()
    endif()
    list(POP_FRONT status failed reason)
    if(NOT failed)
      set(reason "its checksum is wrong")
    endif()
    string(APPEND tried "  ${address}: ${reason}\n")
  endforeach()
  message(FATAL_ERROR "${name} is missing, and could not be downloaded:\n${tried}"
                      "Install it (on Debian, ${package}), use environment.yml, or set CREP_GPU_SOURCES to a mirror.")
endfunction()

# `sha1` is only an address, and `hash` is the SHA-256 that is checked.
# HEADERS is a folder to copy. PLAIN is a library's name, its sources and its headers. With OPTIONS,
# its own CMake builds it, from SUBFOLDER.
function(crep_gpu_fetch name path sha1 hash package)
  cmake_parse_arguments(PARSE_ARGV 5 arg "" "HEADERS;SUBFOLDER" "PLAIN;OPTIONS;NOTICES")
  if(EXISTS ${deps_prefix}/${name}-${hash}.done)
    return()
  endif()
  if(CREP_GPU_FETCH STREQUAL "NONE")
    message(FATAL_ERROR "${name} is missing; install it (on Debian, ${package}), or leave out CREP_GPU_FETCH=NONE")
  endif()
  message(STATUS "Fetching ${name}")
  crep_gpu_download(${name} ${path} ${sha1} ${hash} ${package})
  set(source ${root}/${arg_SUBFOLDER})
  if(arg_PLAIN)
    list(POP_FRONT arg_PLAIN library sources headers)
    set(source ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/plain_library)
    set(arg_OPTIONS -DROOT=${root} -DNAME=${library} -DSOURCES=${sources} -DHEADERS=${headers})
  endif()
  if(arg_HEADERS)
    file(COPY ${root}/${arg_HEADERS} DESTINATION ${deps_prefix}/include)
  endif()
  if(arg_OPTIONS)
    set(build ${deps_prefix}/build/${name})
    file(REMOVE_RECURSE ${build})
    cmake_host_system_information(RESULT cores QUERY NUMBER_OF_LOGICAL_CORES)
    crep_gpu_run_step(${name} -S ${source} -B ${build} -G ${CMAKE_GENERATOR} -DCMAKE_MAKE_PROGRAM=${CMAKE_MAKE_PROGRAM}
      -DCMAKE_CXX_COMPILER=${CMAKE_CXX_COMPILER} -DCMAKE_BUILD_TYPE=Release -DCMAKE_POSITION_INDEPENDENT_CODE=ON
      -DCMAKE_INSTALL_PREFIX=${deps_prefix} -DCMAKE_PREFIX_PATH=${deps_prefix} -DCMAKE_INSTALL_LIBDIR=lib
      -DBUILD_SHARED_LIBS=OFF -DBUILD_TESTING=OFF -DCMAKE_POLICY_VERSION_MINIMUM=3.5 ${arg_OPTIONS})
    crep_gpu_run_step(${name} --build ${build} --parallel ${cores} --target install)
  endif()
  list(TRANSFORM arg_NOTICES PREPEND ${root}/)
  file(COPY ${arg_NOTICES} DESTINATION ${deps_prefix}/notices/${name} FOLLOW_SYMLINK_CHAIN)
  file(WRITE ${deps_prefix}/notices/${name}/SOURCE "Built without change from ${path} in Debian's archive.\n")
  file(TOUCH ${deps_prefix}/${name}-${hash}.done)
endfunction()
