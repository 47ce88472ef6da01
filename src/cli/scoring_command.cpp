#include "cli/scoring_command.hpp"

#include <cmath>

#include "cli/console.hpp"
#include "cli/outputs.hpp"
#include "cli/report.hpp"

namespace crep_gpu::cli {

void ScoringCommand::declare(Arguments& arguments) {
  arguments.positional("MODEL", model_path_, "A model file");
  declare_own(arguments);
  arguments.output("-o,--output", "FILE.csv", output_, "Save the table instead of printing it");
  declare_in_layer(arguments, in_layer_);
  input_.declare(arguments);
}

ExitStatus ScoringCommand::run() {
  check_outputs({output_}, {model_path_, input_.path, pairs_path_});
  const Model model = read_model(model_path_);
  const Graph graph = input_.read_for(model, common);
  const ScoreTable columns = table(model, graph);
  std::vector<std::string> layers;
  for (std::size_t l = 0; l < model.layers.size() && !graph.layers().empty(); ++l)
    layers.push_back(columns == ScoreTable::kSigned ? kind_of(model.layers[l].name)
                                                    : model.layers[l].name);
  if (columns == ScoreTable::kSigned && layers[0].empty()) layers.clear();
  std::optional<JsonRows> rows;
  if (common.json && output_ != "-")
    rows.emplace(
        Json().set("eta",
                   is_undirected(model, graph) || model.labels.is_two_mode() ? NAN : model.eta),
        rows_key_);

  ProgressDisplay progress(common);
  const auto produce = [&](const ScoreSink& to_file) {
    const auto take = [&](std::span<const PairScore> scores) {
      progress.clear();
      if (to_file) to_file(scores);
      for (std::size_t n = 0; rows && n < scores.size(); ++n) {
        Json row;
        row.set("source", model.labels[scores[n].source])
            .set("target", model.labels[scores[n].target]);
        for (const ScoreColumn& column : score_columns(columns))
          row.set(column.name, scores[n].*column.value);
        if (scores[n].layer >= 0) row.set("layer", layers[scores[n].layer]);
        rows->add(row);
      }
    };
    return score(model, graph, take,
                 {common.device, common.threads, progress.callback(), in_layer_});
  };
  const bool whole = rows && output_.empty()
                         ? produce({})
                         : write_scores(produce, model.labels, columns,
                                        output_.empty() ? "-" : output_, common.threads, layers);
  progress.clear();
  if (!whole) {
    print_error(output_.empty() || output_ == "-" ? "interrupted; the table is cut short"
                                                  : "interrupted; " + output_ + " was not written");
    return ProgressDisplay::interrupted_status();
  }
  if (rows) rows->finish();
  return kDone;
}

}  // namespace crep_gpu::cli
