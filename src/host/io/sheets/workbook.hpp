// The sheets of an .xlsx file, as CSV.
#pragma once

#include <cstddef>
#include <filesystem>
#include <map>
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
  /// the left of the table are dropped, dates become text, and durations are in days.
  std::string csv(std::size_t sheet) const;

 private:
  struct Link {
    std::string type, path;
  };
  using Links = std::map<std::string, Link>;

  /// A part's relationships, by their ids. Those of the whole file have no owner.
  Links links_of(const std::filesystem::path& owner) const;
  /// Has no text if the file lacks it.
  Document part(const std::string& path) const;
  void read_sheets(const Document& book, const Links& links);
  void read_strings(const Document& table);
  void read_styles(const Document& styles);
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
