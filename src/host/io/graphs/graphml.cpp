// Reads and writes GraphML.
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <map>
#include <utility>

#include "host/io/bytes/xml.hpp"
#include "host/io/graphs/formats.hpp"
#include "host/io/graphs/named_graph.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu::host {
namespace {

class GraphMlParser {
 public:
  GraphMlParser(const Document& document, const ReadOptions& options) : graph_(document, options) {
    read_xml(
        document, [&](const XmlElement& e) { open(e); }, [&](const XmlElement& e) { close(e); });
  }

  ParsedGraph finish() && {
    graph_.use_attributes();
    return std::move(graph_).finish();
  }

 private:
  /// What a node that is still open is called.
  struct Names {
    std::string data, drawn;
  };

  /// Whatever is inside a value belongs to some other vocabulary.
  static bool is_foreign(const XmlElement& element) {
    return element.around("data") != nullptr || element.around("default") != nullptr;
  }

  static std::string_view key_name(const XmlElement& key) {
    return key.find("attr.name").value_or(key.needed("id"));
  }
  static bool is_for_edges(const XmlElement& key) {
    return listed(" edge all ", key.find("for").value_or("all"));
  }

  void open(const XmlElement& element) {
    const std::string& name = element.name;
    if (element.parent == nullptr && name != "graphml")
      element.fail(fmt::format(
          "this is XML, but {} and not GraphML or GEXF; export the network as one of those",
          excerpt(name)));
    if (is_foreign(element)) return;
    if (name == "key") {
      keys_[std::string(element.needed("id"))] = key_name(element);
      if (is_for_edges(element) && !key_name(element).empty())
        graph_.declare_attribute(key_name(element));
    } else if (name == "graph" && element.is_in("graphml")) {
      if (std::exchange(seen_graph_, true))
        element.fail("the file holds a second graph; keep one graph in each file");
      undirected_ = element.find("edgedefault") == "undirected";
    } else if (name == "node") {
      nodes_.emplace_back();
    } else if (name == "edge") {
      const std::string_view directed =
          element.find("directed").value_or(undirected_ ? "false" : "true");
      edges_.push_back(graph_.add_edge(element.where, element.needed("source"),
                                       element.needed("target"),
                                       directed == "false" || directed == "0"));
    } else if (name == "hyperedge") {
      element.fail("it has a hyperedge, and the model takes pairs only; replace it with edges");
    }
  }

  void close(const XmlElement& element) {
    const std::string& name = element.name;
    if (is_foreign(element)) {
      // yEd keeps a label among the node's graphics.
      if (name == "NodeLabel" && !nodes_.empty() && nodes_.back().drawn.empty())
        nodes_.back().drawn = trim(element.text);
    } else if (name == "default" && element.is_in("key") && is_for_edges(*element.parent)) {
      graph_.set_attribute(element.where, NamedGraph::kEveryEdge, key_name(*element.parent),
                           element.text);
    } else if (name == "data") {
      read_data(element);
    } else if (name == "edge") {
      edges_.pop_back();
    } else if (name == "node") {
      // igraph and graph-tool number their nodes n0, n1, and keep the names as data. Other ids are
      // names.
      const bool numbered = element.needed("id") == fmt::format("n{}", closed_nodes_++);
      const Names& names = nodes_.back();
      graph_.add_node(element.where, element.needed("id"),
                      numbered && !names.data.empty() ? names.data : names.drawn);
      nodes_.pop_back();
    }
  }

  /// A value belongs to whatever holds it, whatever its key was declared for.
  void read_data(const XmlElement& data) {
    const std::string_view id = data.find("key").value_or("");
    const auto key = keys_.find(id);
    const std::string_view kind = key != keys_.end() ? key->second : id;
    if (data.is_in("node") && (kind == "name" || kind == "label")) nodes_.back().data = data.text;
    if (data.is_in("edge") && !kind.empty())
      graph_.set_attribute(data.parent->where, edges_.back(), kind, data.text);
  }

  NamedGraph graph_;
  std::map<std::string, std::string, std::less<>> keys_;
  /// Those that are open. Either may hold a graph.
  std::vector<Names> nodes_;
  std::vector<std::size_t> edges_;
  std::size_t closed_nodes_ = 0;
  bool seen_graph_ = false;
  bool undirected_ = false;
};

}  // namespace

ParsedGraph parse_graphml(const Document& document, const ReadOptions& options) {
  return GraphMlParser(document, options).finish();
}

/// Other XML is taken too, so that the parser can say what it is.
bool is_graphml(const Glimpse& file) {
  return std::ranges::any_of(std::array{"<?xml", "<graphml", "<!--", "<!doctype", "<html", "<gexf"},
                             [&](const char* start) { return file.head.starts_with(start); });
}

void write_graphml(const GraphToWrite& what, TextWriter& file) {
  const Graph& graph = what.graph;
  const NodeColumns memberships(what);
  const auto& columns = memberships.columns;
  // The edges have the keys `weight` and `layer`, and a node may have an attribute of such a name
  // too.
  const auto key_of = [&](std::size_t c) {
    return columns[c].name == "weight" || columns[c].name == "layer" ? "node:" + columns[c].name
                                                                     : columns[c].name;
  };
  const auto key = [&](std::string_view id, std::string_view name, std::string_view owner,
                       std::string_view type) {
    file.write(fmt::format("<key id=\"{}\" for=\"{}\" attr.name=\"{}\" attr.type=\"{}\"/>\n", id,
                           owner, name, type));
  };
  file.write(
      "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<graphml "
      "xmlns=\"http://graphml.graphdrawing.org/xmlns\">\n");
  key("weight", "weight", "edge", "double");
  const std::vector<std::string> parts = names_of_parts(graph);
  for (const std::string& part : parts) key(part, part, "edge", "string");
  for (std::size_t c = 0; c < columns.size(); ++c)
    key(key_of(c), columns[c].name, "node",
        std::array{"string", "int", "double", "boolean"}[std::size_t(columns[c].type)]);
  file.write("<graph edgedefault=\"directed\">\n");
  const auto id = [&](std::size_t node) { return xml_escaped(graph.labels()[node]); };
  file.write_each(
      graph.nodes(),
      [&](std::string& text, std::size_t i) {
        text += fmt::format("<node id=\"{}\">", id(i));
        const std::vector<std::string> values = memberships.values(i);
        for (std::size_t c = 0; c < values.size(); ++c) {
          if (!values[c].empty())
            text += fmt::format("<data key=\"{}\">{}</data>", key_of(c), values[c]);
        }
        text += "</node>\n";
      },
      1 + 4 * columns.size());
  std::string layer;
  const auto begin = [&](std::span<const std::string> names) {
    layer.clear();
    for (std::size_t n = 0; n < names.size(); ++n)
      layer += fmt::format("<data key=\"{}\">{}</data>", parts[n], xml_escaped(names[n]));
  };
  write_layers(file, graph, begin, [&](std::string& text, NodeId i, NodeId j, double weight) {
    text +=
        fmt::format("<edge source=\"{}\" target=\"{}\"><data key=\"weight\">{}</data>{}</edge>\n",
                    id(i), id(j), weight, layer);
  });
  file.write("</graph>\n</graphml>\n");
}

}  // namespace crep_gpu::host
