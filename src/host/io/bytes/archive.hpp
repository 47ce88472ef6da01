// Compressed files and archives, told by their first bytes.
#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "host/io/bytes/bytes.hpp"

namespace crep_gpu::host {

struct Member {
  std::string name;
  Bytes bytes;
};

bool is_zip(std::string_view bytes);
bool is_tar(std::string_view bytes);

/// By gzip, bzip2, xz or zstd.
bool is_compressed(std::string_view bytes);

/// Damage is an InputError.
Bytes decompress(std::string_view bytes, const std::string& name);

/// The regular files of a zip or a tar that `wanted` accepts by name.
std::vector<Member> read_members(std::string_view bytes, const std::string& name,
                                 const std::function<bool(std::string_view)>& wanted);

}  // namespace crep_gpu::host
