#include "host/io/tables/weights.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "host/io/tables/cells.hpp"
#include "host/io/tables/column_names.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu::host {
namespace {

/// The number in a cell such as `1.234.567,8`, whose groups must be of three digits.
std::optional<double> parse_grouped(std::string_view cell, char decimal, char thousands) {
  std::string plain;
  for (std::size_t at = 0; at < cell.size(); ++at) {
    if (cell[at] != thousands) {
      plain += cell[at] == decimal ? '.' : cell[at];
    } else if (at == 0 || cell.find(decimal) < at ||
               std::min(cell.find_first_not_of("0123456789", at + 1), cell.size()) != at + 4) {
      return std::nullopt;
    }
  }
  return parse_number(plain);
}

}  // namespace

NumberStyle::NumberStyle(std::span<const std::string_view> sample, char delimiter, DecimalMark mark)
    : mark_(mark) {
  // A semicolon stands between fields where the comma is the decimal mark.
  const bool continental = delimiter == ';';
  const auto shows_decimal = [&](char sign, bool presumed) {
    return std::ranges::any_of(sample, [&](std::string_view cell) {
      take_currency(cell);
      return std::ranges::count(cell, sign) == 1 && is_number(cell) &&
             (presumed || !looks_grouped(cell, sign));
    });
  };
  for (std::string_view cell : sample) {
    if (currency_.empty()) currency_ = take_currency(cell);
  }
  const bool comma = shows_decimal(',', continental);
  doubts_point_ = comma || (continental && !shows_decimal('.', false));
  doubts_comma_ = !comma && !continental;
}

std::optional<double> NumberStyle::parse(std::string_view cell) const {
  // Sums in another currency would not add up.
  if (!currency_.empty() && !currency_.starts_with(take_currency(cell))) return std::nullopt;
  if (mark_ == DecimalMark::kAuto) return parse_decimal(cell);
  return mark_ == DecimalMark::kPoint ? parse_grouped(cell, '.', ',')
                                      : parse_grouped(cell, ',', '.');
}

bool NumberStyle::is_doubtful(std::string_view cell) const {
  if (mark_ != DecimalMark::kAuto || cell.size() < 5) return false;
  take_currency(cell);
  if (cell.size() >= 7 && !is_number(cell))
    return parse_grouped(cell, '.', ',') || parse_grouped(cell, ',', '.');
  return (doubts_point_ && looks_grouped(cell, '.')) || (doubts_comma_ && looks_grouped(cell, ','));
}

bool may_be_weight(const std::string& attribute, const ReadOptions& options) {
  if (ignores_weights(options)) return false;
  if (!options.weight.empty()) return lower_case(attribute) == lower_case(options.weight);
  if (options.is_signed && listed(" sign rating ", lower_case(attribute))) return true;
  const NameHint role = role_of(attribute);
  return role == NameHint::kWeight || role == NameHint::kQuantity ||
         role == NameHint::kOneOfWeights;
}

std::string choose_attribute(const Document& document, const std::vector<std::string>& attributes,
                             const ReadOptions& options) {
  std::vector<std::string> found;
  std::ranges::copy_if(attributes, std::back_inserter(found),
                       [&](const std::string& name) { return may_be_weight(name, options); });
  if (found.empty() && !options.weight.empty() && !ignores_weights(options)) {
    document.fail(fmt::format("--weight {} is not an attribute of the edges; use {}none",
                              excerpt(options.weight),
                              attributes.empty() ? "" : some_of(attributes) + ", or "));
  }
  const auto lesser = [](const std::string& name) { return role_of(name) != NameHint::kWeight; };
  if (!std::ranges::all_of(found, lesser)) std::erase_if(found, lesser);
  if (found.size() > 1) {
    document.fail(
        fmt::format("the attributes {} and {} could each be the weight; pick one with --weight, or "
                    "use --weight none",
                    excerpt(found[0]), excerpt(found[1])));
  }
  return found.empty() ? std::string() : found[0];
}

std::string choose_key(const Document& document, const TableHead& head,
                       const ReadOptions& options) {
  if (ignores_weights(options)) return {};
  std::set<std::string> numeric;
  for (const SampleRow& row : head.rows) {
    visit_dictionary({row.begin, row.end}, [&](std::string_view key, std::string_view value) {
      if (key == "weight" || key == options.weight || (is_number(value) && !looks_like_time(value)))
        numeric.emplace(key);
      return false;
    });
  }
  std::vector<std::string> keys(numeric.begin(), numeric.end());
  if (std::string key = choose_attribute(document, keys, options); !key.empty()) return key;
  std::erase_if(keys, [](const std::string& key) { return role_of(key) != NameHint::kUnknown; });
  if (keys.empty()) return "weight";
  document.fail(head.rows[0].begin, fmt::format("the edges have numbers under {}; use --weight {} "
                                                "if that is the weight, or --weight none",
                                                some_of(keys), excerpt(keys[0])));
}

}  // namespace crep_gpu::host
