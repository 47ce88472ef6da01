#include "cli/graph_output.hpp"

#include "cli/console.hpp"
#include "cli/outputs.hpp"
#include "cli/report.hpp"

namespace crep_gpu::cli {

void GraphOutput::declare(Arguments& arguments) {
  arguments.output("-o,--output", "GRAPH", path,
                   "Save the graph as " + graph_format_extensions(FormatUse::kWrite) +
                       ", with or without .gz; - is standard output");
  arguments.choice("--format", "NAME", options.format, parse_graph_format,
                   graph_format_names(FormatUse::kWrite) + ", whatever the file's name");
}

ExitStatus GraphOutput::finish(const Graph& graph, const CommonOptions& common) {
  options.threads = common.threads;
  if (path.empty()) print_note(common, "the graph was not saved; give -o to keep it");
  Saver save;
  save(path, [&](auto& to) { write_graph(graph, to, options); });
  if (path == "-") return save.status;
  const GraphStatistics result = statistics(graph, common.threads);
  common.json ? to_json(result).print() : print_summary(result);
  return save.status;
}

}  // namespace crep_gpu::cli
