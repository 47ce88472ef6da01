#include "cli/scoring_command.hpp"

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
  }

  ScoreTable table(const Model& /*model*/) const override { return ScoreTable::kExplanation; }

  bool score(const Model& model, const Graph& graph, const ScoreSink& sink,
             const PredictOptions& options) const override {
    return explain(model, graph, node_ ? std::optional(model.labels.at(*node_)) : std::nullopt,
                   sink, options);
  }

  std::optional<std::string> node_;
};

}  // namespace

std::unique_ptr<Command> explain_command() { return std::make_unique<ExplainCommand>(); }

}  // namespace crep_gpu::cli
