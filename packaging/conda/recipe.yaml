# rattler-build build -r packaging/conda -c conda-forge
package:
  name: crep-gpu
  version: 0.1.0

source:
  path: ../..

build:
  # conda-forge has no Random123, so CMake fetches its headers.
  script: >-
    ${{ PYTHON }} -m pip install . -v --no-deps --no-build-isolation
    -C cmake.define.CREP_GPU_CUDA=OFF -C cmake.define.CREP_GPU_MPI=OFF
  python:
    entry_points:
      - crep = crep_gpu_launcher:main

requirements:
  build:
    - gcc_linux-64 12.*
    - gxx_linux-64 12.*
    - sysroot_linux-64 2.28.*
    - cmake >=3.25
    - ninja
  host:
    - python
    - pip
    - nanobind >=2.10
    - scikit-build-core >=0.10
    - cli11
    - eigen 3.4.*
    - expat
    - libutf8proc
    - fmt
    - libarchive
    - libhwy
    - nlohmann_json
    - tbb-devel
    - zlib
  run:
    - python
    - numpy
    - scipy >=1.11

tests:
  - script:
      - crep generate benchmark -o network.csv
      - crep communities network.csv --report report.html
      - python -c "import crep_gpu; print(crep_gpu.find_communities('network.csv').model.eta)"

about:
  summary: Communities and reciprocity in directed networks
