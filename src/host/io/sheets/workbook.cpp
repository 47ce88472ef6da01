#include "host/io/sheets/workbook.hpp"

#include <fmt/format.h>
#include <utf8proc.h>

#include <algorithm>
#include <charconv>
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

/// Whether a number format, such as `yyyy-mm-dd`, shows a date or a time. `[h]:mm` shows a
/// duration.
bool shows_date(std::string_view format) {
  for (const char* const elapsed : {"[h]", "[hh]", "[m]", "[mm]", "[s]", "[ss]"}) {
    if (lower_case(format).find(elapsed) != std::string::npos) return false;
  }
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

/// Undoes escapes such as `_x000D_`, by which a workbook holds what XML cannot.
std::string without_escapes(std::string_view text) {
  constexpr std::size_t kSize = 7;
  std::string plain;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const std::string_view rest = text.substr(at, kSize);
    unsigned point = 0;
    std::array<utf8proc_uint8_t, 4> bytes{};
    if (rest.size() == kSize && rest.starts_with("_x") && rest.back() == '_' &&
        std::from_chars(&rest[2], &rest.back(), point, 16).ptr == &rest.back() && point != 0 &&
        utf8proc_codepoint_valid(int(point))) {
      plain.append(bytes.begin(), bytes.begin() + utf8proc_encode_char(int(point), bytes.data()));
      at += kSize - 1;
    } else {
      plain += text[at];
    }
  }
  return plain;
}

/// The row and the column of `B7`.
std::pair<std::size_t, std::size_t> place_of(std::string_view reference) {
  const std::size_t digits = std::min(reference.find_first_of("0123456789"), reference.size());
  return {parse_count(reference.substr(digits)).value_or(0), column_number(reference)};
}

}  // namespace

Workbook::Workbook(const Document& file)
    : file_(file), parts_(read_members(file.text, file.name, [](std::string_view path) {
        return lower_case(path).ends_with(".xml") || path.ends_with(".rels");
      })) {
  const auto target = [](const Links& links, std::string_view type, const char* usual) {
    const auto found = std::ranges::find_if(
        links, [&](const auto& link) { return link.second.type.ends_with(type); });
    return found != links.end() ? found->second.path : usual;
  };
  const std::string book = target(links_of(""), "/officeDocument", "xl/workbook.xml");
  const Links links = links_of(book);
  read_sheets(part(book), links);
  read_strings(part(target(links, "/sharedStrings", "xl/sharedStrings.xml")));
  read_styles(part(target(links, "/styles", "xl/styles.xml")));
}

Workbook::Links Workbook::links_of(const std::filesystem::path& owner) const {
  Links links;
  const Document list = part(owner.parent_path() / "_rels" / (owner.filename() += ".rels"));
  if (list.text.empty()) return links;
  read_xml(list,
           [&](const XmlElement& e) {
             if (e.name != "Relationship") return;
             links[std::string(e.needed("Id"))] = {
                 std::string(e.find("Type").value_or("")),
                 (owner.parent_path() / e.needed("Target")).lexically_normal().relative_path()};
           },
           {});
  return links;
}

Document Workbook::part(const std::string& path) const {
  const auto found = std::ranges::find(parts_, lower_case(path),
                                       [](const Member& m) { return lower_case(m.name); });
  return {fmt::format("{}({})", file_.name, printable(path)),
          found != parts_.end() ? found->bytes.view() : ""};
}

void Workbook::read_sheets(const Document& book, const Links& links) {
  if (book.text.empty()) file_.fail("it is not an .xlsx workbook; save it as one, or as CSV");
  read_xml(book,
           [&](const XmlElement& e) {
             // An extension has an element of the same name.
             if (e.name == "workbookPr" && e.is_in("workbook"))
               from_1904_ = listed(" 1 true ", e.find("date1904").value_or("0"));
             for (const auto& [key, value] : e.attributes) {
               if (e.name != "sheet" || !key.ends_with(":id")) continue;
               const std::string path = links.contains(value) ? links.at(value).path : "";
               if (std::ranges::count(paths_, path) > 0) continue;
               names_.push_back(without_escapes(e.needed("name")));
               paths_.push_back(path);
             }
           },
           {});
}

void Workbook::read_strings(const Document& table) {
  std::string text;
  if (table.text.empty()) return;
  read_xml(table, {}, [&](const XmlElement& e) {
    if (is_run(e)) text += e.text;
    if (e.name == "si") strings_.push_back(without_escapes(std::exchange(text, {})));
  });
}

void Workbook::read_styles(const Document& styles) {
  std::map<std::size_t, bool> own_formats;
  if (styles.text.empty()) return;
  read_xml(styles,
           [&](const XmlElement& e) {
             const std::size_t id = parse_count(e.find("numFmtId").value_or("")).value_or(0);
             if (e.name == "numFmt")
               own_formats[id] = shows_date(e.find("formatCode").value_or(""));
             const bool built_in =
                 (id >= 14 && id <= 22) || (id >= 27 && id <= 36) || (id >= 50 && id <= 58);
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
  if (!number) return without_escapes(value);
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
  std::vector<std::string> merged;
  const auto open = [&](const XmlElement& e) {
    if (e.name == "mergeCell") merged.emplace_back(e.needed("ref"));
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
  // A cell that is merged down over several rows stands in each of them.
  const auto place = [](const Cell& cell) { return std::pair(cell.row, cell.column); };
  const auto own = std::ssize(cells);
  for (const std::string_view range : merged) {
    const auto first = place_of(range.substr(0, range.find(':')));
    const std::size_t last = place_of(range.substr(range.find(':') + 1)).first;
    const auto top = std::ranges::lower_bound(cells.begin(), cells.begin() + own, first, {}, place);
    if (top == cells.begin() + own || place(*top) != first) continue;
    for (Cell cell = *top; ++cell.row <= std::min(last, cells[own - 1].row); cells.push_back(cell))
      check_size(bytes += sizeof(Cell) + cell.text.size());
  }
  std::ranges::stable_sort(cells, {}, place);
  cells.erase(std::unique(cells.begin(), cells.end(),
                          [&](const Cell& a, const Cell& b) { return place(a) == place(b); }),
              cells.end());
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
