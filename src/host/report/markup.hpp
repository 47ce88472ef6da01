// Text and colours for the page.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace crep_gpu::host {

/// A user's text, safe between tags and in attributes, on one line, and cut after `longest` bytes.
std::string html_text(std::string_view text, std::size_t longest = 120);

/// Such as "1,250".
std::string with_commas(std::size_t number);

/// A community's, for CSS. It is grey for -1.
std::string community_colour(int community);
/// A small disc of that colour.
std::string community_dot(int community);

}  // namespace crep_gpu::host
