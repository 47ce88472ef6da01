// Weights as tables write them, and as attributes name them.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "host/io/tables/table_head.hpp"

namespace crep_gpu::host {

/// Whether the options leave the file's weights unread.
inline bool ignores_weights(const ReadOptions& options) {
  return options.weight == "none" ||
         (options.binary && !options.is_signed && options.weight.empty());
}

/// Reads numbers by the decimal mark that the options give, or that a sample of the cells shows.
class NumberStyle {
 public:
  NumberStyle() = default;
  NumberStyle(std::span<const std::string_view> sample, char delimiter, DecimalMark mark);

  std::optional<double> parse(std::string_view cell) const;
  /// Whether the cell's mark may separate thousands or decimals, as in `1.500`.
  bool is_doubtful(std::string_view cell) const;
  /// Ends a sentence about such a cell.
  static constexpr std::string_view kDoubt =
      "may have a thousands separator or a decimal mark; say which mark is the decimal one, with "
      "--decimal point or --decimal comma";

 private:
  DecimalMark mark_ = DecimalMark::kAuto;
  std::string_view currency_;
  bool doubts_point_ = false;
  bool doubts_comma_ = false;
};

/// Whether `choose_attribute` may pick this name.
bool may_be_weight(const std::string& attribute, const ReadOptions& options);

/// Which of the edges' attributes is the weight; empty for none. Throws InputError if several could
/// be, or if the options name another.
std::string choose_attribute(const Document& document, const std::vector<std::string>& attributes,
                             const ReadOptions& options);

/// The same among the keys of the Python dictionaries that a table's rows end in.
std::string choose_key(const Document& document, const TableHead& head, const ReadOptions& options);

/// Calls `visit(key, value)` for each entry of the Python dictionary in `row`, such as
/// `a b {'weight': 2.5}`, until it returns true.
template <class Visit>
void visit_dictionary(std::string_view row, const Visit& visit) {
  for (std::size_t end = row.find("':"); end != std::string_view::npos; end = row.find("':")) {
    const std::string_view key = row.substr(0, end);
    row.remove_prefix(end + 2);
    std::string_view value = trim(row.substr(0, row.find_first_of(",}")));
    // NumPy scalars print as np.float64(2.5).
    if (value.starts_with("np.") && value.ends_with(')'))
      value = value.substr(0, value.size() - 1).substr(value.find('(') + 1);
    if (visit(key.substr(key.rfind('\'') + 1), value)) return;
  }
}

}  // namespace crep_gpu::host
