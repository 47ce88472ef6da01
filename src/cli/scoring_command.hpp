#pragma once

#include <string>
#include <vector>

#include "cli/graph_input.hpp"
#include "crep_gpu/predict.hpp"

namespace crep_gpu::cli {

/// What `predict` and `explain` share: a model and a graph in, and a table of pairs out.
class ScoringCommand : public Command {
 public:
  ScoringCommand(std::string command_name, std::string command_summary, std::string rows_key)
      : Command(std::move(command_name), std::move(command_summary)),
        rows_key_(std::move(rows_key)) {}

  void declare(Arguments& arguments) final;
  ExitStatus run() final;

 protected:
  virtual void declare_own(Arguments& arguments) = 0;
  virtual ScoreTable table(const Model& model, const Graph& graph) const = 0;
  /// Returns false if it was cancelled.
  virtual bool score(const Model& model, const Graph& graph, const ScoreSink& sink,
                     const PredictOptions& options) const = 0;

  /// A file of pairs, if the command reads one.
  std::string pairs_path_;
  GraphInput input_;

 private:
  /// What the rows are called in JSON.
  std::string rows_key_;
  std::string model_path_, output_, in_layer_;
};

}  // namespace crep_gpu::cli
