#include <fmt/format.h>

#include "cli/console.hpp"
#include "cli/scoring_command.hpp"
#include "crep_gpu/error.hpp"

namespace crep_gpu::cli {
namespace {

std::string meaning_of(ScoreTable table, const Graph& graph) {
  switch (table) {
    case ScoreTable::kForecast:
      return "calibrated_probability is the chance of an edge in the slice after " +
             graph.slices().back().name + ", be it new, a repeat or a reply";
    case ScoreTable::kSigned:
      return "calibrated_probability is the chance of a tie, and friendly_probability the chance "
             "that it is then friendly";
    case ScoreTable::kLinks:
    case ScoreTable::kPairLinks:
      return "calibrated_probability is the chance of an edge, given the rest of the graph";
    case ScoreTable::kPairs:
      return "the graph is undirected, so each pair is listed once, and probability is the chance "
             "of its edge";
    default:
      return "conditional_probability is the chance of an edge, given whether its reverse is in "
             "the "
             "graph, and is the one to quote for a missing edge; probability is for a pair of "
             "which "
             "neither direction is known";
  }
}

class PredictCommand final : public ScoringCommand {
 public:
  PredictCommand()
      : ScoringCommand("predict", "Score pairs, or list each node's likeliest new edges", "pairs") {
  }

 private:
  void declare_own(Arguments& arguments) override {
    arguments.option("--pairs", "FILE", pairs_path_,
                     "Score the pairs of this edge list, in its order");
    arguments.option("--node", "LABEL", nodes_,
                     "List this node's new edges; may be repeated (default: every node)");
    arguments.number(
        "--top", top_,
        "New edges to list for each node (default " + std::to_string(kDefaultTop) + ")");
    arguments.flag("--sources", sources_, "List a node's likeliest sources, not its targets");
    arguments.flag("--overall", overall_, "List the --top best of all those nodes together");
  }

  ScoreTable table(const Model& model, const Graph& graph) const override {
    return prediction_table(model, graph);
  }

  bool score(const Model& model, const Graph& graph, const ScoreSink& sink,
             const PredictOptions& options) const override {
    print_note(common, meaning_of(table(model, graph), graph));
    if (!pairs_path_.empty()) {
      if (top_ || !nodes_.empty() || sources_ || overall_) {
        throw OptionError(
            "--pairs scores the pairs that it is given; leave out --node and --top, --sources and "
            "--overall");
      }
      for (const auto& [layer, pairs] : input_.read_pairs(pairs_path_, model, graph, nullptr)) {
        PredictOptions own = options;
        const bool lacks_sign = !layer.empty() && sign_of(layer) == 0 && are_signed(model.layers);
        if (own.in_layer.empty()) own.in_layer = lacks_sign ? layer + " (friendly)" : layer;
        if (layer.empty() || layer == own.in_layer ||
            (lacks_sign && layer == kind_of(own.in_layer)))
          sink(predict(model, graph, pairs, own));
      }
      return true;
    }
    if (top_ == 0U) throw OptionError("--top is 0; use 1 or more");
    TopQuery query{.count = top_.value_or(kDefaultTop),
                   .direction = sources_ ? Direction::kIn : Direction::kOut,
                   .overall = overall_};
    std::vector<NodeId> nodes;
    const NodeSide side = sources_ ? NodeSide::kTarget : NodeSide::kSource;
    for (const std::string& label : nodes_) {
      nodes.push_back(model.labels.at(label, side));
      if (model.labels.is_two_mode() && model.labels.sides()[nodes.back()] != side)
        throw OptionError(fmt::format("the node {} is no {}; {} --sources", terminal_safe(label),
                                      to_string(side), sources_ ? "leave out" : "add"));
    }
    if (!nodes.empty()) query.nodes = std::move(nodes);
    return top_new_edges(model, graph, query, sink, options);
  }

  std::vector<std::string> nodes_;
  std::optional<std::uint64_t> top_;
  bool sources_ = false;
  bool overall_ = false;
};

}  // namespace

std::unique_ptr<Command> predict_command() { return std::make_unique<PredictCommand>(); }

}  // namespace crep_gpu::cli
