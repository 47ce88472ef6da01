# Short names for the usual CMake commands. Each target installs the packages that it lacks.
JOBS ?= $(shell nproc)
# More options for CMake, such as CMAKE_FLAGS=-DCREP_GPU_CUDA=OFF.
CMAKE_FLAGS ?=
# More options for benchmarks/run.py, such as BENCH_FLAGS=--quick.
BENCH_FLAGS ?=

VENV := build-venv
PYTHON := PYTHONPATH=$(CURDIR)/build/python $(VENV)/bin/python
WITH_PYTHON := -DCREP_GPU_PYTHON=ON -DPython_EXECUTABLE=$(CURDIR)/$(VENV)/bin/python

.PHONY: all configure demo test test-large test-cuda12 python test-python wheel gpu-kit test-apart sanitize sanitize-files lint format bench auc paper clean

all: configure
	cmake --build build -j $(JOBS) --target crep

configure:
	@scripts/install-packages build test mpi
	@cmake --preset dev --log-level=WARNING $(CMAKE_FLAGS) >/dev/null

# A first build makes only what this machine needs: the program, with CUDA if there is a card.
build/build.ninja:
	@scripts/install-packages build
	@cmake --preset demo --log-level=WARNING \
	  -DCREP_GPU_CUDA=$(if $(shell nvidia-smi -L 2>/dev/null | grep ^GPU),AUTO,OFF) $(CMAKE_FLAGS) >/dev/null

demo: build/build.ninja
	cmake --build build -j $(JOBS) --target crep
	build/bin/crep communities examples/messages.csv -o build/demo.npz --report build/demo.html
	@echo
	@echo "Open $(CURDIR)/build/demo.html in a browser to see the report."

test: configure
	cmake --build build -j $(JOBS)
	ctest --test-dir build -j $(JOBS) --output-on-failure

# What takes many minutes, 16 GiB of memory and 10 GiB of disk.
test-large: configure
	cmake --build build -j $(JOBS)
	CREP_LARGE_TESTS=1 ctest --test-dir build --output-on-failure -R 'Large|EachFailedAllocation'

# The CUDA tests, built with the toolkit in CUDA12. Without one there, micromamba fetches 12.9.
CUDA12 ?= $(CURDIR)/build-cuda12-toolkit
$(CUDA12)/bin/nvcc:
	micromamba create -y -q -p $(CUDA12) -c conda-forge cuda-version=12.9 cuda-nvcc-impl \
	  cuda-cudart-dev libcusparse-dev cuda-nvtx-dev

test-cuda12: $(CUDA12)/bin/nvcc
	@scripts/install-packages build test
	cmake --preset cuda12 --log-level=WARNING -DCUDAToolkit_ROOT=$(CUDA12) \
	  -DCMAKE_CUDA_COMPILER=$(CUDA12)/bin/nvcc $(CMAKE_FLAGS)
	cmake --build build-cuda12 -j $(JOBS)
	ctest --test-dir build-cuda12 -j $(JOBS) --output-on-failure -R 'Cuda|Simulat'

$(VENV)/ready: requirements-dev.txt
	@scripts/install-packages python
	python3 -m venv $(VENV)
	$(VENV)/bin/pip install -q -r $<
	@touch $@

$(VENV)/peers: benchmarks/requirements.txt $(VENV)/ready
	$(VENV)/bin/pip install -q -r $<
	@touch $@

python: $(VENV)/ready configure
	cmake --preset dev --log-level=WARNING $(WITH_PYTHON) >/dev/null
	cmake --build build -j $(JOBS) --target crep _core

test-python: python
	@scripts/install-packages browser
	$(PYTHON) -m pytest -q

# A unity build hides a missing include, so this compiles each file alone, and installs the result.
test-apart:
	@scripts/install-packages build test mpi
	cmake --preset apart --log-level=WARNING >/dev/null
	cmake --build build-apart -j $(JOBS)
	cmake --install build-apart --prefix build-apart/installed >/dev/null
	build-apart/installed/bin/crep communities examples/messages.csv -q >/dev/null

# These two need micromamba.
wheel:
	scripts/build-wheel

gpu-kit:
	JOBS=$(JOBS) scripts/build-kit

sanitize:
	@scripts/install-packages build test clang
	cmake --preset sanitize --log-level=WARNING >/dev/null
	cmake --build build-sanitize -j $(JOBS)
	ctest --test-dir build-sanitize -j $(JOBS) --output-on-failure

# Only the tests of what reads and writes files, where the input is not ours.
FILE_TESTS := ^(Corpus|.*Formats|EdgeLists|Meaning|Misread|.*Files|NumpyArrays|Times|Writers)\.
sanitize-files:
	@scripts/install-packages build test clang
	cmake --preset sanitize-files --log-level=WARNING >/dev/null
	cmake --build build-sanitize-files -j $(JOBS) --target crep_tests crep_fuzz
	ctest --test-dir build-sanitize-files -j $(JOBS) --output-on-failure -R '$(FILE_TESTS)'

lint: $(VENV)/ready
	@scripts/install-packages build test mpi lint
	$(VENV)/bin/ruff check
	$(VENV)/bin/ruff format --check --exclude '*.md'
	$(VENV)/bin/mypy
	scripts/lint $(WITH_PYTHON)

format: $(VENV)/ready
	git ls-files '*.cpp' '*.hpp' '*.cu' '*.cuh' | xargs clang-format -i
	$(VENV)/bin/ruff format --exclude '*.md'

# These three look for the public networks in $(CREP_DATA_DIR)/networks.
bench: $(VENV)/peers configure
	@scripts/install-packages bench
	cmake --build build -j $(JOBS) --target benchmarks
	$(PYTHON) benchmarks/run.py $(BENCH_FLAGS)

auc: $(VENV)/peers python
	$(PYTHON) benchmarks/paper/auc_table.py $(CREP_DATA_DIR)/networks

paper: auc
	$(PYTHON) benchmarks/paper/synthetic.py

clean:
	rm -rf build build-*
