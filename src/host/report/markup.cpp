#include "host/report/markup.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "host/runtime/words.hpp"

namespace crep_gpu::host {

std::string html_text(std::string_view text, std::size_t longest) {
  std::size_t size = std::min(text.size(), longest);
  while (size > 0 && size < text.size() && (text[size] & 0xc0) == 0x80) --size;
  std::string result;
  for (const char c : printable(text.substr(0, size))) {
    const bool special = std::string_view("&<>\"'").find(c) != std::string_view::npos;
    result += special ? fmt::format("&#{};", int(c)) : std::string(1, c);
  }
  return size < text.size() ? result + "…" : result;
}

std::string with_commas(std::size_t number) {
  std::string digits = std::to_string(number);
  for (std::size_t at = digits.size(); at > 3;) digits.insert(at -= 3, 1, ',');
  return digits;
}

std::string community_colour(int community) {
  static constexpr std::array kFirst{"#2f6fb3", "#e8862a", "#3a9c5b", "#cf4446", "#8a63b8",
                                     "#8b5e48", "#dd77b5", "#1fb0c0", "#b5b52c", "#6d7783"};
  if (community < 0) return "#c4c9d0";
  if (std::size_t(community) < kFirst.size()) return kFirst[community];
  return fmt::format("hsl({},{}%,{}%)", community * 137 % 360, 45 + community % 2 * 20,
                     38 + community % 3 * 12);
}

std::string community_dot(int community) {
  return fmt::format("<span class=dot style='background:{}'></span>", community_colour(community));
}

}  // namespace crep_gpu::host
