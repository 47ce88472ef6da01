#include "host/io/tables/doubts.hpp"

#include <fmt/format.h>

#include <cmath>

#include "host/io/tables/cells.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu::host {
namespace {

bool holds_dates(const Sample& sample, std::size_t c) {
  return sample.role(c) == NameHint::kTime || sample[c].mostly(looks_like_date);
}

bool holds_amounts(const Sample& sample, std::size_t c) {
  const auto is_fraction = [](std::string_view cell) {
    const auto value = parse_decimal(cell);
    return value && *value != std::floor(*value);
  };
  return sample[c].mostly(is_fraction) ||
         (sample[c].is_numeric() &&
          (sample.role(c) == NameHint::kWeight || sample.role(c) == NameHint::kQuantity));
}

}  // namespace

bool counts_rows(const Sample& sample, std::size_t column) {
  constexpr std::size_t kEnoughRows = 6;
  const std::vector<SampleRow>& rows = sample.head.rows;
  if (rows.size() < kEnoughRows) return false;
  const std::size_t first = rows[0].cell(column) == "1" ? 1 : 0;
  std::size_t chained = 0;
  for (std::size_t r = 0; r < rows.size(); ++r) {
    if (parse_count(rows[r].cell(column)) != first + r) return false;
    chained += parse_count(rows[r].cell(column + 1)) == first + r + 1 ? 1 : 0;
  }
  // A path or a ring numbers its sources the same way.
  return chained + 1 < rows.size();
}

std::string doubt_about_end(const Sample& sample, std::size_t c) {
  if (holds_dates(sample, c) || sample[c].mostly(looks_like_time))
    return sample.describe(c) + " looks like a time";
  if (holds_amounts(sample, c)) return sample.describe(c) + " looks like an amount";
  if (counts_rows(sample, c)) return sample.describe(c) + " counts the rows, as an index does";
  const std::vector<SampleRow>& rows = sample.head.rows;
  const auto stalls = [&](const SampleRow& a, const SampleRow& b) {
    return !(parse_number(a.cell(c)).value_or(NAN) < parse_number(b.cell(c)).value_or(NAN));
  };
  if (rows.size() > 20 && std::ranges::adjacent_find(rows, stalls) == rows.end())
    return sample.describe(c) + " rises in every row, like a time";
  if (sample.head.width > 3 && sample.head.names.empty() && (c == 1 || c == 3) &&
      sample[c].equal_share(sample[c ^ 2U]) > 0.5 && sample[0].equal_share(sample[2]) <= 0.5)
    return "columns 2 and 4 are mostly equal, as the layers of two ends are";
  return {};
}

std::string doubt_about_ends(const Sample& sample, Ends ends) {
  const auto [s, t] = ends;
  const std::size_t width = sample.head.width;
  if (sample.head.names.empty() && width > 2 && s == 0 &&
      (counts_rows(sample, 0)
           ? sample[2].distinct() > 1
           : sample[0].mostly(looks_like_time) && !sample[t].mostly(looks_like_time)))
    return doubt_about_end(sample, 0);
  if (!sample.head.names.empty() && width > 2 && s == 0 && counts_rows(sample, 0) &&
      sample[1].sharing(sample[2]) > 0.5 && sample[2].distinct() > 3)
    return doubt_about_end(sample, 0);
  if (t == 1 && width > 4 && sample.head.names.empty() && sample[1].equal_share(sample[3]) > 0.5 &&
      !doubt_about_end(sample, 1).empty())
    return doubt_about_end(sample, 1);
  const auto side_of = [&](std::size_t c) {
    const std::vector<std::string> words = name_words(sample.name(c));
    return words.size() > 1 ? role_of(words[0]) : NameHint::kUnknown;
  };
  if (side_of(s) == side_of(t) &&
      (side_of(s) == NameHint::kSource || side_of(s) == NameHint::kTarget))
    return fmt::format("{} and {} are named like parts of one end", sample.describe(s),
                       sample.describe(t));
  // Whatever else they look like, two columns that draw on the same labels can be ends.
  if (sample[s].sharing(sample[t]) > 0.0) return {};
  for (const std::size_t c : {s, t}) {
    if ((width > 2 && holds_dates(sample, c)) ||
        (holds_amounts(sample, c) && !holds_amounts(sample, s + t - c)))
      return doubt_about_end(sample, c);
  }
  if (width > 3 && !sample.head.names.empty() && sample[s].distinct() == sample[s].filled() &&
      sample[s].filled() > 4 * std::max<std::size_t>(sample[t].distinct(), 4))
    return fmt::format("{} never repeats, and {} has few values, as an edge's id and its kind do",
                       sample.describe(s), sample.describe(t));
  if (width > 3 && sample[s].distinct() > 1 && 2 * sample[s].distinct() <= sample[s].filled() &&
      sample[s].is_twin(sample[t]))
    return fmt::format("columns {} and {} name one thing twice", s + 1, t + 1);
  return {};
}

