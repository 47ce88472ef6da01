// Walks an XML document, with Expat. No entity is ever declared or fetched.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "host/io/bytes/document.hpp"

namespace crep_gpu::host {

struct XmlElement {
  const Document* document = nullptr;
  /// Null for the root.
  const XmlElement* parent = nullptr;
  const char* where = nullptr;
  /// Without its namespace's prefix.
  std::string name{};
  std::vector<std::pair<std::string, std::string>> attributes{};
  /// Its own, not its children's. It is whole when the element closes.
  std::string text{};

  std::optional<std::string_view> find(std::string_view attribute) const;
  /// Throws InputError if it has none.
  std::string_view needed(std::string_view attribute) const;
  bool is_in(std::string_view other) const { return parent != nullptr && parent->name == other; }
  /// The nearest element of that name around it, or null.
  const XmlElement* around(std::string_view other) const;
  [[noreturn]] void fail(std::string_view message) const { document->fail(where, message); }
};

using XmlVisit = std::function<void(const XmlElement&)>;

/// Either function may be empty.
void read_xml(const Document& document, const XmlVisit& open, const XmlVisit& close);

}  // namespace crep_gpu::host
