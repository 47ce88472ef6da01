# rattler-build build -r packaging/conda -c conda-forge
# variants.yaml makes two packages: crep-gpu=*=cpu* and crep-gpu=*=cuda*.
package:
  name: crep-gpu
  version: 0.1.0

source:
  path: ../..

build:
  string: ${{ "cpu" if cuda == "none" else "cuda" ~ cuda | replace(".", "") }}_h${{ hash }}
  variant:
    # A plain install takes the smaller one.
    down_prioritize_variant: ${{ 0 if cuda == "none" else 1 }}
  # conda-forge has no Random123, so CMake fetches its headers.
  script: >-
    ${{ PYTHON }} -m pip install . -v --no-deps --no-build-isolation
    -C cmake.define.CREP_GPU_CUDA=${{ "OFF" if cuda == "none" else "ON" }}
    -C cmake.define.CREP_GPU_MPI=OFF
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
    - if: cuda != "none"
      then:
        - cuda-nvcc_linux-64 ${{ cuda }}.*
  host:
    - python
    - pip
    - nanobind >=2.10
    - scikit-build-core >=0.10
    - cli11
    - eigen 3.4.*
    - expat
    - libutf8proc
    - howardhinnant_date
    - fmt
    - libarchive
    - libhwy
    - nlohmann_json
    - tbb-devel
    - zlib
    - if: cuda != "none"
      then:
        - cuda-version ${{ cuda }}.*
        - cuda-cudart-dev
        - cuda-nvtx-dev
  run:
    - python
    - numpy
    - scipy >=1.11

tests:
  - script:
      - crep generate benchmark -o network.csv
      - crep communities network.csv --report report.html
      - python -c "import crep_gpu; print(crep_gpu.find_communities('network.csv').model.eta)"
      - if: cuda != "none"
        then: test -e "$(python -c 'import crep_gpu; print(crep_gpu.cmake_prefix())')/lib/libcrep_gpu_cuda.so"

about:
  summary: Communities and reciprocity in directed networks
