// Reads and writes GEXF, which is Gephi's format.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <map>

#include "host/io/bytes/xml.hpp"
#include "host/io/graphs/formats.hpp"
#include "host/io/graphs/named_graph.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu::host {
namespace {

class GexfParser {
 public:
  GexfParser(const Document& document, const ReadOptions& options) : graph_(document, options) {
    read_xml(
        document, [&](const XmlElement& e) { open(e); },
        [&](const XmlElement& e) {
          if (e.name == "default" && e.is_in("attribute") && is_for_edges(*e.parent))
            graph_.set_attribute(e.where, NamedGraph::kEveryEdge, title(e.parent->needed("id")),
                                 e.text);
        });
  }

  ParsedGraph finish() && {
    graph_.use_attributes();
    return std::move(graph_).finish();
  }

 private:
  static bool is_for_edges(const XmlElement& attribute) {
    return attribute.is_in("attributes") && attribute.parent->find("class") == "edge";
  }

  std::string_view title(std::string_view id) const {
    const auto found = titles_.find(id);
    return found != titles_.end() ? found->second : id;
  }

  void open(const XmlElement& element) {
    const std::string& name = element.name;
    if (element.parent == nullptr && name != "gexf")
      element.fail(fmt::format("this is XML, but {} and not GEXF; check --format", excerpt(name)));
    if (name == "graph") {
      if (!type_.empty())
        element.fail("the file holds a second graph; keep one graph in each file");
      type_ = element.find("defaultedgetype") == "directed" ? "directed" : "undirected";
      if (element.find("mode") == "dynamic")
        graph_.add_note("it changes over time, which --time timestamp or --time start reads");
    } else if (name == "attribute" && is_for_edges(element)) {
      titles_[std::string(element.needed("id"))] =
          element.find("title").value_or(element.needed("id"));
    } else if (name == "node") {
      graph_.add_node(element.where, element.needed("id"),
                      std::string(element.find("label").value_or("")));
    } else if (name == "edge") {
      const std::size_t edge =
          graph_.add_edge(element.where, element.needed("source"), element.needed("target"),
                          element.find("type").value_or(type_) != "directed");
      sums_.clear();
      for (const char* const own : {"weight", "timestamp", "start"}) {
        if (const auto value = element.find(own))
          graph_.set_attribute(element.where, edge, own, *value);
      }
    } else if (name == "attvalue" && element.around("edge") != nullptr) {
      read_value(element);
    }
  }

  /// An edge's values for several times add up, as repeated edges do.
  void read_value(const XmlElement& element) {
    // Version 1.0 said id.
    const std::string_view name =
        title(element.find("for").value_or(element.find("id").value_or("")));
    std::string value(element.needed("value"));
    if (const auto number = parse_number(value))
      value = fmt::format("{}", sums_[std::string(name)] += *number);
    graph_.set_attribute(element.where, graph_.edges() - 1,
                         lower_case(name) == "weight" ? "weight" : name, value);
  }

  NamedGraph graph_;
  std::map<std::string, std::string, std::less<>> titles_;
  std::map<std::string, double> sums_;
  std::string type_;
};

}  // namespace

ParsedGraph parse_gexf(const Document& document, const ReadOptions& options) {
  return GexfParser(document, options).finish();
}

bool is_gexf(const Glimpse& file) {
  return is_graphml(file) && file.head.find("<gexf") < file.head.find("<graphml");
}

void write_gexf(const GraphToWrite& what, TextWriter& file) {
  const Graph& graph = what.graph;
  const NodeColumns memberships(what);
  const auto& columns = memberships.columns;
  file.write(
      "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<gexf xmlns=\"http://www.gexf.net/1.2draft\" "
      "version=\"1.2\">\n<graph defaultedgetype=\"directed\" mode=\"static\">\n");
  if (!columns.empty()) file.write("<attributes class=\"node\">\n");
  for (const auto& [name, type] : columns)
    file.write(
        fmt::format("<attribute id=\"{0}\" title=\"{0}\" type=\"{1}\"/>\n", name,
                    std::array{"string", "integer", "double", "boolean"}[std::size_t(type)]));
  if (!columns.empty()) file.write("</attributes>\n");
  const std::vector<std::string> parts = names_of_parts(graph);
  if (!parts.empty()) file.write("<attributes class=\"edge\">\n");
  for (const std::string& part : parts)
    file.write(fmt::format("<attribute id=\"edge:{0}\" title=\"{0}\" type=\"string\"/>\n", part));
  if (!parts.empty()) file.write("</attributes>\n");
  file.write("<nodes>\n");
  const auto id = [&](std::size_t node) { return xml_escaped(graph.labels()[node]); };
  file.write_each(
      graph.nodes(),
      [&](std::string& text, std::size_t i) {
        text += fmt::format("<node id=\"{0}\" label=\"{0}\"><attvalues>", id(i));
        const std::vector<std::string> values = memberships.values(i);
        for (std::size_t c = 0; c < values.size(); ++c) {
          if (!values[c].empty())
            text += fmt::format("<attvalue for=\"{}\" value=\"{}\"/>", columns[c].name, values[c]);
        }
        text += "</attvalues></node>\n";
      },
      1 + 4 * columns.size());
  file.write("</nodes>\n<edges>\n");
  std::string prefix, end = "/>";
  std::size_t number = 0;
  const auto begin = [&](std::span<const std::string> names) {
    prefix = fmt::format("{}-", number++);
    end = fmt::format(R"( kind="{}"><attvalues>)",
                      xml_escaped(fmt::format("{}", fmt::join(names, " "))));
    for (std::size_t n = 0; n < names.size(); ++n)
      end +=
          fmt::format(R"(<attvalue for="edge:{}" value="{}"/>)", parts[n], xml_escaped(names[n]));
    end += "</attvalues></edge>";
  };
  write_layers(file, graph, begin, [&](std::string& text, NodeId i, NodeId j, double weight) {
    text += fmt::format("<edge id=\"{}{}-{}\" source=\"{}\" target=\"{}\" weight=\"{}\"{}\n",
                        prefix, i, j, id(i), id(j), weight, end);
  });
  file.write("</edges>\n</graph>\n</gexf>\n");
}

}  // namespace crep_gpu::host
