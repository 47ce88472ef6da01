#pragma once

#if __cplusplus < 202002L
// A missing file ends the compilation, where #error would be followed by hundreds of other errors.
#include <crep_gpu needs C++20; compile with -std=c++20>
#endif

/// Marks the symbols that the shared library exports. Everything else is hidden.
#define CREP_GPU_API __attribute__((visibility("default")))
