#include "host/report/levels.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "base/order.hpp"
#include "crep_gpu/error.hpp"
#include "host/report/markup.hpp"

namespace crep_gpu::host {
namespace {

/// The page has room for so many communities of all levels, and lists so many in one place.
constexpr std::size_t kMostEntries = 5000;
constexpr std::size_t kMostListed = 60;
constexpr std::size_t kLeaders = 4;

struct Branch {
  std::size_t size = 0;
  std::vector<NodeId> leaders;
  /// Of the level below.
  std::vector<int> parts;
};

class Tree {
 public:
  Tree(std::span<const CommunityLevel> levels, std::size_t reported, const Members& members)
      : members_(members), reported_(reported), branches_(levels.size() + 1) {
    std::vector<NodeId> order(members.graph.nodes());
    std::iota(order.begin(), order.end(), 0);
    sort_falling(order, [&](NodeId i) { return members.degree(i); });
    branches_.back().resize(1);
    for (std::size_t n = levels.size(); n-- > 0;) {
      const std::vector<int>& groups = levels[n].groups;
      if (groups.size() != order.size() ||
          std::ranges::any_of(groups, [&](int k) { return k >= int(levels[n].communities); }))
        throw InputError("the levels are not of this model; give those that were found with it");
      branches_[n].resize(levels[n].communities);
      for (const NodeId i : order) {
        const int parent = n + 1 < levels.size() ? levels[n + 1].groups[i] : 0;
        if (groups[i] < 0 || parent < 0) continue;
        Branch& branch = branches_[n][groups[i]];
        if (branch.size++ == 0) branches_[n + 1][parent].parts.push_back(groups[i]);
        if (branch.leaders.size() < kLeaders) branch.leaders.push_back(i);
      }
    }
  }

  std::string html() { return inside(branches_.size() - 1, branches_.back()[0], kMostEntries); }

 private:
  /// In `room` entries, which the parts share by their sizes.
  std::string inside(std::size_t level, Branch& whole, std::size_t room) {
    std::vector<Branch>& below = branches_[level - 1];
    sort_falling(whole.parts, [&](int k) { return below[k].size; });
    const std::size_t listed = std::min({whole.parts.size(), kMostListed, room});
    std::size_t nodes = 0;
    for (const int k : std::span(whole.parts).first(listed)) nodes += below[k].size;
    std::string text;
    for (const int k : std::span(whole.parts).first(listed)) {
      Branch& part = below[k];
      std::string line =
          fmt::format("<b>Level {}, community {}</b>{}: {} members, led by", level - 1, k,
                      level - 1 == reported_ ? community_dot(k) : "", with_commas(part.size));
      for (const NodeId i : part.leaders)
        line += (i == part.leaders[0] ? " " : ", ") + html_text(members_.graph.labels()[i], 30);
      text += level == 1
                  ? fmt::format("<div>{}</div>\n", line)
                  : fmt::format("<details><summary>{}</summary>\n{}</details>\n", line,
                                inside(level - 1, part, (room - listed) * part.size / nodes));
    }
    if (listed < whole.parts.size())
      text += fmt::format("<div>and {} smaller; <code>--levels</code> saves them all</div>\n",
                          with_commas(whole.parts.size() - listed));
    return text;
  }

  const Members& members_;
  std::size_t reported_;
  /// By level, and then one root.
  std::vector<std::vector<Branch>> branches_;
};

}  // namespace

std::string levels_section(std::span<const CommunityLevel> levels, std::size_t reported,
                           const Members& members) {
  if (levels.size() < 2) return "";
  std::string counts;
  for (const CommunityLevel& level : levels)
    counts += (counts.empty() ? "" : ", ") + with_commas(level.communities);
  return fmt::format(
      "<h2>Levels</h2>\n<p>From the finest up, the levels have {} communities. The rest of this "
      "page shows level "
      "{}. Click a community to see those inside it.</p>\n<div id=levels class=scroll>{}</div>\n",
      counts, reported, Tree(levels, reported, members).html());
}

}  // namespace crep_gpu::host
