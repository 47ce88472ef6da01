#include "host/io/tables/workbook.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <map>

#include <utility>
#include "host/io/bytes/xml.hpp"
#include "host/io/tables/csv.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu::host {
namespace {

constexpr std::size_t kSheetColumns = 16'384;
constexpr std::size_t kSheetRows = 1'048'576;

/// Whether a number format, such as `yyyy-mm-dd`, shows a date or a time.
bool shows_date(std::string_view format) {
  char closer = '\0';
  for (std::size_t at = 0; at < format.size(); ++at) {
    const char c = format[at];
    if (closer != '\0') {
      closer = c == closer ? '\0' : closer;
    } else if (c == '"' || c == '[') {
      closer = c == '[' ? ']' : c;
    } else if (c == '\\' || c == '_' || c == '*') {
      ++at;
    } else if (std::string_view("ydhYDH").find(c) != std::string_view::npos) {
      return true;
    }
  }
  return false;
}

std::string date_text(double days, bool from_1904) {
  namespace chrono = std::chrono;
  constexpr long kDay = 86'400;
  const long seconds = std::lround(days * kDay);
  const chrono::sys_days epoch =
      from_1904 ? chrono::year(1904) / 1 / 1 : chrono::year(1899) / 12 / 30;
  const chrono::year_month_day date(epoch + chrono::days(seconds / kDay));
  const long time = seconds % kDay;
  return fmt::format("{}-{:02}-{:02}", int(date.year()), unsigned(date.month()),
                     unsigned(date.day())) +
         (time == 0 ? ""
                    : fmt::format(" {:02}:{:02}:{:02}", time / 3600, time / 60 % 60, time % 60));
}

/// 1 for `B7`.
std::size_t column_number(std::string_view reference) {
  std::size_t column = 0;
  for (const char c : reference.substr(0, 4)) {
    if (c >= 'A' && c <= 'Z') column = 26 * column + std::size_t(c - 'A' + 1);
  }
  return column - 1;
}

/// Text, but not its reading in kana.
bool is_run(const XmlElement& element) { return element.name == "t" && !element.is_in("rPh"); }

}  // namespace

Workbook::Workbook(const Document& file)
    : file_(file), parts_(read_members(file.text, file.name, [](std::string_view path) {
        return path.starts_with("xl/") && (path.ends_with(".xml") || path.ends_with(".rels"));
      })) {
  read_sheets();
  read_strings();
  read_styles();
}

Document Workbook::part(const std::string& path) const {
  const auto found = std::ranges::find(parts_, path, &Member::name);
  return {fmt::format("{}({})", file_.name, printable(path)),
          found != parts_.end() ? found->bytes.view() : ""};
}

void Workbook::read_sheets() {
  const Document book = part("xl/workbook.xml");
  if (book.text.empty()) file_.fail("it is not an .xlsx workbook; save it as one, or as CSV");
  std::map<std::string, std::string> targets;
  read_xml(part("xl/_rels/workbook.xml.rels"),
           [&](const XmlElement& e) {
             if (e.name != "Relationship") return;
             const std::string target(e.needed("Target"));
             targets[std::string(e.needed("Id"))] =
                 target.starts_with('/') ? target.substr(1) : "xl/" + target;
           },
           {});
  read_xml(book,
           [&](const XmlElement& e) {
             if (e.name == "workbookPr")
               from_1904_ = listed(" 1 true ", e.find("date1904").value_or("0"));
             for (const auto& [key, value] : e.attributes) {
               if (e.name != "sheet" || !key.ends_with(":id") ||
                   std::ranges::count(paths_, targets[value]) > 0)
                 continue;
               names_.emplace_back(e.needed("name"));
               paths_.push_back(targets[value]);
             }
           },
           {});
}

void Workbook::read_strings() {
  const Document table = part("xl/sharedStrings.xml");
  std::string text;
  if (table.text.empty()) return;
  read_xml(table, {}, [&](const XmlElement& e) {
    if (is_run(e)) text += e.text;
    if (e.name == "si") strings_.push_back(std::exchange(text, {}));
  });
}

