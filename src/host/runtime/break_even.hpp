// The size of job from which `--device auto` takes a GPU. It is read from a file and not timed
// anew, so that one command keeps giving one result.
#pragma once

#include <filesystem>

namespace crep_gpu::host {

/// This machine's file: home folders are often shared. Empty if there is no home.
std::filesystem::path break_even_path();

/// In multiply-adds: what `crep bench --save` measured, or else a default.
double break_even_operations();

}  // namespace crep_gpu::host
