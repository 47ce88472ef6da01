// Results as CSV tables.
#include <fmt/format.h>

#include "crep_gpu/io.hpp"
#include "crep_gpu/predict.hpp"
#include "host/io/bytes/text_writer.hpp"
#include "host/io/tables/csv.hpp"
#include "host/runtime/entry.hpp"

namespace crep_gpu {

namespace {

void append_cell(std::string& text, double value, int digits) {
  char cell[32] = ",0";
  text.append(
      cell,
      value == 0.0
          ? cell + 2
          : std::to_chars(cell + 1, std::end(cell), value, std::chars_format::general, digits).ptr);
}

}  // namespace

bool write_scores(const std::function<bool(const ScoreSink&)>& produce, const Labels& labels,
                  ScoreTable table, const std::filesystem::path& path, int threads) {
  return host::entered(threads, [&] {
    const auto cell = [&](std::size_t node) { return host::table_cell(labels[node]); };
    const auto columns = score_columns(table);
    host::TextWriter file(path, false);
    file.write("source,target");
    for (const ScoreColumn& column : columns) file.write(fmt::format(",{}", column.name));
    file.write("\n");
    const bool whole = produce([&](std::span<const PairScore> scores) {
      const auto format = [&](std::string& text, std::size_t n) {
        text.append(cell(scores[n].source)).append(1, ',').append(cell(scores[n].target));
        for (const ScoreColumn& column : columns) append_cell(text, scores[n].*column.value, 10);
        text += '\n';
      };
      file.write_each(scores.size(), format, 2 * columns.size());
    });
    if (whole) file.commit();
    return whole;
  });
}

void write_scores(std::span<const PairScore> scores, const Labels& labels, ScoreTable table,
                  const std::filesystem::path& path) {
  const auto produce = [&](const ScoreSink& sink) {
    sink(scores);
    return true;
  };
  write_scores(produce, labels, table, path);
}

void write_memberships(const Model& model, const std::filesystem::path& path) {
  host::enter(0, [&] {
    const std::vector<int> communities = hard_communities(model);
    const Matrix out = membership_shares(model, Direction::kOut);
    const Matrix in = membership_shares(model, Direction::kIn);
    host::TextWriter file(path, false);

    file.write("node,community");
    for (const char* side : {"out", "in"}) {
      for (std::size_t k = 0; k < model.distinct_communities(); ++k)
        file.write(fmt::format(",{}_{}", side, k));
    }
    file.write("\n");
    file.write_each(
        model.nodes(),
        [&](std::string& text, std::size_t i) {
          text += fmt::format("{},{}", host::table_cell(model.labels[i]), communities[i]);
          for (const Matrix* shares : {&out, &in}) {
            for (const double share : shares->row(i)) append_cell(text, share, 6);
          }
          text += '\n';
        },
        2 * model.distinct_communities());
    file.commit();
  });
}

}  // namespace crep_gpu
