#include "host/io/tables/csv.hpp"

#include "host/graph/plain_integer.hpp"
#include "host/io/bytes/document.hpp"

namespace crep_gpu::host {

std::string in_quotes(std::string_view text) {
  std::string result = "\"";
  for (const char c : text) result.append(c == '"' ? 2 : 1, c);
  return result + '"';
}

std::string table_cell(std::string_view label) {
  if (plain_integer(label)) return std::string(label);
  const bool risky = trim(label).find_first_of("=+-@") == 0 || label.find_first_of("'\t\r") == 0;
  return in_quotes(std::string(risky ? 1 : 0, '\'').append(label));
}

}  // namespace crep_gpu::host