std::string doubt_beside(const Sample& sample, Ends ends, Ends rival) {
  const auto shared = [&](Ends e) { return sample[e.source].sharing(sample[e.target]); };
  const auto poorer = [&](Ends e) {
    return sample[e.source].distinct() <= sample[e.target].distinct() ? e.source : e.target;
  };
  // Counts and scores share small numbers by chance, most of all in a few rows.
  const ColumnProfile& other = sample[poorer(rival)];
  const bool telling = !other.is_numeric()
                           ? shared(rival) > 0.25
                           : shared(rival) > 0.7 && other.filled() >= 8 && other.distinct() >= 4;
  if (!telling) return {};
  if (sample[ends.source].equal_share(sample[ends.target]) > 0.5 && shared(ends) < shared(rival))
    return fmt::format("from column {} to column {}, most rows would be self-loops",
                       ends.source + 1, ends.target + 1);
  const std::size_t values = sample[poorer(ends)].distinct();
  if (shared(ends) < 0.6 * shared(rival) ? 2 * values <= other.distinct()
                                         : values <= 3 && other.distinct() >= 10)
    return fmt::format("{} has only {}, as a layer or a kind of tie has",
                       sample.describe(poorer(ends)),
                       values == 1 ? "one value" : fmt::format("{} values", values));
  for (const std::size_t c : {ends.source, ends.target}) {
    const NameHint name = sample.role(c);
    if (name == NameHint::kTime ||
        (name == NameHint::kOther && sample[c].distinct() == sample[c].filled()))
      return sample.describe(c) + " is named like no end";
  }
  if (other.is_numeric() && other.distinct() >= 8 && shared(ends) < 0.4 * shared(rival))
    return fmt::format("columns {} and {} share few labels, and two others share most of theirs",
                       ends.source + 1, ends.target + 1);
  return {};
}

std::string doubt_about_weight(const Sample& sample, Ends ends, std::size_t c) {
  if (!sample.head.rows.empty() && sample[c].mostly(looks_like_time))
    return fmt::format("{} holds {}, which looks like a time", sample.describe(c),
                       excerpt(sample.head.rows[0].cell(c)));
  if (sample[c].only(looks_like_year)) return sample.describe(c) + " looks like years";
  if (counts_rows(sample, c) && sample.head.rows.size() > 20)
    return sample.describe(c) + " counts the rows";
  std::vector<double> values;
  for (const std::string_view cell : sample[c].cells()) {
    if (const auto value = parse_decimal(cell)) values.push_back(*value);
  }
  if (sample[c].distinct() < 3 || values.size() < 6 || !std::ranges::is_sorted(values)) return {};
  // A table that is sorted by its weights has each pair once, and no weight of 0.
  const bool repeats = sample[ends.source].pairs_with(sample[ends.target]) < values.size();
  return repeats || values[0] == 0.0 ? sample.describe(c) + " rises down the file, like a time"
                                     : "";
}

}  // namespace crep_gpu::host
