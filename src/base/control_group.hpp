// The limits that a container or a scheduler puts on this process.
#pragma once

#include <cstddef>
#include <optional>
#include <string>

namespace crep_gpu {

/// The number after the word `key` in a file, or the file's first word if `key` is empty.
std::optional<std::size_t> read_number(const std::string& path, const std::string& key = {});

/// The room under the memory limits of this process's group and of those above it.
std::size_t control_group_headroom();

/// The cores that their CPU quotas are worth, rounded up. `root` stands for `/`.
std::optional<int> control_group_cores(const std::string& root = {});

}  // namespace crep_gpu
