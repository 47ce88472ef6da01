// Writes an edge list.
#include <fmt/format.h>

#include <algorithm>

#include "crep_gpu/error.hpp"
#include "host/graph/plain_integer.hpp"
#include "host/io/graphs/formats.hpp"
#include "host/io/tables/csv.hpp"

namespace crep_gpu::host {

void write_edge_list(const GraphToWrite& what, TextWriter& file) {
  const Graph& graph = what.graph;
  const char delimiter = what.extension == ".csv" ? ',' : what.extension == ".tsv" ? '\t' : ' ';
  const Labels& labels = graph.labels();
  if (labels.contains(""))
    throw OutputError("an edge list cannot hold an empty label; write GraphML or Matrix Market");
  const auto label = [&, integers = labels.integers()](std::string& text, std::size_t node,
                                                       char after) {
    if (!integers.empty()) return append(text, integers[node], after);
    text.append(in_quotes(labels[node])) += after;
  };
  // Spreadsheets and data frames know no comments, so their files get a plain header.
  const bool table = delimiter != ' ';
  file.write(fmt::format("{0}source{1}target{1}weight", table ? "" : "# ", delimiter));
  for (const std::string& column : names_of_parts(graph)) file.write(delimiter + column);
  file.write("\n");
  std::string end = "\n";
  const auto row = [&](std::string& text, NodeId i, NodeId j, double weight) {
    label(text, i, delimiter);
    label(text, j, delimiter);
    append(text, weight, end[0]);
    text.append(end, 1);
  };
  write_layers(
      file, graph,
      [&](std::span<const std::string> names) {
        end.clear();
        for (const std::string& name : names)
          end += delimiter + (plain_integer(name) ? name : in_quotes(name));
        end += '\n';
      },
      row);

  std::vector<bool> receives(graph.nodes());
  for (const NodeId j : graph.targets()) receives[j] = true;
  file.write_each(graph.nodes(), [&](std::string& text, std::size_t i) {
    if (receives[i] || graph.offsets()[i] != graph.offsets()[i + 1]) return;
    // A comment must stay on its line.
    const bool as_row = table || std::ranges::any_of(labels[i], is_line_end);
    as_row ? row(text, NodeId(i), NodeId(i), 0.0) : label(text += kIsolatedMark, i, '\n');
  });
}

}  // namespace crep_gpu::host
