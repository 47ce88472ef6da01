#include "host/report/tree_section.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/report/markup.hpp"

namespace crep_gpu::host {

std::string tree_section(std::span<const TreeBranch> branches) {
  if (branches.empty()) return "";
  constexpr double kLeft = 64, kWidth = 900, kTop = 12, kHeight = 300;
  const double last = std::ranges::max(branches, {}, &TreeBranch::x).x;
  const double low = std::log10(std::ranges::min(branches, {}, &TreeBranch::death).death);
  const double high = std::log10(std::ranges::max(branches, {}, &TreeBranch::birth).birth);
  const auto x = [&](double place) { return kLeft + kWidth * (place + 0.5) / (last + 1.0); };
  const auto y = [&](double resolution) {
    return kTop + kHeight * (std::log10(resolution) - low) / (high - low);
  };

  std::string text = fmt::format(
      "<h2>The merge tree</h2>\n<p>Groups merge as the resolution falls, and a long branch is one "
      "that stands out. Each community has its colour, and a dot where the tree is cut. "
      "<code>--resolution</code> and <code>-K</code> cut it elsewhere.</p>\n"
      "<svg id=tree viewBox='0 0 {} {}' fill=none font-size=12>",
      kLeft + kWidth, 2 * kTop + kHeight);
  for (auto decade = int(std::floor(low)); decade <= high; ++decade) {
    for (const double factor : {1.0, 3.0}) {
      const double tick = factor * std::pow(10.0, decade);
      if (std::log10(tick) < low || std::log10(tick) > high) continue;
      text += fmt::format(
          "<path d='M{0} {1:.1f}h{2}' stroke=#e6e9ee /><text x={3} y={1:.1f} dy=4 text-anchor=end "
          "fill=#515a66>{4:g}</text>",
          kLeft, y(tick), kWidth, kLeft - 6, tick);
    }
  }
  for (const TreeBranch& branch : branches) {
    const std::string colour = community_colour(branch.community);
    text += fmt::format(
        "<g><title>{} nodes{}</title><path d='M{:.1f} {:.1f}V{:.1f}H{:.1f}' stroke='{}' "
        "stroke-width=2 />",
        with_commas(branch.nodes),
        branch.community < 0 ? "" : fmt::format(" in community {}", branch.community), x(branch.x),
        y(branch.birth), y(branch.death), x(branch.parent_x), colour);
    if (branch.is_cut) {
      text += fmt::format("<circle class=cut cx={:.1f} cy={:.1f} r=4 fill='{}' />", x(branch.x),
                          y(std::sqrt(branch.birth * branch.death)), colour);
    }
    text += "</g>";
  }
  return text + "</svg>\n";
}

}  // namespace crep_gpu::host
