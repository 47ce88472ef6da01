# Each dependency comes from the system if it is there, and is otherwise fetched.
set(CREP_GPU_FETCH MISSING CACHE STRING "Which dependencies to download and build: MISSING, ALL or NONE")
include(${CMAKE_CURRENT_LIST_DIR}/Fetch.cmake)
find_package(Threads REQUIRED)

macro(crep_gpu_look_for)
  if(NOT CREP_GPU_FETCH STREQUAL "ALL")
    find_package(${ARGV} QUIET)
  endif()
endmacro()

# A target for what was fetched, given its static libraries in the order of linking.
function(crep_gpu_import target)
  list(TRANSFORM ARGN REPLACE "(.+)" "${deps_prefix}/lib/lib\\1.a" OUTPUT_VARIABLE libraries)
  if(NOT TARGET ${target})
    add_library(${target} INTERFACE IMPORTED)
  endif()
  set_target_properties(${target} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES ${deps_prefix}/include
                        INTERFACE_LINK_LIBRARIES "${libraries};Threads::Threads")
endfunction()

crep_gpu_look_for(Eigen3 3.4 NO_MODULE)
if(NOT Eigen3_FOUND)
  crep_gpu_fetch(Eigen e/eigen3/eigen3_3.4.0.orig.tar.bz2 3e8a1aa6ac5c7fafce69688242590fd365c1d3c5
    b4c198460eba6f28d34894e3a5710998818515104d6e74e5cc331ce31e46e626 libeigen3-dev
    HEADERS Eigen NOTICES COPYING.MPL2 COPYING.BSD COPYING.APACHE COPYING.README)
  crep_gpu_import(Eigen3::Eigen)
endif()

crep_gpu_look_for(nlohmann_json 3.11)
if(NOT nlohmann_json_FOUND)
  crep_gpu_fetch(nlohmann_json n/nlohmann-json3/nlohmann-json3_3.11.2.orig.tar.gz 1b0701dc7fdc068aad8ce68fc3e019a038232437
    d69f9deb6a75e2580465c6c4c5111b89c4dc2fa94e3a85fcd2ffcd9a143d9273 nlohmann-json3-dev
    HEADERS include/nlohmann NOTICES LICENSE.MIT)
  crep_gpu_import(nlohmann_json::nlohmann_json)
endif()

crep_gpu_look_for(CLI11 2)
if(CREP_GPU_CLI AND NOT CLI11_FOUND)
  crep_gpu_fetch(CLI11 c/cli11/cli11_2.1.2+ds.orig.tar.xz 54bfb3159ed463e424e991f72815dc34c0ad1eeb
    8143d20b688e98ccce8e24562d3b68e5f47c12e896c42c7ca8553dbde5bed55d libcli11-dev
    HEADERS include/CLI NOTICES LICENSE)
  crep_gpu_import(CLI11::CLI11)
endif()

if(CREP_GPU_TESTS)
  crep_gpu_look_for(GTest)
endif()
if(CREP_GPU_TESTS AND NOT GTest_FOUND)
  crep_gpu_fetch(GoogleTest g/googletest/googletest_1.12.1.orig.tar.gz cdddd449d4e3aa7bd421d4519c17139ea1890fe7
    81964fe578e9bd7c94dfdb09c8e4d6e6759e19967e397dbea48d1c10e45d0df2 libgtest-dev
    OPTIONS -DBUILD_GMOCK=OFF NOTICES LICENSE)
  crep_gpu_import(GTest::gtest_main gtest_main gtest)
endif()

crep_gpu_look_for(fmt 9)
if(NOT fmt_FOUND)
  crep_gpu_fetch(fmt f/fmtlib/fmtlib_9.1.0+ds1.orig.tar.gz 2ab667c92f2fc190c732afa926479815d2b2f981
    84ce1c2d0be3a9863935137969dcec6970125caac032f82474640bfc81463583 libfmt-dev
    OPTIONS -DFMT_TEST=OFF -DFMT_DOC=OFF NOTICES LICENSE.rst)
  crep_gpu_import(fmt::fmt fmt)
endif()

