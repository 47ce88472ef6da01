#include "host/io/tables/target_lists.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "crep_gpu/error.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu::host {

std::vector<std::string_view> split_targets(std::string_view cell, char mark) {
  const auto inside = [](std::string_view text, char open, char close) {
    return text.size() > 1 && text[0] == open && text.back() == close
               ? text.substr(1, text.size() - 2)
               : text;
  };
  std::vector<std::string_view> labels;
  for (cell = inside(cell, '[', ']'); !cell.empty();) {
    const std::size_t end = std::min(cell.find(mark), cell.size());
    const std::string_view label = inside(inside(trim(cell.substr(0, end)), '\'', '\''), '"', '"');
    if (!label.empty()) labels.push_back(label);
    cell.remove_prefix(std::min(end + 1, cell.size()));
  }
  return labels;
}

char choose_split(const Document& document, const Sample& sample, Ends ends,
                  const ReadOptions& options) {
  if (options.split == "none") return '\0';
  if (options.split == "space") return ' ';
  if (options.split.size() > 1)
    throw OptionError(
        fmt::format("--split is {}; give one character, space or none", excerpt(options.split)));
  if (!options.split.empty()) return options.split[0];
  const ColumnProfile& sources = sample[ends.source];
  const ColumnProfile& targets = sample[ends.target];
  for (const char mark : {';', '|', ',', ' '}) {
    const auto has_mark = [&](std::string_view cell) {
      return cell.find(mark) != std::string_view::npos;
    };
    // "Lee, Ann" is one name, and would be among the sources too.
    if (sources.count(has_mark) > 0) continue;
    const bool ids = sources.only(parse_count);
    const auto is_node = [&](std::string_view label) {
      return sources.holds(label) || targets.holds(label) || (ids && parse_count(label)) ||
             std::ranges::count(label, '@') == 1;
    };
    std::size_t pieces = 0;
    std::size_t nodes = 0;
    std::string_view example;
    for (const std::string_view cell : targets.cells()) {
      if (!has_mark(cell)) continue;
      const auto labels = split_targets(cell, mark);
      const auto known = std::size_t(std::ranges::count_if(labels, is_node));
      pieces += labels.size();
      nodes += known;
      if (known > 1 && example.empty()) example = cell;
    }
    if (example.empty() || (mark == ' ' && nodes < pieces)) continue;
    // One list among many plain cells is as likely an odd label.
    if (3 * nodes > 2 * pieces && 20 * targets.count(has_mark) > targets.filled()) return mark;
    document.fail(
        sample.head.rows[0].begin,
        fmt::format("{} holds {}, which may be one label or several; use --split '{}' for "
                    "several, or --split none",
                    sample.describe(ends.target), excerpt(example), mark));
  }
  return '\0';
}

}  // namespace crep_gpu::host
