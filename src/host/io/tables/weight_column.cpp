#include "host/io/tables/weight_column.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/io/tables/cells.hpp"
#include "host/io/tables/question.hpp"
#include "host/io/tables/weights.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu::host {
namespace {

/// What a column's name and cells say for it, from the weakest up. Its place counts apart.
enum Claim { kNone, kNumbers, kAmount, kTrueOrFalse, kQuantity, kNamed, kExact };

bool is_amount(std::string_view cell) {
  take_currency(cell);
  return is_number(cell) || NumberStyle().is_doubtful(cell);
}

Claim claim_of(const Sample& sample, std::size_t c) {
  const NameHint role = sample.role(c);
  const ColumnProfile& cells = sample[c];
  const std::string_view name = sample.name(c);
  if (role == NameHint::kWeight &&
      (sample.head.rows.empty() ||
       std::ranges::any_of(sample.head.rows, [&](auto& row) { return !row.cell(c).empty(); })))
    return lower_case(name) == "weight" ? kExact : kNamed;
  if (cells.only(parse_logical) && cells.distinct() > 1 && role != NameHint::kTime &&
      role != NameHint::kOther)
    return has_word(name, " directed undirected mutual reciprocal reciprocated ") ? kNone
                                                                                  : kTrueOrFalse;
  if (std::ranges::none_of(sample.head.rows, [&](auto& row) { return is_amount(row.cell(c)); }))
    return kNone;
  if (role == NameHint::kQuantity || role == NameHint::kOneOfWeights) return kQuantity;
  if (role != NameHint::kUnknown ||
      has_word(name, " id code no zip lat lng lon latitude longitude since "))
    return kNone;
  return has_word(name, " value count amount total volume flow sum quantity qty ") ? kAmount
                                                                                   : kNumbers;
}

/// By its name, or since most pairs of nodes have a row, and no pair two.
bool tells_ties(const Sample& sample, Ends ends, std::size_t c, bool is_alone) {
  const ColumnProfile& sources = sample[ends.source];
  const std::size_t pairs = sources.pairs_with(sample[ends.target]);
  return has_word(sample.name(c),
                  " tie edge link linked connected friend friends knows value present exists ") ||
         (is_alone && pairs == sources.filled() &&
          4 * pairs >= 3 * sources.distinct() * (sample[ends.target].distinct() - 1));
}

/// Offers each of these columns, and none.
Question ask_among(const Sample& sample, std::string doubt, std::span<const std::size_t> columns) {
  constexpr std::size_t kMost = 5;
  Question question{std::move(doubt)};
  for (const std::size_t c : columns.first(std::min(columns.size(), kMost)))
    question.answers.push_back({"", "", std::to_string(c + 1),
                                sample.name(c).empty() ? "" : "by " + excerpt(sample.name(c))});
  question.answers.push_back({"", "", "none", "each row counts as 1"});
  return question;
}

}  // namespace

ChosenWeight choose_weight(const Sample& sample, const ChosenEnds& chosen,
                           std::optional<std::size_t> layer, std::optional<std::size_t> time) {
  constexpr std::size_t kMostColumns = 1000;
  const auto [source, target] = chosen.ends;
  const TableHead& head = sample.head;
  // By custom the weight follows the ends. In `node layer node layer weight` it follows their
  // layers.
  std::size_t next = std::max(source, target) + 1;
  const bool has_two_layers =
      source == 0 && target == 2 && head.width > 3 && sample[1].equal_share(sample[3]) > 0.5;
  if (has_two_layers || (next == layer && head.names.empty() && sample[next].is_numeric())) ++next;

  std::array<std::vector<std::size_t>, kExact + 1> claims;
  std::size_t unknown = 0;
  for (std::size_t c = head.names.empty() ? next : 0; c < std::min(head.width, kMostColumns); ++c) {
    if (c == source || c == target || (has_two_layers && c < next && c > 0)) continue;
    // These count as they would without their options, so that naming one changes nothing else.
    unknown += sample.role(c) != NameHint::kTime && sample.role(c) != NameHint::kOther ? 1 : 0;
    const Claim claim = c == layer || c == time ? kNone : claim_of(sample, c);
    if (claim != kNumbers || c == next || doubt_about_weight(sample, chosen.ends, c).empty())
      claims[claim].push_back(c);
  }
  const auto several = [&](std::span<const std::size_t> columns) {
    return ask_among(sample,
                     fmt::format("{} and {} could each be the weight, as in a multilayer file",
                                 sample.describe(columns[0]), sample.describe(columns[1])),
                     columns);
  };
  for (const Claim claim : {kExact, kNamed, kQuantity}) {
    if (claims[claim].size() > 1) throw several(claims[claim]);
    if (claims[claim].size() == 1) return {claims[claim][0]};
  }

  std::vector<std::size_t> numbers = claims[kAmount];
  numbers.insert(numbers.end(), claims[kNumbers].begin(), claims[kNumbers].end());
  if (!chosen.are_inferred && std::ranges::count(numbers, next) > 0) {
    if (head.declared.konect) return {next};
    if (const std::string doubt = doubt_about_weight(sample, chosen.ends, next); !doubt.empty()) {
      std::erase(numbers, next);
      Question question = ask_among(sample, doubt, numbers);
      question.doubt += fmt::format(", and is the weight only if --weight {} says so", next + 1);
      throw question;
    }
    if (numbers.size() > 1) throw several(numbers);
    return {next};
  }
  if (const auto& logical = claims[kTrueOrFalse]; !logical.empty()) {
    if (tells_ties(sample, chosen.ends, logical[0], unknown == 1)) return {logical[0]};
    if (unknown == 1)
      throw ask_among(
          sample,
          sample.describe(logical[0]) + " is true or false, and may say which rows are ties",
          logical);
  }
  if (claims[kAmount].size() == 1 && unknown == 1) return {numbers[0]};
  std::erase_if(numbers, [&](std::size_t c) {
    return !sample[c].mostly(is_amount) || sample[c].distinct() < 2;
  });
  // Without its option, an unnamed time in the weight's place would have been asked about.
  const bool follows_time = head.names.empty() && time == next && sample[next].is_numeric();
  if (!numbers.empty() && (!claims[kAmount].empty() || follows_time ||
                           (chosen.are_inferred && numbers.size() == 1 && numbers[0] > 0 &&
                            !has_word(sample.name(numbers[0]), " duration age "))))
    throw ask_among(
        sample, sample.describe(numbers[0]) + " holds numbers, which may be the weights", numbers);
  return {.passed = numbers.empty() ? std::nullopt : std::optional(numbers[0])};
}

}  // namespace crep_gpu::host
