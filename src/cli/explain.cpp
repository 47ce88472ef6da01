#include "cli/scoring_command.hpp"
#include "crep_gpu/error.hpp"

namespace crep_gpu::cli {
namespace {

class ExplainCommand final : public ScoringCommand {
 public:
  ExplainCommand()
      : ScoringCommand("explain", "Split each edge between communities and reciprocity", "edges") {}

 private:
  void declare_own(Arguments& arguments) override {
    arguments.option(
        "--node", "LABEL", [this](const std::string& label) { node_ = label; },
        "Only the edges that leave or reach this node");
    arguments.number("--top", top_, "Only so many edges, from the most surprising down");
  }

  ScoreTable table(const Model& /*model*/, const Graph& /*graph*/) const override {
    return ScoreTable::kExplanation;
  }

  bool score(const Model& model, const Graph& graph, const ScoreSink& sink,
             const PredictOptions& options) const override {
    if (top_ == 0U) throw OptionError("--top is 0; use 1 or more");
    const auto node =
        node_ ? std::optional(model.labels.at(*node_, NodeSide::kSource)) : std::nullopt;
    return top_ ? surprising_edges(model, graph, node, *top_, sink, options)
                : explain(model, graph, node, sink, options);
  }

  std::optional<std::uint64_t> top_;
  std::optional<std::string> node_;
};

}  // namespace

std::unique_ptr<Command> explain_command() { return std::make_unique<ExplainCommand>(); }

}  // namespace crep_gpu::cli
