// Results as CSV tables.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "crep_gpu/communities.hpp"
#include "crep_gpu/error.hpp"
#include "crep_gpu/io.hpp"
#include "crep_gpu/predict.hpp"
#include "host/io/bytes/text_writer.hpp"
#include "host/io/tables/csv.hpp"
#include "host/model/forms.hpp"
#include "host/model/shares.hpp"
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

/// The last column, if the model names any community.
/// The end of a node's row, or without a node of the header. It is the side, if there are two.
std::string_view last_cell(const Labels& labels, std::optional<std::size_t> node = {}) {
  if (!labels.is_two_mode()) return "\n";
  return !node ? ",side\n" : labels.sides()[*node] == NodeSide::kSource ? ",source\n" : ",target\n";
}

void end_row(std::string& text, const Model& model, int community, std::size_t node) {
  if (!model.names.empty()) text += ',';
  if (const std::string name = host::name_of(model, std::size_t(community)); !name.empty())
    text += host::table_cell(name);
  text += last_cell(model.labels, node);
}

void write_wide_table(const Model& model, host::TextWriter& file) {
  const std::vector<int> communities = hard_communities(model);
  const host::ExpectedEdges edges(model);
  const std::size_t size = model.distinct_communities();
  file.write("node,community");
  for (const char* side : {"out", "in"}) {
    for (std::size_t k = 0; k < size; ++k) file.write(fmt::format(",{}_{}", side, k));
  }
  file.write(fmt::format("{}{}", model.names.empty() ? "" : ",name", last_cell(model.labels)));
  std::string zeros;
  for (std::size_t k = 0; k < size; ++k) zeros += ",0";
  const auto format = [&](std::string& text, std::size_t i) {
    text += fmt::format("{},{}", host::table_cell(model.labels[i]), communities[i]);
    for (const Direction direction : {Direction::kOut, Direction::kIn}) {
      std::size_t next = 0;
      for (const auto [k, share] : edges.shares(i, direction)) {
        text.append(zeros, 0, 2 * (k - next));
        append_cell(text, share, 6);
        next = k + 1;
      }
      text.append(zeros, 0, 2 * (size - next));
    }
    end_row(text, model, communities[i], i);
  };
  file.write_each(model.nodes(), format, 2 * size);
}

/// With a row for each node, it has the node's main community, and lists the others in one cell.
void write_sparse_table(const Model& model, bool row_per_node, host::TextWriter& file) {
  const std::vector<Membership> list = list_memberships(model);
  file.write(fmt::format("node,community,share,confidence{}{}{}",
                         row_per_node ? ",other_communities" : "",
                         model.names.empty() ? "" : ",name", last_cell(model.labels)));
  file.write_each(list.size(), [&](std::string& text, std::size_t n) {
    const auto& [node, community, share, confidence] = list[n];
    if (row_per_node && n > 0 && list[n - 1].node == node) return;
    text.append(host::table_cell(model.labels[node]))
        .append(1, ',')
        .append(fmt::format_int(community).c_str());
    append_cell(text, share, 6);
    std::isnan(confidence) ? void(text += ',') : append_cell(text, confidence, 4);
    if (row_per_node) text += ',';
    for (std::size_t m = n + 1; row_per_node && m < list.size() && list[m].node == node; ++m)
      text.append(m > n + 1 ? " " : "").append(fmt::format_int(list[m].community).c_str());
    end_row(text, model, community, node);
  });
}

void write_time_table(const Labels& labels, const Timeline& timeline, host::TextWriter& file) {
  file.write(fmt::format("node,time,community,share,confidence{}", last_cell(labels)));
  std::vector<std::string> times(timeline.slices.size());
  std::ranges::transform(timeline.slices, times.begin(), host::table_cell, &TimeSlice::name);
  const auto format = [&](std::string& text, std::size_t i) {
    const std::string label = host::table_cell(labels[i]) + ',';
    auto spell = std::ranges::lower_bound(timeline.spells, i, {}, &Spell::node);
    const auto end = std::ranges::upper_bound(timeline.spells, i, {}, &Spell::node);
    if (spell == end) text.append(label + times[0] + ",-1,0,") += last_cell(labels, i);
    for (; spell != end; ++spell) {
      std::string rest = fmt::format(",{},1", spell->community);
      append_cell(rest, spell->confidence, 4);
      for (std::size_t t = spell->first; t <= spell->last; ++t)
        text.append(label).append(times[t]).append(rest) += last_cell(labels, i);
    }
  };
  file.write_each(labels.size(), format, 2 * times.size());
}

}  // namespace

bool write_scores(const std::function<bool(const ScoreSink&)>& produce, const Labels& labels,
                  ScoreTable table, const std::filesystem::path& path, int threads,
                  std::span<const std::string> layers) {
  return host::entered(threads, [&] {
    const auto cell = [&](std::size_t node) { return host::table_cell(labels[node]); };
    const auto columns = score_columns(table);
    host::TextWriter file(path, false);
    file.write("source,target");
    for (const ScoreColumn& column : columns) file.write(fmt::format(",{}", column.name));
    file.write(layers.empty() ? "\n" : ",layer\n");
    const bool whole = produce([&](std::span<const PairScore> scores) {
      const auto format = [&](std::string& text, std::size_t n) {
        text.append(cell(scores[n].source)).append(1, ',').append(cell(scores[n].target));
        for (const ScoreColumn& column : columns) append_cell(text, scores[n].*column.value, 10);
        if (!layers.empty()) text += ',';
        if (const auto l = std::size_t(scores[n].layer); l < layers.size())
          text += host::table_cell(layers[l]);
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

void write_memberships_as(const Model& model, const std::filesystem::path& path, ModelForm form) {
  validate(model);
  host::enter(0, [&] {
    host::TextWriter file(path, false);
    if (model.timeline) {
      write_time_table(model.labels, *model.timeline, file);
    } else if (host::is_sparse(model, form)) {
      write_sparse_table(model, model.row_per_node && form == ModelForm::kAsItIs, file);
    } else {
      write_wide_table(model, file);
    }
    file.commit();
  });
}

void write_levels(const CommunityResult& result, const std::filesystem::path& path) {
  const Labels& labels = result.model.labels;
  if (std::ranges::any_of(result.levels, [&](const CommunityLevel& level) {
        return level.groups.size() != labels.size();
      }))
    throw InputError("the levels are not of this model; give those that were found with it");
  host::enter(0, [&] {
    host::TextWriter file(path, false);
    file.write("node");
    for (std::size_t n = 0; n < result.levels.size(); ++n) file.write(fmt::format(",level_{}", n));
    file.write(std::string(last_cell(labels)));
    file.write_each(labels.size(), [&](std::string& text, std::size_t i) {
      text += host::table_cell(labels[i]);
      for (const CommunityLevel& level : result.levels)
        text.append(1, ',').append(fmt::format_int(level.groups[i]).c_str());
      text += last_cell(labels, i);
    });
    file.commit();
  });
}

void write_memberships(const Model& model, const std::filesystem::path& path) {
  write_memberships_as(model, path, ModelForm::kAsItIs);
}

}  // namespace crep_gpu
