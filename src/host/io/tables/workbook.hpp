// The sheets of an .xlsx file, as CSV.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "host/io/bytes/archive.hpp"
#include "host/io/bytes/document.hpp"

namespace crep_gpu::host {

class Workbook {
 public:
  /// The document holds the zip.
  explicit Workbook(const Document& file);

  const std::vector<std::string>& sheets() const { return names_; }
  /// A line for each row from the first, so that errors give the sheet's row numbers. Columns to
  /// the left of the table are dropped, and dates become text.
  std::string csv(std::size_t sheet) const;

 private:
  /// Has no text if the file lacks it.
  Document part(const std::string& path) const;
  void read_sheets();
  void read_strings();
  void read_styles();
  std::string cell_text(std::string_view type, std::string_view style,
                        const std::string& value) const;

  const Document& file_;
  std::vector<Member> parts_;
  std::vector<std::string> names_, paths_, strings_;
  /// For each style, whether it shows a number as a date or a time.
  std::vector<bool> dated_;
  bool from_1904_ = false;
};

}  // namespace crep_gpu::host
