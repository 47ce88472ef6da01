// Whole ids that R or a data frame has saved as floating-point numbers.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "crep_gpu/labels.hpp"
#include "host/io/bytes/document.hpp"

namespace crep_gpu::host {

/// The integer that a cell such as `1e+05` or `7.0` stands for. Throws InputError if it has too few
/// digits to tell.
std::optional<std::string> whole_id(const Document& document, std::string_view cell);

/// `source` or `target`. Throws InputError.
NodeSide parse_side(const Document& document, std::string_view cell);

/// Whether a cell is written as such a number.
bool is_float_id(std::string_view cell);

}  // namespace crep_gpu::host
