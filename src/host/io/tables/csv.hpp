// Labels as cells of the tables that the library writes.
#pragma once

#include <string>
#include <string_view>

namespace crep_gpu::host {

/// `text` in double quotes, with its own quotes doubled.
std::string in_quotes(std::string_view text);

/// A label for a result table. Text is quoted. Text that a spreadsheet would run as a formula also
/// gets an apostrophe in front, as does text that starts with one, so the change can be undone.
std::string table_cell(std::string_view label);

/// The label that `table_cell` gave this text.
std::string_view unguarded(std::string_view cell);

}  // namespace crep_gpu::host
