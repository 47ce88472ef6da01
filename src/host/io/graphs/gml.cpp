// Reads GML: nested lists of keys and values.
#include <fmt/format.h>

#include <algorithm>
#include <charconv>

#include "crep_gpu/error.hpp"
#include "host/io/bytes/encoding.hpp"
#include "host/io/graphs/formats.hpp"
#include "host/io/graphs/named_graph.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu::host {
namespace {

/// The character of an entity such as `amp` or `#233`; empty if it is not one.
std::string entity_text(std::string_view name) {
  for (const auto& [known, text] :
       {std::pair{"amp", "&"}, {"quot", "\""}, {"lt", "<"}, {"gt", ">"}, {"apos", "'"}}) {
    if (name == known) return text;
  }
  if (!name.starts_with('#')) return {};
  const bool hex = name.starts_with("#x");
  std::uint32_t point = 0;
  const char* const end = name.data() + name.size();
  if (std::from_chars(name.data() + (hex ? 2 : 1), end, point, hex ? 16 : 10).ptr != end ||
      point == 0 || point > 0x10ffff || point >> 11 == 0x1b)
    return {};
  return std::string(
      transcode({reinterpret_cast<const char*>(&point), sizeof point}, "UTF-32LE", "UTF-8", {})
          .view());
}

std::string unescaped(std::string_view text) {
  constexpr std::size_t kLongestEntity = 12;
  std::string result;
  while (!text.empty()) {
    const std::size_t end =
        text[0] == '&' ? text.substr(0, kLongestEntity).find(';') : std::string_view::npos;
    const std::string character =
        end != std::string_view::npos ? entity_text(text.substr(1, end - 1)) : std::string();
    result += character.empty() ? text.substr(0, 1) : character;
    text.remove_prefix(character.empty() ? 1 : end + 1);
  }
  return result;
}

using GmlFields = std::vector<std::pair<std::string_view, std::string_view>>;

std::optional<std::string_view> find(const GmlFields& attributes, std::string_view key) {
  const auto found = std::ranges::find(attributes, key, &GmlFields::value_type::first);
  return found != attributes.end() ? std::optional(found->second) : std::nullopt;
}

/// Walks the file's one graph, and hands over its nodes and edges.
class GmlWalker {
 public:
  using Visit = std::function<void(std::string_view kind, const GmlFields&)>;

  explicit GmlWalker(const Document& document) : document_(document), rest_(document.text) {}

  /// Returns the graph's own attributes.
  GmlFields walk(const Visit& visit) {
    std::optional<GmlFields> graph;
    list(0, [&](std::string_view key) {
      if (key != "graph") return skip(1);
      if (graph)
        document_.fail(key.data(), "the file holds a second graph; keep one graph in each file");
      graph = list(1, [&](std::string_view kind) {
        visit(kind, list(2, [&](std::string_view) { skip(3); }));
      });
    });
    if (!graph) document_.fail("it has no graph [ ... ]; check --format");
    return *graph;
  }

 private:
  /// A word, a bracket, or a string with its quotes. Empty at the end.
  std::string_view token() {
    for (rest_ = trim(rest_); rest_.starts_with('#'); rest_ = trim(rest_)) take_line(rest_);
    std::size_t size = std::min(rest_.find_first_of(" \t\r\n[]\""), rest_.size());
    if (rest_.starts_with('"') && (size = rest_.find('"', 1) + 1) == 0) {
      document_.fail(rest_.data(),
                     fmt::format("the string {} never ends; close it", excerpt(rest_)));
    }
    const std::string_view word = rest_.substr(0, std::max<std::size_t>(size, 1));
    rest_.remove_prefix(word.size());
    return word;
  }

  /// Reads up to the closing bracket. `nested(key)` must read each inner list.
  GmlFields list(int depth, const std::function<void(std::string_view)>& nested) {
    if (depth > kMaxNesting)
      document_.fail(rest_.data(),
                     fmt::format("lists nest more than {} deep, which is the limit", kMaxNesting));
    GmlFields attributes;
    for (;;) {
      const std::string_view key = token();
      if (depth == 0 ? key.empty() : key == "]") return attributes;
      const std::string_view value = token();
      if (value.empty())
        document_.fail(rest_.data(), "the file ends inside a list; fetch it again");
      if (value == "]" || key.find_first_of("[]\"") == 0) {
        document_.fail(key.data(), fmt::format("{} {} is not a key and its value; correct it",
                                               excerpt(key), excerpt(value)));
      }
      if (value == "[") {
        nested(key);
      } else {
        attributes.emplace_back(key, value[0] == '"' ? value.substr(1, value.size() - 2) : value);
      }
    }
  }

  void skip(int depth) {
    list(depth, [&](std::string_view) { skip(depth + 1); });
  }

  const Document& document_;
  std::string_view rest_;
};

}  // namespace

ParsedGraph parse_gml(const Document& document, const ReadOptions& options) {
  // The first walk finds the direction, which may be declared last.
  const GmlFields own = GmlWalker(document).walk([](std::string_view, const GmlFields&) {});
  NamedGraph graph(document, options);
  // GML's default is undirected.
  const bool undirected = find(own, "directed").value_or("0") == "0";

  GmlWalker(document).walk([&](std::string_view kind, const GmlFields& attributes) {
    const auto needed = [&](std::string_view key) {
      if (const auto value = find(attributes, key)) return *value;
      document.fail(kind.data(), fmt::format("the {} has no {}; give it one", kind, key));
    };
    if (kind == "node") {
      const auto label =
          find(attributes, "label") ? find(attributes, "label") : find(attributes, "name");
      graph.add_node(kind.data(), needed("id"), unescaped(label.value_or("")));
    } else if (kind == "edge") {
      const std::size_t edge =
          graph.add_edge(kind.data(), needed("source"), needed("target"), undirected);
      for (const auto& [key, value] : attributes) {
        if (key != "source" && key != "target") graph.set_attribute(value.data(), edge, key, value);
      }
    }
  });
  graph.use_attributes();
  return std::move(graph).finish();
}

bool is_gml(const Glimpse& file) {
  return file.content.starts_with("graph") && trim(file.content.substr(5)).starts_with('[');
}

}  // namespace crep_gpu::host
