#include "cli/scoring_command.hpp"

#include "cli/report.hpp"

namespace crep_gpu::cli {

void ScoringCommand::declare(Arguments& arguments) {
  arguments.positional("MODEL", model_path_, "A model file");
  declare_own(arguments);
  arguments.option("-o,--output", "FILE.csv", output_, "Save the table instead of printing it");
  input_.declare(arguments);
}

ExitStatus ScoringCommand::run() {
  check_outputs({output_}, {model_path_, input_.path, pairs_path_});
  const Model model = read_model(model_path_);
  const std::vector<PairScore> scores =
      score(model, input_.read(common), {common.device, common.threads});
  if (!output_.empty() || !common.json)
    write_scores(scores, model.labels, table_, output_.empty() ? "-" : output_);
  if (!common.json || output_ == "-") return kDone;

  std::vector<Json> rows;
  for (const PairScore& pair : scores) {
    Json& row = rows.emplace_back()
                    .set("source", model.labels[pair.source])
                    .set("target", model.labels[pair.target]);
    for (const ScoreColumn& column : score_columns(table_))
      row.set(column.name, pair.*column.value);
  }
  Json()
      .set("eta", model.eta)
      .set(table_ == ScoreTable::kPrediction ? "pairs" : "edges", rows)
      .print();
  return kDone;
}

}  // namespace crep_gpu::cli
