#include <numeric>

#include "cli/scoring_command.hpp"
#include "crep_gpu/error.hpp"

namespace crep_gpu::cli {
namespace {

class PredictCommand final : public ScoringCommand {
 public:
  PredictCommand()
      : ScoringCommand("predict", "Score pairs, or list each node's likeliest new edges",
                       ScoreTable::kPrediction) {}

 private:
  void declare_own(Arguments& arguments) override {
    arguments.option("--pairs", "FILE", pairs_path_,
                     "Score the pairs of this edge list, in its order");
    arguments.option("--node", "LABEL", nodes_,
                     "List this node's new edges; may be repeated (default: every node)");
    arguments.number(
        "--top", top_,
        "New edges to list for each node (default " + std::to_string(kDefaultTop) + ")");
  }

  std::vector<PairScore> score(const Model& model, const Graph& graph,
                               const PredictOptions& options) const override {
    if (!pairs_path_.empty()) {
      if (top_ || !nodes_.empty())
        throw OptionError("--pairs scores the pairs that it is given; leave out --node and --top");
      return predict(model, graph,
                     read_pairs(pairs_path_, model.labels, {.threads = options.threads}), options);
    }
    if (top_ == 0U) throw OptionError("--top is 0; use 1 or more");
    std::vector<NodeId> sources(nodes_.empty() ? model.nodes() : 0);
    std::iota(sources.begin(), sources.end(), 0);
    for (const std::string& label : nodes_) sources.push_back(model.labels.at(label));
    return top_new_edges(model, graph, sources, top_.value_or(kDefaultTop), options);
  }

  std::vector<std::string> nodes_;
  std::optional<std::uint64_t> top_;
};

}  // namespace

std::unique_ptr<Command> predict_command() { return std::make_unique<PredictCommand>(); }

}  // namespace crep_gpu::cli
