#include "cli/console.hpp"
#include "cli/graph_input.hpp"
#include "cli/report.hpp"
#include "crep_gpu/cross_validation.hpp"
#include "crep_gpu/error.hpp"

namespace crep_gpu::cli {
namespace {

class EvaluateCommand final : public Command {
 public:
  EvaluateCommand() : Command("evaluate", "Rank edges that you have held out of the graph") {}

  void declare(Arguments& arguments) override {
    arguments.positional("MODEL", model_, "A model that was fitted to GRAPH");
    arguments.option("--edges", "FILE", edges_, "The held-out edges");
    arguments.option("--non-edges", "FILE", non_edges_,
                     "What to rank them among (default: every other pair)");
    arguments.number("--hits", options_.hits, "The k of Hits@k");
    arguments.number("--exact-nodes", options_.exact_nodes,
                     "Up to this many nodes, every other pair is scored");
    arguments.number("--non-edge-samples", options_.non_edge_samples,
                     "Above that, the pairs that are sampled");
    arguments.number("--seed", options_.seed, "The seed of that sample");
    input_.declare(arguments);
  }

  ExitStatus run() override {
    if (edges_.empty()) throw OptionError("give the held-out edges with --edges FILE");
    const Model model = read_model(model_);
    const std::vector<NodePair> edges = read(edges_, model);
    if (!non_edges_.empty()) options_.non_edges = read(non_edges_, model);
    options_.device = common.device;
    options_.threads = common.threads;
    const Evaluation result = evaluate(model, input_.read_for(model, common), edges, options_);
    if (common.json) {
      Json()
          .set("auc", result.auc)
          .set("auc_cond", result.conditional_auc)
          .set("auc_se", result.auc_error)
          .set("auc_cond_se", result.conditional_auc_error)
          .set("average_precision", result.average_precision)
          .set("hits", result.hits)
          .set("hits_k", options_.hits)
          .set("edges", result.edges)
          .set("non_edges", result.non_edges)
          .set("unknown_pairs", unknown_)
          .print();
      return kDone;
    }
    print_line("ranked", "{} edges among {} non-edges", result.edges, result.non_edges);
    print_line("AUC", "{:.4f}", result.auc);
    if (!model.links) print_line("conditional AUC", "{:.4f}", result.conditional_auc);
    print_line("average precision", "{:.4f}", result.average_precision);
    print_line(fmt::format("Hits@{}", options_.hits), "{:.4f}", result.hits);
    if (unknown_ > 0) print_line("left out", "{} pairs with an unknown node", unknown_);
    return kDone;
  }

 private:
  std::vector<NodePair> read(const std::string& path, const Model& model) {
    std::size_t unknown = 0;
    auto pairs = read_known_pairs(path, model.labels, unknown, {.threads = common.threads});
    if (pairs.empty())
      throw InputError(path + ": none of its pairs joins two nodes of the model; check its labels");
    if (unknown > 0) {
      print_note(common,
                 fmt::format("{}: {} pairs have a node that the model lacks, and are left out",
                             path, unknown));
    }
    unknown_ += unknown;
    return pairs;
  }

  std::string model_, edges_, non_edges_;
  std::size_t unknown_ = 0;
  EvaluationOptions options_;
  GraphInput input_;
};

}  // namespace

std::unique_ptr<Command> evaluate_command() { return std::make_unique<EvaluateCommand>(); }

}  // namespace crep_gpu::cli