crep_gpu_look_for(hwy 1.0)
if(NOT hwy_FOUND)
  crep_gpu_fetch(Highway h/highway/highway_1.0.3.orig.tar.gz 52dee4092ae9d6639f9b91cd8e808b372a99c7fe
    566fc77315878473d9a6bd815f7de78c73734acdcb745c3dde8579560ac5440e libhwy-dev
    HEADERS hwy OPTIONS -DHWY_ENABLE_TESTS=OFF -DHWY_ENABLE_EXAMPLES=OFF -DHWY_ENABLE_CONTRIB=OFF NOTICES LICENSE)
  crep_gpu_import(hwy::hwy hwy)
endif()

crep_gpu_look_for(TBB 2021 CONFIG)
if(NOT TBB_FOUND)
  crep_gpu_fetch(oneTBB o/onetbb/onetbb_2021.8.0.orig.tar.xz 9154974d2ef8dd341e9b39b05519e95a6de16f5a
    7e9111b8bb59c8800bf6d0b06afe7b0891937443d2dae1ee1101c8e2ede6a7ef libtbb-dev
    OPTIONS -DTBB_TEST=OFF -DTBB_STRICT=OFF -DTBBMALLOC_BUILD=OFF -DTBB_ENABLE_IPO=OFF
            -DTBB_DISABLE_HWLOC_AUTOMATIC_SEARCH=ON NOTICES LICENSE.txt third-party-programs.txt)
  crep_gpu_import(TBB::tbb tbb)
endif()

crep_gpu_look_for(EXPAT)
if(NOT EXPAT_FOUND)
  crep_gpu_fetch(Expat e/expat/expat_2.7.1.orig.tar.gz 803b413510317f6e2a58911bc7763afdacd6fab4
    85372797ff0673a8fc4a6be16466bb5a0ca28c0dcf3c6f7ac1686b4a3ba2aabb libexpat1-dev
    SUBFOLDER expat OPTIONS -DEXPAT_SHARED_LIBS=OFF -DEXPAT_BUILD_TESTS=OFF -DEXPAT_BUILD_TOOLS=OFF
    -DEXPAT_BUILD_EXAMPLES=OFF -DEXPAT_BUILD_DOCS=OFF NOTICES expat/COPYING)
  crep_gpu_import(EXPAT::EXPAT expat)
endif()

crep_gpu_look_for(date 3)
if(NOT TARGET date::date-tz)
  crep_gpu_fetch(date h/howardhinnant-date/howardhinnant-date_3.0.1+ds.orig.tar.xz 450b669f2853c65c09c6e270306b8d6fb67212de
    2768b67c1b5cf07715978584ef174dae679e90bf420777aee4e8b09e993681f1 libhowardhinnant-date-dev
    OPTIONS -DBUILD_TZ_LIB=ON -DUSE_SYSTEM_TZ_DB=ON NOTICES LICENSE.txt)
  crep_gpu_import(date::date-tz date-tz)
  target_compile_definitions(date::date-tz INTERFACE USE_OS_TZDB=1)
endif()

if(NOT CREP_GPU_FETCH STREQUAL "ALL")
  find_library(UTF8PROC_LIBRARY utf8proc)
  find_path(UTF8PROC_INCLUDE_DIR utf8proc.h)
endif()
if(UTF8PROC_LIBRARY AND UTF8PROC_INCLUDE_DIR AND (NOT UTF8PROC_INCLUDE_DIR STREQUAL "/usr/include"
                                                  OR "/usr/include" IN_LIST CMAKE_CXX_IMPLICIT_INCLUDE_DIRECTORIES))
  add_library(utf8proc::utf8proc UNKNOWN IMPORTED)
  set_target_properties(utf8proc::utf8proc PROPERTIES IMPORTED_LOCATION ${UTF8PROC_LIBRARY}
                        INTERFACE_INCLUDE_DIRECTORIES ${UTF8PROC_INCLUDE_DIR})
else()
  crep_gpu_fetch(utf8proc u/utf8proc/utf8proc_2.8.0.orig.tar.gz 7713007fde54cc8f8238936cae246c4ce30180f9
    a0a60a79fe6f6d54e7d411facbfcc867a6e198608f2cd992490e46f04b1bcecc libutf8proc-dev
    PLAIN utf8proc utf8proc.c utf8proc.h NOTICES LICENSE.md)
  crep_gpu_import(utf8proc::utf8proc utf8proc)
endif()

