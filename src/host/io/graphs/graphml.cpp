// Reads GraphML, with Expat. No entity is ever declared or fetched.
#include <expat.h>
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <exception>
#include <map>
#include <memory>
#include <new>
#include <utility>

#include "host/io/graphs/formats.hpp"
#include "host/io/graphs/named_graph.hpp"
#include "host/model/model_view.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu::host {
namespace {

std::optional<std::string> attribute(const char** attributes, std::string_view name) {
  for (; *attributes != nullptr; attributes += 2) {
    if (name == attributes[0]) return attributes[1];
  }
  return std::nullopt;
}

class GraphMlParser {
 public:
  GraphMlParser(const Document& document, const ReadOptions& options)
      : document_(document),
        graph_(document, options),
        parser_(XML_ParserCreate("UTF-8"), XML_ParserFree) {
    if (!parser_) throw std::bad_alloc();
    XML_SetUserData(parser_.get(), this);
    XML_SetElementHandler(parser_.get(), handler<&GraphMlParser::open>,
                          handler<&GraphMlParser::close>);
    XML_SetCharacterDataHandler(parser_.get(), handler<&GraphMlParser::characters>);
    XML_SetEntityDeclHandler(
        parser_.get(), [](void* self, auto...) { handler<&GraphMlParser::refuse_entity>(self); });
  }

  ParsedGraph parse() && {
    std::string_view rest = text_;
    do {
      const std::string_view part = rest.substr(0, kMaxLineBytes);
      rest.remove_prefix(part.size());
      if (XML_Parse(parser_.get(), part.data(), int(part.size()), int(rest.empty())) ==
          XML_STATUS_OK)
        continue;
      if (failure_) std::rethrow_exception(failure_);
      std::string_view near = text_.substr(here() - text_.data());
      fail(
          fmt::format("the XML is malformed or cut short ({}) at {}; fetch it again, or correct it",
                      XML_ErrorString(XML_GetErrorCode(parser_.get())), excerpt(take_line(near))));
    } while (!rest.empty());
    return std::move(graph_).finish();
  }

 private:
  struct Key {
    std::string name;
    std::string owner;
    std::optional<std::string> fallback{};
  };

  /// A node or an edge whose end tag has not come yet.
  struct Item {
    const char* where;
    std::string id, target;
    bool both_ways = false;
    /// The label or the weight.
    std::optional<std::string> value{};
  };

  /// Exceptions must not pass through Expat's C frames.
  template <auto kMethod, class... Arguments>
  static void handler(void* data, Arguments... arguments) {
    auto& self = *static_cast<GraphMlParser*>(data);
    try {
      if (!self.failure_) (self.*kMethod)(arguments...);
    } catch (...) {
      self.failure_ = std::current_exception();
      XML_StopParser(self.parser_.get(), XML_FALSE);
    }
  }

  const char* here() const {
    return text_.data() + std::clamp<XML_Index>(XML_GetCurrentByteIndex(parser_.get()), 0,
                                                XML_Index(text_.size()));
  }

  [[noreturn]] void fail(std::string_view message) const { document_.fail(here(), message); }
  void refuse_entity() const {
    fail("it declares an XML entity, which is never expanded; write its text out in full");
  }

  std::string needed(const char** attributes, std::string_view name) const {
    if (auto value = attribute(attributes, name)) return std::move(*value);
    fail(fmt::format("the {} has no {}; give it one", path_.back(), name));
  }

  void open(const char* tag, const char** attributes) {
    if (path_.size() > kMaxNesting)
      fail(fmt::format("elements nest more than {} deep, which is the limit", kMaxNesting));
    const std::string_view full = tag;
    const std::string name(full.substr(full.find(':') + 1));
    const std::string parent = path_.empty() ? "" : path_.back();
    // Whatever is inside a value belongs to some other vocabulary.
    const bool foreign = parent == "data" || parent == "default" || parent == "?";
    path_.push_back(foreign ? "?" : name);
    if (parent.empty() && name != "graphml")
      fail(fmt::format("this is XML, but {} and not GraphML; export the network as GraphML",
                       excerpt(name)));
    if (foreign) return;
    content_.clear();
    if (name == "key") {
      key_ = needed(attributes, "id");
      keys_[key_] = {attribute(attributes, "attr.name").value_or(key_),
                     attribute(attributes, "for").value_or("all")};
    } else if (name == "graph" && parent == "graphml") {
      begin_graph(attributes);
    } else if (name == "node") {
      items_.push_back({here(), needed(attributes, "id"), {}});
    } else if (name == "edge") {
      const std::string directed =
          attribute(attributes, "directed").value_or(undirected_ ? "false" : "true");
      items_.push_back({here(), needed(attributes, "source"), needed(attributes, "target"),
                        directed == "false" || directed == "0"});
    } else if (name == "data") {
      key_ = attribute(attributes, "key").value_or("");
    } else if (name == "hyperedge") {
      fail("it has a hyperedge, and the model takes pairs only; replace it with edges");
    }
  }

