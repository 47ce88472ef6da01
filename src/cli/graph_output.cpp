#include "cli/graph_output.hpp"

#include "cli/console.hpp"
#include "cli/report.hpp"

namespace crep_gpu::cli {

void GraphOutput::declare(Arguments& arguments) {
  arguments.output("-o,--output", "GRAPH", path,
                   "Save the graph as " + graph_format_extensions(FormatUse::kWrite) +
                       ", with or without .gz; - is standard output");
  arguments.choice("--format", "NAME", options.format, parse_graph_format,
                   graph_format_names(FormatUse::kWrite) + ", whatever the file's name");
}

void GraphOutput::finish(const Graph& graph, const CommonOptions& common) {
  options.threads = common.threads;
  if (path.empty()) {
    print_note(common, "the graph was not saved; give -o to keep it");
  } else {
    write_graph(graph, path, options);
  }
  if (path == "-") return;
  const GraphStatistics result = statistics(graph, common.threads);
  common.json ? to_json(result).print() : print_summary(result);
}

}  // namespace crep_gpu::cli
