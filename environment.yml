# A compiler and the libraries, without root. Activate it, and then `pip install .` or run CMake.
name: crep-gpu
channels:
  - conda-forge
  - nodefaults
dependencies:
  - gcc_linux-64=12
  - gxx_linux-64=12
  - sysroot_linux-64=2.28
  - cmake>=3.25
  - ninja
  - cli11
  - eigen=3.4
  - expat
  - libutf8proc
  - howardhinnant_date
  - fmt
  - gtest
  - libarchive
  - libhwy
  - nlohmann_json
  - tbb-devel
  - zlib
  - python>=3.10
  - numpy
  - scipy
  - pip
