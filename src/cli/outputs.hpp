#pragma once

#include <string>
#include <vector>

namespace crep_gpu::cli {

/// Before any work: each output that is set must be writable, and be no input or other output. Nor
/// may it be one of the checkpoint's files.
void check_outputs(const std::vector<std::string>& outputs, std::vector<std::string> inputs,
                   const std::string& checkpoint = {});

}  // namespace crep_gpu::cli
