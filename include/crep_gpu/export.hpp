#pragma once

/// Marks the symbols that the shared library exports. Everything else is hidden.
#define CREP_GPU_API __attribute__((visibility("default")))
