// From a download to the network file inside it.
#pragma once

#include <optional>
#include <string>

#include "host/io/bytes/bytes.hpp"

namespace crep_gpu::host {

struct Unwrapped {
  /// With the member's name after the archive's.
  std::string name;
  Bytes bytes;
  /// Netzschleuder's table of nodes, which declares the isolated ones too.
  std::optional<Bytes> nodes{};
};

/// Undoes compression, and picks the network out of a zip or a tar. An .npz or a workbook is left
/// whole. `member` names the file to take; if it is empty and several could be meant, that is an
/// InputError.
Unwrapped unwrap(Bytes bytes, const std::string& name, const std::string& member);

}  // namespace crep_gpu::host