  void begin_graph(const char** attributes) {
    if (std::exchange(seen_graph_, true))
      fail("the file holds a second graph; keep one graph in each file");
    undirected_ = attribute(attributes, "edgedefault") == "undirected";
    std::vector<std::string> names;
    for (const auto& [id, key] : keys_) {
      if (key.owner == "edge" || key.owner == "all") names.push_back(key.name);
    }
    // NetworkX declares a name twice if its values differ in type.
    std::ranges::sort(names);
    names.erase(std::unique(names.begin(), names.end()), names.end());
    weight_name_ = graph_.choose_weight(names);
    for (const auto& [id, key] : keys_) {
      if (key.owner != "node" && key.name == weight_name_ && key.fallback)
        default_weight_ = key.fallback;
    }
  }

  void characters(const char* text, int size) {
    if (!path_.empty() && (path_.back() == "data" || path_.back() == "default"))
      content_.append(text, size);
  }

  void close(const char* /*tag*/) {
    const std::string name = std::move(path_.back());
    path_.pop_back();
    const auto key = keys_.find(key_);
    if (name == "default" && key != keys_.end()) key->second.fallback = content_;
    if (name == "data" && key != keys_.end()) {
      const std::string& kind = key->second.name;
      if (path_.back() == "node"
              ? kind == "name" || kind == "label"
              : path_.back() == "edge" && !kind.empty() && kind == weight_name_) {
        items_.back().value = content_;
      }
    }
    if (name != "node" && name != "edge") return;
    Item item = std::move(items_.back());
    items_.pop_back();
    if (name == "node") {
      // igraph and graph-tool number their nodes n0, n1, and keep the names as data. Other ids are
      // names.
      const bool numbered = item.id == fmt::format("n{}", nodes_++);
      return graph_.add_node(item.where, item.id, numbered ? item.value.value_or("") : "");
    }
    const auto& weight = item.value ? item.value : default_weight_;
    graph_.add_edge(item.where, item.id, item.target,
                    weight ? read_weight(document_, item.where, trim(*weight)) : 1.0,
                    item.both_ways);
  }

  const Document& document_;
  const std::string_view text_ = trim(document_.text);
  NamedGraph graph_;
  std::unique_ptr<XML_ParserStruct, void (*)(XML_Parser)> parser_;
  std::exception_ptr failure_;
  std::vector<std::string> path_;
  std::vector<Item> items_;
  std::map<std::string, Key> keys_;
  std::string key_, content_, weight_name_;
  std::optional<std::string> default_weight_;
  std::size_t nodes_ = 0;
  bool seen_graph_ = false;
  bool undirected_ = false;
};

}  // namespace

ParsedGraph parse_graphml(const Document& document, const ReadOptions& options) {
  return GraphMlParser(document, options).parse();
}

/// Other XML is taken too, so that the parser can say what it is.
bool is_graphml(const Glimpse& file) {
  return std::ranges::any_of(std::array{"<?xml", "<graphml", "<!--", "<!doctype", "<html", "<gexf"},
                             [&](const char* start) { return file.head.starts_with(start); });
}

void write_graphml(const GraphToWrite& what, TextWriter& file) {
  const Graph& graph = what.graph;
  const Model* const model = what.memberships;
  const std::size_t size = model != nullptr ? model->distinct_communities() : 0;
  const auto key = [&](std::string_view name, std::string_view owner, std::string_view type) {
    file.write(fmt::format("<key id=\"{0}\" for=\"{1}\" attr.name=\"{0}\" attr.type=\"{2}\"/>\n",
                           name, owner, type));
  };
  file.write(
      "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<graphml "
      "xmlns=\"http://graphml.graphdrawing.org/xmlns\">\n");
  key("weight", "edge", "double");
  std::vector<NodeId> positions;
  std::vector<int> communities;
  std::vector<std::pair<const char*, Matrix>> sides;
  if (model != nullptr) {
    positions = positions_in_model(graph, *model);
    communities = hard_communities(*model);
    sides = {{"out", membership_shares(*model, Direction::kOut)},
             {"in", membership_shares(*model, Direction::kIn)}};
    key("community", "node", "int");
  }
  for (const auto& side : sides) {
    for (std::size_t k = 0; k < size; ++k)
      key(fmt::format("{}_{}", side.first, k), "node", "double");
  }
  file.write("<graph edgedefault=\"directed\">\n");
  const auto id = [&](std::size_t node) { return xml_escaped(graph.labels()[node]); };
  file.write_each(graph.nodes(), [&](std::string& text, std::size_t i) {
    text += fmt::format("<node id=\"{}\">", id(i));
    if (model != nullptr)
      text += fmt::format("<data key=\"community\">{}</data>", communities[positions[i]]);
    for (const auto& [name, shares] : sides) {
      for (std::size_t k = 0; k < size; ++k)
        text += fmt::format("<data key=\"{}_{}\">{:.6g}</data>", name, k, shares(positions[i], k));
    }
    text += "</node>\n";
  });
  write_edges(file, graph, [&](std::string& text, NodeId i, NodeId j, double weight) {
    text += fmt::format("<edge source=\"{}\" target=\"{}\"><data key=\"weight\">{}</data></edge>\n",
                        id(i), id(j), weight);
  });
  file.write("</graph>\n</graphml>\n");
}

}  // namespace crep_gpu::host
