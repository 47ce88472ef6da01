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

/// What a file may expand to, over all its layers.
class Allowance {
 public:
  explicit Allowance(std::size_t packed);
  /// Throws InputError once it is used up.
  void spend(const std::string& name, std::size_t bytes);

 private:
  std::size_t left_;
};

bool is_zip(std::string_view bytes);
bool is_tar(std::string_view bytes);

/// By gzip, bzip2, xz or zstd.
bool is_compressed(std::string_view bytes);

/// The content of a compressed stream that begins with `top`. Damage is an InputError.
Source unpacking(Source packed, std::string_view top, const std::string& name);
/// The same all at once.
Bytes decompress(std::string_view bytes, const std::string& name, Allowance& allowance);

/// The regular files of a zip or a tar that `wanted` accepts by name.
std::vector<Member> read_members(std::string_view bytes, const std::string& name,
                                 Allowance& allowance,
                                 const std::function<bool(std::string_view)>& wanted);
/// The same for a file that was not inside another.
inline std::vector<Member> read_members(std::string_view bytes, const std::string& name,
                                        const std::function<bool(std::string_view)>& wanted) {
  Allowance allowance(bytes.size());
  return read_members(bytes, name, allowance, wanted);
}

}  // namespace crep_gpu::host
