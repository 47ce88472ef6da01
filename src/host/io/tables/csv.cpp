#include "host/io/tables/csv.hpp"

#include "host/graph/plain_integer.hpp"
#include "host/io/bytes/document.hpp"

namespace crep_gpu::host {

std::string in_quotes(std::string_view text) {
  std::string result = "\"";
  for (const char c : text) result.append(c == '"' ? 2 : 1, c);
  return result + '"';
}

namespace {

bool needs_guard(std::string_view label) {
  return trim(label).find_first_of("=+-@") == 0 || label.find_first_of("'\t\r") == 0;
}

}  // namespace

std::string table_cell(std::string_view label) {
  if (plain_integer(label)) return std::string(label);
  return in_quotes(std::string(needs_guard(label) ? 1 : 0, '\'').append(label));
}

std::string_view unguarded(std::string_view cell) {
  return cell.starts_with('\'') && needs_guard(cell.substr(1)) ? cell.substr(1) : cell;
}

}  // namespace crep_gpu::host
