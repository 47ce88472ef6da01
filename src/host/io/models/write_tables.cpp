// Results as CSV tables.
#include <fmt/core.h>
#include <unistd.h>

#include "crep_gpu/io.hpp"
#include "crep_gpu/predict.hpp"
#include "host/io/bytes/output_file.hpp"
#include "host/io/bytes/text_writer.hpp"
#include "host/io/tables/csv.hpp"
#include "host/runtime/entry.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu {

namespace {

/// On a terminal, a label's control characters are escaped.
auto label_cells(const Labels& labels, const std::filesystem::path& path) {
  return [&labels, terminal = path == "-" && isatty(STDOUT_FILENO) == 1](std::size_t node) {
    return host::table_cell(terminal ? host::printable(labels[node]) : labels[node]);
  };
}

}  // namespace

void write_scores(std::span<const PairScore> scores, const Labels& labels, ScoreTable table,
                  const std::filesystem::path& path) {
  host::enter(0, [&] {
    const auto cell = label_cells(labels, path);
    host::OutputFile file(path);
    file.write("source,target");
    for (const ScoreColumn& column : score_columns(table))
      file.write(fmt::format(",{}", column.name));
    file.write("\n");
    for (const PairScore& score : scores) {
      std::string row = fmt::format("{},{}", cell(score.source), cell(score.target));
      for (const ScoreColumn& column : score_columns(table))
        row += fmt::format(",{:.10g}", score.*column.value);
      file.write(row += '\n');
    }
    file.commit();
  });
}

void write_memberships(const Model& model, const std::filesystem::path& path) {
  host::enter(0, [&] {
    const std::vector<int> communities = hard_communities(model);
    const Matrix out = membership_shares(model, Direction::kOut);
    const Matrix in = membership_shares(model, Direction::kIn);
    host::TextWriter file(path, false);
    const auto cell = label_cells(model.labels, path);
    file.write("node,community");
    for (const char* side : {"out", "in"}) {
      for (std::size_t k = 0; k < model.communities(); ++k)
        file.write(fmt::format(",{}_{}", side, k));
    }
    file.write("\n");
    file.write_each(
        model.nodes(),
        [&](std::string& text, std::size_t i) {
          text += fmt::format("{},{}", cell(i), communities[i]);
          for (const Matrix* shares : {&out, &in}) {
            for (const double share : shares->row(i))
              text += share == 0.0 ? ",0" : fmt::format(",{:.6g}", share);
          }
          text += '\n';
        },
        2 * model.communities());
    file.commit();
  });
}

}  // namespace crep_gpu
