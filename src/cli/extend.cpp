#include "cli/console.hpp"
#include "cli/graph_input.hpp"
#include "cli/model_output.hpp"
#include "cli/outputs.hpp"
#include "cli/report.hpp"
#include "crep_gpu/communities.hpp"
#include "crep_gpu/error.hpp"

namespace crep_gpu::cli {
namespace {

class ExtendCommand final : public Command {
 public:
  ExtendCommand() : Command("extend", "Place a grown graph's new nodes, without a refit") {}

  void declare(Arguments& arguments) override {
    arguments.positional("MODEL", model_, "A model file");
    output_.declare(arguments);
    output_.declare_form(arguments);
    nodes_.declare(arguments, "A table of nodes, whose attributes place those without an edge");
    input_.declare(arguments);
  }

  ExitStatus run() override {
    output_.check(input_.path, model_);
    check_outputs(
        {output_.path, output_.memberships, output_.graphml, output_.gexf, output_.report},
        {nodes_.path});
    const Model model = read_model(model_);
    input_.options.like = model.reading;
    input_.options.like_filters = false;
    const Graph graph = output_.read(input_, common);
    output_.nodes = nodes_.read(graph, input_, common);
    const ExtendResult result =
        extend(model, graph, {common.threads, output_.sparse, common.device, output_.nodes});
    const ExitStatus status = output_.write(result.model, graph, common);
    if (result.unplaced > 0)
      print_note(common,
                 fmt::format("{} new nodes have no path to the model's, and so no community",
                             result.unplaced));
    if (output_.path.empty()) print_note(common, "the model was not saved; give -o to keep it");
    if (output_.is_printed()) return status;
    if (common.json) {
      Json()
          .set("k", model.distinct_communities())
          .set("nodes", result.model.nodes())
          .set("new_nodes", result.new_nodes)
          .set("unplaced", result.unplaced)
          .print();
    } else {
      print_line("nodes", "{}", result.model.nodes());
      print_line("new nodes", "{} ({} without a community)", result.new_nodes, result.unplaced);
    }
    return status;
  }

 private:
  std::string model_;
  ModelOutput output_;
  GraphInput input_;
  NodeInput nodes_;
};

}  // namespace

std::unique_ptr<Command> extend_command() { return std::make_unique<ExtendCommand>(); }

}  // namespace crep_gpu::cli
