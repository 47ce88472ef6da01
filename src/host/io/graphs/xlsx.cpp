// Finds the sheet of a workbook that holds the network, and reads it as a table.
#include <fmt/format.h>

#include <algorithm>

#include "crep_gpu/error.hpp"
#include "host/io/graphs/formats.hpp"
#include "host/io/sheets/workbook.hpp"
#include "host/io/tables/column_names.hpp"
#include "host/io/tables/table_head.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu::host {
namespace {

/// 0 if it is empty, 2 if its name, header or shape says that it is a network, and otherwise 1.
int sheet_promise(const std::string& name, const std::string& text, const ReadOptions& options) {
  if (text.empty()) return 0;
  if (has_word(name, " edges edge edgelist links ties arcs ")) return 2;
  try {
    const Document sheet{{}, text};
    if (detect_table_format(sheet, options).id != GraphFormat::kEdgeList) return 2;
    const std::vector<std::string> names = read_table_head(sheet, options).names;
    const auto has = [&](NameHint role) { return std::ranges::count(names, role, role_of) > 0; };
    return has(NameHint::kSource) && has(NameHint::kTarget) ? 2 : 1;
  } catch (const InputError&) {
    return 1;
  }
}

std::size_t choose_sheet(const Document& document, const Workbook& book,
                         const ReadOptions& options) {
  const std::vector<std::string>& names = book.sheets();
  if (names.empty()) document.fail("the workbook has no sheets; save it again");
  if (!options.sheet.empty()) {
    const auto named = std::ranges::find(names, lower_case(options.sheet), lower_case);
    if (named != names.end()) return named - names.begin();
    if (const auto number = parse_count(options.sheet);
        number && *number >= 1 && *number <= names.size())
      return *number - 1;
    document.fail(fmt::format("--sheet {} is not a sheet; use {}, or a number from 1 to {}",
                              excerpt(options.sheet), some_of(names), names.size()));
  }
  if (names.size() == 1) return 0;
  std::vector<int> promises;
  for (std::size_t s = 0; s < names.size(); ++s)
    promises.push_back(sheet_promise(names[s], book.csv(s), options));
  const auto best = std::ranges::max_element(promises);
  if (*best > 0 && std::ranges::count(promises, *best) > 1)
    document.fail(fmt::format(
        "several of its sheets ({}) could be the network; name one with --sheet", some_of(names)));
  return best - promises.begin();
}

}  // namespace

ParsedGraph parse_xlsx(const Document& document, const ReadOptions& options) {
  ReadOptions as_csv = options;
  as_csv.delimiter = ',';
  const Workbook book(document);
  const std::size_t chosen = choose_sheet(document, book, as_csv);
  const std::string text = book.csv(chosen);
  const Document sheet{fmt::format("{}({})", document.name, printable(book.sheets()[chosen])),
                       text,
                       {},
                       document.is_signed};
  const bool told = options.format != GraphFormat::kAuto && options.format != GraphFormat::kXlsx;
  ParsedGraph graph =
      (told ? format_of(options.format) : detect_table_format(sheet, as_csv)).parse(sheet, as_csv);
  graph.notes.insert(graph.notes.begin(),
                     fmt::format("the sheet is {}", excerpt(book.sheets()[chosen])));
  return graph;
}

}  // namespace crep_gpu::host