# A fetched libarchive is built on fetched decompressors, zlib among them.
crep_gpu_look_for(LibArchive)
crep_gpu_look_for(ZLIB)
if(NOT ZLIB_FOUND OR NOT LibArchive_FOUND)
  crep_gpu_fetch(zlib z/zlib/zlib_1.3.dfsg+really1.3.1.orig.tar.gz 3b19b81105d3436095134a648c521b678905eaac
    60dd315c07f616887caa029408308a018ace66e3d142726a97db164b3b8f69fb zlib1g-dev
    PLAIN z *.c zlib.h,zconf.h NOTICES LICENSE)
endif()
if(NOT ZLIB_FOUND)
  crep_gpu_import(ZLIB::ZLIB z)
endif()
if(NOT LibArchive_FOUND)
  crep_gpu_fetch(bzip2 b/bzip2/bzip2_1.0.8.orig.tar.gz bf7badf7e248e0ecf465d33c2f5aeec774209227
    ab5a03176ee106d3f0fa90e381da478ddae405918153cca248e682cd0c4a2269 libarchive-dev
    PLAIN bz2 blocksort.c,bzlib.c,*compress.c,*table.c,huffman.c bzlib.h NOTICES LICENSE)
  crep_gpu_fetch(zstd libz/libzstd/libzstd_1.5.7+dfsg.orig.tar.xz 232037627d9d8bd80033e4316bdb62f737c9968f
    0c092ef267edce57ba7f3f2645c861f72eaf5e76273c6c3632869423464b90a5 libarchive-dev
    PLAIN zstd lib/common/*.c,lib/decompress/*.c lib/zstd.h,lib/zstd_errors.h NOTICES LICENSE)
  crep_gpu_fetch(liblzma x/xz-utils/xz-utils_5.8.1.orig.tar.xz c29df8058b6279bfab2744f3e79b2940229207a3
    0b54f79df85912504de0b14aec7971e3f964491af1812d83447005807513cd9e libarchive-dev
    OPTIONS -DXZ_TOOL_XZ=OFF -DXZ_TOOL_XZDEC=OFF -DXZ_TOOL_LZMADEC=OFF -DXZ_TOOL_LZMAINFO=OFF -DXZ_NLS=OFF
            -DXZ_DOC=OFF NOTICES COPYING COPYING.0BSD)
  set(unused ACL CAT CNG CPIO EXPAT ICONV LIBB2 LIBXML2 LZ4 OPENSSL PCREPOSIX PCRE2POSIX TAR TEST UNZIP WERROR XATTR)
  list(TRANSFORM unused REPLACE "(.+)" "-DENABLE_\\1=OFF")
  crep_gpu_fetch(libarchive liba/libarchive/libarchive_3.7.4.orig.tar.xz 9abaf161e4ee81e70072a3ebda99593ce66d9fdd
    f887755c434a736a609cbd28d87ddbfbe9d6a3bb5b703c22c02f6af80a802735 libarchive-dev
    OPTIONS ${unused} -DZSTD_INCLUDE_DIR=${deps_prefix}/include -DZSTD_LIBRARY=${deps_prefix}/lib/libzstd.a
    NOTICES COPYING)
  crep_gpu_import(LibArchive::LibArchive archive zstd lzma bz2 z)
endif()

if(NOT CREP_GPU_FETCH STREQUAL "ALL")
  find_path(RANDOM123_INCLUDE_DIR Random123/philox.h)
endif()
# A compiler with a sysroot of its own, such as conda's, does not see what CMake finds in /usr/include.
set(compiler_sees_it ON)
if(RANDOM123_INCLUDE_DIR STREQUAL "/usr/include" AND NOT "/usr/include" IN_LIST CMAKE_CXX_IMPLICIT_INCLUDE_DIRECTORIES)
  set(compiler_sees_it OFF)
endif()
if(NOT RANDOM123_INCLUDE_DIR OR NOT compiler_sees_it)
  crep_gpu_fetch(Random123 libr/librandom123/librandom123_1.14.0+dfsg.orig.tar.xz 2fae5adfd7a7e2c8eaf824f7d23f3a5e0cc34db4
    0ed9bf1de7732303f35529ff9b42b0ab84e1fbeaad8ba97768440d8e2b109e87 librandom123-dev
    HEADERS include/Random123 NOTICES LICENSE)
  set(RANDOM123_INCLUDE_DIR ${deps_prefix}/include)
endif()
