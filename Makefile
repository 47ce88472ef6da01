# Short names for the usual CMake commands. Each target installs the Debian packages that it lacks.
JOBS ?= $(shell nproc)
# More options for CMake, such as CMAKE_FLAGS=-DCREP_GPU_CUDA=OFF.
CMAKE_FLAGS ?=

.PHONY: all configure demo test sanitize lint format clean

all: configure
	cmake --build build -j $(JOBS) --target crep

configure:
	@scripts/install-packages build test
	@cmake --preset dev --log-level=WARNING $(CMAKE_FLAGS) >/dev/null

demo: all
	cmake --build build -j $(JOBS) --target fit_arrays
	build/bin/fit_arrays

test: configure
	cmake --build build -j $(JOBS)
	ctest --test-dir build -j $(JOBS) --output-on-failure

sanitize:
	@scripts/install-packages build test
	cmake --preset sanitize --log-level=WARNING >/dev/null
	cmake --build build-sanitize -j $(JOBS)
	ctest --test-dir build-sanitize -j $(JOBS) --output-on-failure

lint:
	@scripts/install-packages build test lint
	scripts/lint

format:
	git ls-files '*.cpp' '*.hpp' '*.cu' '*.cuh' | xargs clang-format -i

clean:
	rm -rf build build-*
