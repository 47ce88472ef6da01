#include "host/io/tables/cells.hpp"

#include <algorithm>
#include <cmath>
#include <string>

#include "host/io/bytes/document.hpp"

namespace crep_gpu::host {

bool is_missing(std::string_view cell) {
  return cell.empty() ||
         (cell.size() <= 7 && !is_digit(cell[0]) &&
          (is_null_mark(cell) ||
           listed(" na n/a nan null none nil - -- – — . ? #n/a ", lower_case(cell))));
}

bool is_formula_error(std::string_view cell) {
  return listed(" #N/A #REF! #VALUE! #DIV/0! #NAME? #NUM! #NULL! ", cell);
}

bool looks_like_time(std::string_view cell) {
  const auto value = parse_number(cell);
  if (!value) return false;
  if ((cell.size() == 8 || cell.size() == 12 || cell.size() == 14) &&
      std::ranges::all_of(cell, is_digit)) {
    const int date = int(parse_count(cell.substr(0, 8)).value_or(0));
    const int month = date / 100 % 100;
    if (date / 10000 >= 1900 && date / 10000 <= 2100 && month >= 1 && month <= 12 &&
        date % 100 >= 1 && date % 100 <= 31)
      return true;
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

std::string_view take_currency(std::string_view& cell) {
  for (const std::string_view mark : {"$", "€", "£", "¥", "₹"}) {
    if (!cell.starts_with(mark) && !cell.ends_with(mark)) continue;
    cell = trim(cell.substr(cell.starts_with(mark) ? mark.size() : 0, cell.size() - mark.size()));
    return mark;
  }
  return {};
}

bool looks_like_year(std::string_view cell) {
  const std::size_t year = parse_count(cell).value_or(0);
  return year >= 1800 && year <= 2100;
}

std::optional<double> parse_decimal(std::string_view cell) {
  if (const auto value = parse_number(cell)) return value;
  std::string copy(cell);
  std::ranges::replace(copy, ',', '.');
  return parse_number(copy);
}

bool is_null_mark(std::string_view cell) {
  return listed(" \\N NULL <NA> NaN N/A ", cell) || is_formula_error(cell);
}

std::optional<bool> parse_logical(std::string_view cell) {
  if (cell.empty() || cell.size() > 6 || is_digit(cell[0])) return std::nullopt;
  const std::string word = lower_case(cell);
  if (listed(" true t yes y wahr vrai ja oui ", word)) return true;
  if (listed(" false f no n falsch faux nein non ", word)) return false;
  return std::nullopt;
}

bool looks_like_date(std::string_view cell) {
  cell = cell.substr(0, cell.find_first_of(" T"));
  const std::size_t first = cell.find_first_not_of("0123456789");
  if (first < 1 || first > 4 || !is_digit(cell.back())) return false;
  const char mark = cell[first];
  const auto marks = std::size_t(std::ranges::count(cell, mark));
  if (cell.size() > 10 || marks + std::ranges::count_if(cell, is_digit) != cell.size())
    return false;
  return mark == ':' ? marks <= 2 : marks == 2 && (mark == '-' || mark == '/' || mark == '.');
}

bool says_undirected(std::string_view cell) {
  const std::string word = lower_case(cell);
  for (const char* const start :
       {"undirected",   "mutual",   "non dirig", "non-dirig",  "non orient", "non-orient",
        "no dirig",     "não di",   "não-di",    "não orient", "ungericht",  "ongericht",
        "nieskier",     "neorient", "неориент",  "Неориент",   "неорієнт",   "Неорієнт",
        "irányítatlan", "yönsüz",   "无向",      "無向",       "무방향"}) {
    if (word.starts_with(start)) return true;
  }
  return false;
}

}  // namespace crep_gpu::host
