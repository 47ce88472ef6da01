#include "cli/command.hpp"
#include "cli/graph_input.hpp"
#include "cli/outputs.hpp"
#include "cli/report.hpp"

namespace crep_gpu::cli {
namespace {

class StatsCommand final : public Command {
 public:
  StatsCommand() : Command("stats", "Describe a graph") {}

  void declare(Arguments& arguments) override {
    arguments.flag("--full", full_,
                   "Add clustering and the Gini index of SpringRank; with --json, the degree "
                   "distributions too");
    arguments.output("-o,--output", "GRAPH", output_, "Save the graph as it was read and filtered");
    input_.declare(arguments);
  }

  ExitStatus run() override {
    check_outputs({output_}, {input_.path});
    const Graph graph = input_.read(common);
    if (!output_.empty()) write_graph(graph, output_, {.threads = common.threads});
    if (output_ == "-") return kDone;
    const GraphStatistics result = statistics(graph, common.threads);
    Json json = to_json(result);
    if (!common.json) print_summary(result);
    if (full_) add_structure(graph, json);
    if (!common.json) return kDone;
    json.set("format", to_string(input_.report.format))
        .set("undirected", input_.report.undirected)
        .set("notes", input_.report.notes)
        .set("seconds", Json().set("read", input_.seconds))
        .print();
    return kDone;
  }

 private:
  void add_structure(const Graph& graph, Json& json) const {
    const double clustering = clustering_coefficient(graph, common.threads);
    const double gini = gini_index(spring_rank(graph));
    json.set("clustering", clustering)
        .set("gini", gini)
        .set("out_degree_distribution", degree_distribution(graph, Direction::kOut))
        .set("in_degree_distribution", degree_distribution(graph, Direction::kIn));
    if (common.json) return;
    print_line("clustering", "{:.4f}", clustering);
    print_line("Gini of SpringRank", "{:.4f}", gini);
  }

  bool full_ = false;
  std::string output_;
  GraphInput input_;
};

}  // namespace

std::unique_ptr<Command> stats_command() { return std::make_unique<StatsCommand>(); }

}  // namespace crep_gpu::cli
