// Reads node-link JSON, as NetworkX, D3, Cytoscape and graphology write it.
#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <set>

#include "host/io/graphs/formats.hpp"
#include "host/io/graphs/named_graph.hpp"
#include "host/runtime/entry.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu::host {
namespace {

using Json = nlohmann::json;

/// The library recurses when it prints a value.
void check_json_nesting(const Document& document) {
  const std::string_view text = document.text;
  bool quoted = false;
  int depth = 0;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const char c = text[at];
    if (quoted && c == '\\') ++at;
    quoted = quoted != (c == '"');
    if (quoted) continue;
    depth += int(c == '[' || c == '{') - int(c == ']' || c == '}');
    if (depth > kMaxNesting)
      document.fail(&text[at],
                    fmt::format("values nest more than {} deep, which is the limit", kMaxNesting));
  }
}

Json parse_json_text(const Document& document) {
  check_json_nesting(document);
  constexpr double kTreeBytesPerByte = 24.0;
  require_memory(kTreeBytesPerByte * double(document.text.size()),
                 document.name + ": parsing its JSON", "save it as an edge list");
  try {
    return Json::parse(document.text);
  } catch (const Json::parse_error& error) {
    std::string_view near = document.text.substr(
        std::min(std::max<std::size_t>(error.byte, 1) - 1, document.text.size()));
    const char* const where = near.data();
    document.fail(
        where,
        fmt::format("the JSON is malformed or cut short at {}; fetch it again, or correct it",
                    excerpt(take_line(near))));
  } catch (const Json::out_of_range&) {
    document.fail("a number in the JSON is too large; correct it");
  }
}

/// The first of these members that an object has, or null.
const Json* json_member(const Json& object, std::initializer_list<const char*> keys) {
  for (const char* const key : keys) {
    if (const auto found = object.find(key); found != object.end() && !found->is_null())
      return &*found;
  }
  return nullptr;
}

/// Cytoscape wraps each element.
const Json& json_element(const Json& item) {
  const Json* const data = json_member(item, {"data"});
  return data != nullptr && data->is_object() && json_member(item, {"id", "source"}) == nullptr
             ? *data
             : item;
}

std::string json_text(const Json& value) {
  return value.is_string() ? value.get<std::string>() : value.dump();
}

class JsonParser {
 public:
  JsonParser(const Document& document, const ReadOptions& options)
      : document_(document), graph_(document, options) {}

  ParsedGraph parse() && {
    Json root = parse_json_text(document_);
    name_the_ends(root, true);
    const Json* owner = &root;
    const auto links_of = [](const Json& value) {
      return value.is_array() ? &value : json_member(value, {"links", "edges"});
    };
    if (const Json* const inner = json_member(root, {"elements", "graph"});
        inner != nullptr && links_of(root) == nullptr)
      owner = inner;
    const Json* const links = links_of(*owner);
    if (links == nullptr || !links->is_array())
      document_.fail(
          "the JSON has no list of \"links\" or \"edges\"; save the network in node-link form, as "
          "NetworkX's node_link_data does");
    const Json* const settings = json_member(root, {"options"});
    undirected_ = is_false(root, "directed") || is_false(*owner, "directed") ||
                  (settings != nullptr && settings->is_object() &&
                   settings->value("type", Json()) == "undirected");
    if (const Json* const nodes = json_member(*owner, {"nodes"})) read_nodes(*nodes);
    read_links(*links);
    graph_.use_attributes();
    return std::move(graph_).finish();
  }

 private:
  /// Turns links such as `["a", "b"]`, with a weight or attributes as a third, into objects.
  void name_the_ends(Json& owner, bool is_root) const {
    if (owner.is_object()) {
      for (const char* const key : {"links", "edges", "graph", "elements"}) {
        if (owner.contains(key)) name_the_ends(owner[key], false);
      }
      return;
    }
    if (!owner.is_array()) return;
    const auto is_row = [&](const Json& row) {
      return row.is_array() && row.size() == owner.size() &&
             std::ranges::all_of(row, &Json::is_number);
    };
    if (is_root && owner.size() > 1 && std::ranges::all_of(owner, is_row))
      document_.fail(
          R"(its square list of numbers may be a matrix; save that as CSV, or write edges as {"edges": [...]})");
    for (Json& link : owner) {
      if (!link.is_array()) continue;
      if (link.size() < 2 || link.size() > 3)
        document_.fail(
            fmt::format("the link {} is not a source, a target and perhaps a weight; correct it",
                        excerpt(link.dump())));
      Json named = link.size() < 3 ? Json::object()
                   : link[2].is_object()
                       ? link[2]
                       : Json{{link[2].is_number() ? "weight" : "label", link[2]}};
      named["source"] = link[0];
      named["target"] = link[1];
      link = std::move(named);
    }
  }

