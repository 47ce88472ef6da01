#include "host/io/tables/column_names.hpp"

#include <algorithm>
#include <cmath>
#include <string>

#include "host/io/bytes/document.hpp"

namespace crep_gpu::host {
namespace {

/// Whether `word` is in a list that has a space before and after each word.
bool listed(std::string_view list, std::string_view word) {
  return list.find(std::string(1, ' ').append(word).append(1, ' ')) != std::string_view::npos;
}

bool is_digit(char c) { return c >= '0' && c <= '9'; }

/// Whether `name` is one of `stems`, perhaps with a word such as `id` before or after it.
bool names_an_end(std::string_view name, std::string_view stems) {
  constexpr std::string_view kAffixes =
      " id node nodeid name label index idx vertex user userid key ";
  for (std::size_t cut = 1; cut < name.size(); ++cut) {
    const std::string_view head = name.substr(0, cut);
    const std::string_view tail = name.substr(cut);
    if ((listed(stems, head) && listed(kAffixes, tail)) ||
        (listed(kAffixes, head) && listed(stems, tail)))
      return true;
  }
  return listed(stems, name);
}

}  // namespace

ColumnRole role_of(std::string_view name) {
  constexpr std::size_t kLongestName = 64;
  if (name.size() > kLongestName) return ColumnRole::kUnknown;
  const std::string lower = lower_case(name);
  std::string word = lower;
  std::erase_if(word,
                [](char c) { return !is_digit(c) && (c < 'a' || c > 'z') && (c & 0x80) == 0; });

  if (names_an_end(
          word,
          " source src from sender ego origin orig tail citing follower caller start quelle von "))
    return ColumnRole::kSource;
  if (names_an_end(word,
                   " target tgt trg dst dest destination to receiver recipient alter head cited "
                   "followee followed callee end ziel nach "))
    return ColumnRole::kTarget;
  if (listed(" weight weights w wt edgeweight gewicht poids peso ", word))
    return ColumnRole::kWeight;
  if (listed(" count counts value n freq frequency strength amount flow volume ", word))
    return ColumnRole::kQuantity;
  for (const std::string_view part : {"time", "date", "epoch"}) {
    if (word.find(part) != std::string::npos && !word.starts_with("times") &&
        !word.ends_with("times"))
      return ColumnRole::kTime;
  }
  if (listed(
          " t ts tstamp stamp year month week day hour when created updated unix utc period wave ",
          word) ||
      word.starts_with("timest") || word == "timeset" || lower.ends_with("_at") ||
      lower.ends_with("_ts") || lower.ends_with("_utc") || lower.ends_with("_year")) {
    return ColumnRole::kTime;
  }
  if (word.empty() || word.starts_with("unnamed") || lower.ends_with("_id") ||
      listed(" id edgeid index idx key row type kind label name layer color colour ", word)) {
    return ColumnRole::kOther;
  }
  const std::string_view stem =
      std::string_view(word).substr(0, word.find_last_not_of("0123456789") + 1);
  if (word.starts_with("weight") || word.ends_with("weight") || listed(" w l layer ", stem))
    return ColumnRole::kLayer;
  return ColumnRole::kUnknown;
}

bool is_missing(std::string_view cell) {
  return cell.empty() ||
         (cell.size() <= 4 && listed(" na n/a nan null none nil - ? #n/a ", lower_case(cell)));
}

bool is_formula_error(std::string_view cell) {
  return listed(" #N/A #REF! #VALUE! #DIV/0! #NAME? #NUM! #NULL! ", cell);
}

bool looks_like_time(std::string_view cell) {
  const auto value = parse_number(cell);
  if (!value) return false;
  if (cell.size() == 8 && std::ranges::all_of(cell, is_digit)) {
    const int date = int(*value);
    const int month = date / 100 % 100;
    return date / 10000 >= 1900 && date / 10000 <= 2100 && month >= 1 && month <= 12 &&
           date % 100 >= 1 && date % 100 <= 31;
  }
  // From 1980 to 2100. A value as round as 1e9 is a quantity.
  for (const double unit : {1.0, 1e3, 1e6, 1e9}) {
    if (*value >= 3.2e8 * unit && *value <= 4.1e9 * unit)
      return std::fmod(*value, 1e8 * unit) != 0.0;
  }
  return false;
}

bool looks_grouped(std::string_view cell, char mark) {
  const std::size_t at = cell.find(mark);
  return at >= 1 && at <= 3 && cell.size() == at + 4 && cell[0] != '0' &&
         std::size_t(std::ranges::count_if(cell, is_digit)) == cell.size() - 1;
}

std::optional<double> parse_decimal(std::string_view cell) {
  if (const auto value = parse_number(cell)) return value;
  std::string copy(cell);
  std::ranges::replace(copy, ',', '.');
  return parse_number(copy);
}

}  // namespace crep_gpu::host