void Workbook::read_styles() {
  const Document styles = part("xl/styles.xml");
  std::map<std::size_t, bool> own_formats;
  if (styles.text.empty()) return;
  read_xml(styles,
           [&](const XmlElement& e) {
             const std::size_t id = parse_count(e.find("numFmtId").value_or("")).value_or(0);
             if (e.name == "numFmt")
               own_formats[id] = shows_date(e.find("formatCode").value_or(""));
             const bool built_in = (id >= 14 && id <= 22) || (id >= 45 && id <= 47);
             if (e.name == "xf" && e.is_in("cellXfs"))
               dated_.push_back(own_formats.contains(id) ? own_formats[id] : built_in);
           },
           {});
}

std::string Workbook::cell_text(std::string_view type, std::string_view style,
                                const std::string& value) const {
  if (value.empty()) return value;
  if (type == "b") return value == "0" ? "FALSE" : "TRUE";
  if (type == "s") {
    const std::size_t index = parse_count(value).value_or(strings_.size());
    if (index >= strings_.size())
      file_.fail("a cell refers to text that the workbook lacks; save it again");
    return strings_[index];
  }
  const auto number = type == "n" ? parse_number(value) : std::nullopt;
  if (!number) return value;
  const std::size_t index = parse_count(style).value_or(0);
  constexpr double kLastDay = 3e6;
  if (index < dated_.size() && dated_[index] && *number >= 0.0 && *number < kLastDay)
    return date_text(*number, from_1904_);
  // Some writers keep whole numbers as 7.0.
  return std::abs(*number) < 0x1p53 && *number == std::floor(*number)
             ? fmt::format("{:.0f}", *number)
             : value;
}

std::string Workbook::csv(std::size_t sheet) const {
  const Document xml = part(paths_[sheet]);
  if (xml.text.empty())
    file_.fail(
        fmt::format("the sheet {} is missing from it; save it again", excerpt(names_[sheet])));
  // One string may fill every cell, and one far cell widen every row.
  const std::size_t limit = (std::size_t{64} << 20) + 16 * xml.text.size();
  const auto check_size = [&](std::size_t bytes) {
    if (bytes > limit)
      file_.fail("a sheet expands to more than the limit for a file of this size; save it as CSV");
  };
  struct Cell {
    std::size_t row, column;
    std::string text;
  };
  std::vector<Cell> cells;
  std::size_t row = 0, column = 0, bytes = 0, left = kSheetColumns, right = 0;
  std::string value;
  const auto open = [&](const XmlElement& e) {
    if (e.name != "row") return;
    row = std::max(row + 1, parse_count(e.find("r").value_or("")).value_or(0));
    column = 0;
  };
  read_xml(xml, open, [&](const XmlElement& e) {
    if ((e.name == "v" || is_run(e)) && e.around("c") != nullptr) value += e.text;
    if (e.name != "c" || !e.is_in("row")) return;
    if (const auto reference = e.find("r")) column = std::max(column, column_number(*reference));
    if (column >= kSheetColumns || row > kSheetRows)
      e.fail("a cell lies outside the sheet; save the workbook again");
    std::string text =
        cell_text(e.find("t").value_or("n"), e.find("s").value_or("0"), std::exchange(value, {}));
    check_size(bytes += text.size());
    if (!trim(text).empty()) {
      left = std::min(left, column);
      right = std::max(right, column);
      cells.push_back(
          {row, column,
           text.find_first_of(",\"\r\n") != std::string::npos ? in_quotes(text) : std::move(text)});
    }
    ++column;
  });
  std::string text;
  for (std::size_t n = 0, line = 1; n < cells.size(); ++n) {
    const bool first = n == 0 || cells[n - 1].row != cells[n].row;
    text.append(cells[n].row - std::exchange(line, cells[n].row), '\n');
    text.append(cells[n].column - (first ? left : cells[n - 1].column), ',').append(cells[n].text);
    if (n + 1 == cells.size() || cells[n + 1].row != line)
      text.append(right - cells[n].column, ',');
    check_size(text.size());
  }
  return text;
}

}  // namespace crep_gpu::host