  static bool is_false(const Json& object, const char* key) {
    const Json* const value = json_member(object, {key});
    return value != nullptr && *value == false;
  }

  void read_nodes(const Json& nodes) {
    for (const auto& entry : nodes.items()) {
      const Json& node = json_element(entry.value());
      const Json* const attributes = json_member(node, {"attributes"});
      const Json* const id = node.is_object() ? json_member(node, {"id", "key"}) : &node;
      const Json* name = json_member(node, {"name", "label"});
      if (name == nullptr && attributes != nullptr)
        name = json_member(*attributes, {"name", "label"});
      ids_.push_back(nodes.is_object() ? entry.key()
                     : id != nullptr   ? json_text(*id)
                     : name != nullptr ? json_text(*name)
                                       : entry.key());
      // An id that is more than a number is the node's name.
      names_.push_back(name != nullptr && parse_count(ids_.back()) ? json_text(*name) : "");
      if (id == nullptr && name != nullptr) named_only_ = true;
    }
  }

  const Json& end_of(const Json& link, std::initializer_list<const char*> keys) const {
    const Json* const end = json_member(link, keys);
    if (end == nullptr)
      document_.fail(
          fmt::format("the link {} has no {}; give it one", excerpt(link.dump()), *keys.begin()));
    // D3 puts the nodes themselves there once it has run.
    const Json* const id = json_member(*end, {"id", "name", "index"});
    return id != nullptr ? *id : *end;
  }

  void read_links(const Json& links) {
    std::vector<const Json*> ends;
    for (const Json& item : links) {
      ends.push_back(&end_of(json_element(item), {"source", "from"}));
      ends.push_back(&end_of(json_element(item), {"target", "to"}));
    }
    const bool by_place = refer_by_place(ends);
    for (std::size_t n = 0; n < ids_.size(); ++n) {
      by_place&& named_only_ ? graph_.add_node(nullptr, std::to_string(n), ids_[n])
                             : graph_.add_node(nullptr, ids_[n], names_[n]);
    }
    const auto id = [&](const Json* end) {
      std::string text = by_place && !named_only_ ? ids_[end->get<std::size_t>()] : json_text(*end);
      if (ids_.empty()) graph_.mention(nullptr, text);
      return text;
    };
    for (std::size_t e = 0; e < links.size(); ++e) {
      const Json& link = json_element(links[e]);
      const std::string source = id(ends[2 * e]);
      const Json* const undirected = json_member(link, {"undirected"});
      graph_.add_edge(nullptr, source, id(ends[2 * e + 1]),
                      undirected_ || is_false(link, "directed") ||
                          (undirected != nullptr && *undirected == true));
      read_attributes(e, link);
      if (const Json* const more = json_member(link, {"attributes", "metadata", "data"});
          more != nullptr && more->is_object())
        read_attributes(e, *more);
    }
  }

  /// D3 and old versions of NetworkX give a node's place in the list.
  bool refer_by_place(const std::vector<const Json*>& ends) const {
    const std::set<std::string_view> ids(ids_.begin(), ids_.end());
    return std::ranges::all_of(ends,
                               [&](const Json* end) {
                                 return end->is_number_unsigned() &&
                                        end->get<std::size_t>() < ids_.size();
                               }) &&
           (named_only_ || !std::ranges::all_of(ends, [&](const Json* end) {
              return ids.contains(json_text(*end));
            }));
  }

  void read_attributes(std::size_t edge, const Json& object) {
    for (const auto& entry : object.items()) {
      if (!listed(" source target from to id key ", entry.key()) && !entry.value().is_structured())
        graph_.set_attribute(nullptr, edge, entry.key(), json_text(entry.value()));
    }
  }

  const Document& document_;
  NamedGraph graph_;
  std::vector<std::string> ids_, names_;
  /// Some node has a name and no id.
  bool named_only_ = false;
  bool undirected_ = false;
};

}  // namespace

ParsedGraph parse_json(const Document& document, const ReadOptions& options) {
  return JsonParser(document, options).parse();
}

bool is_json(const Glimpse& file) {
  std::string_view text = file.head;
  if (text.starts_with('[')) {
    text = trim(text.substr(1));
    if (text.starts_with('[')) return true;
  }
  return text.starts_with('{') && trim(text.substr(1)).starts_with('"');
}

}  // namespace crep_gpu::host
