#include "cli/model_output.hpp"

#include "cli/console.hpp"
#include "cli/graph_input.hpp"

namespace crep_gpu::cli {

void ModelOutput::declare(Arguments& arguments) {
  arguments.option("-o,--output", "MODEL.npz", path, "Save the model");
  arguments.option("--graphml", "FILE", graphml, "Save the graph with its memberships, for Gephi");
  arguments.option("--memberships", "FILE.csv", memberships,
                   "Save each node's community and membership shares");
}

void ModelOutput::check(std::initializer_list<std::string> inputs) const {
  check_outputs({path, memberships, graphml}, inputs);
}

void ModelOutput::write(const Model& model, const Graph& graph, const CommonOptions& common) const {
  if (!path.empty()) write_model(model, path);
  if (!memberships.empty()) write_memberships(model, memberships);
  if (!graphml.empty())
    write_graph(graph, graphml, {GraphFormat::kGraphMl, &model, common.threads});
}

ExitStatus ModelOutput::status() const {
  if (!ProgressDisplay::interrupted()) return kDone;
  print_error(path.empty() ? "interrupted" : "interrupted; the best fit so far is in " + path);
  return kInterrupted;
}

}  // namespace crep_gpu::cli
