#include "host/blocks/merge_tree.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <queue>

#include "base/order.hpp"
#include "host/blocks/tuning.hpp"

namespace crep_gpu::host {
namespace {

using kernels::kNoGroup;

/// A longer life counts no more.
constexpr double kLongEnough = 20.0;
/// A branch must outlive its parts by this factor.
constexpr double kHandicap = 1.7;
/// A merged branch that lasts so long counts in full, so that of two clear levels the finer wins.
constexpr double kClear = 9.0;

}  // namespace

/// Follows chains of nearest neighbours, and merges each two that are one another's. No merge makes
/// a branch nearer to a third than both parts were, so the order of the merges does not matter.
class MergeTree::Builder {
 public:
  explicit Builder(MergeTree& tree)
      : tree_(tree),
        all_(tree.branches_),
        rows_(2 * all_.size()),
        tops_(rows_.size()),
        sums_(rows_.size()) {
    std::iota(tops_.begin(), tops_.end(), 0);
    for (const auto& [one, other, pairs] : tree.bonds_) {
      rows_[one].push_back({other, std::int64_t(pairs)});
      rows_[other].push_back({one, std::int64_t(pairs)});
    }
  }

  /// Returns the roots that have a pair.
  std::vector<GroupId> merge_linked() {
    std::vector<GroupId> chain, roots;
    for (GroupId start = 0; start < all_.size(); ++start) {
      if (tops_[start] != start || all_[start].degree == 0.0) continue;
      if (rows_[start].empty() || nearest(start).branch == kNoGroup) roots.push_back(start);
      for (chain.assign(rows_[start].empty() ? 0 : 1, start); !chain.empty();) {
        const GroupId last = chain.back();
        const Neighbour next = tops_[last] == last ? nearest(last) : Neighbour{kNoGroup, 0};
        if (next.branch == kNoGroup) {
          chain.pop_back();
        } else if (std::ranges::find(chain.rbegin(), chain.rend(), next.branch) == chain.rend()) {
          chain.push_back(next.branch);
        } else {
          merge_all_small(last, next);
        }
      }
    }
    return roots;
  }

  /// With no pair between them, from the smallest up.
  void merge_components(const std::vector<GroupId>& roots) {
    std::priority_queue<std::pair<double, GroupId>> queue;
    for (const GroupId k : roots) queue.emplace(-all_[k].degree, k);
    while (queue.size() > 1) {
      const GroupId one = queue.top().second;
      queue.pop();
      const GroupId both = merge(one, {queue.top().second, 0});
      queue.pop();
      queue.emplace(-all_[both].degree, both);
    }
  }

 private:
  GroupId top_of(GroupId k) {
    while (tops_[k] != k) k = tops_[k] = tops_[tops_[k]];
    return k;
  }

  std::pair<double, GroupId> nearness(const Neighbour& x) const {
    return {double(x.pairs) / all_[x.branch].degree, ~x.branch};
  }

  /// It brings the branch's row up to date.
  Neighbour nearest(GroupId k) {
    std::vector<Neighbour>& row = rows_[k];
    std::size_t size = 0;
    for (const auto [old, pairs] : row) {
      const GroupId q = top_of(old);
      if (q == k) continue;
      if (sums_[q] == 0) row[size++].branch = q;
      sums_[q] += pairs;
    }
    row.resize(size);
    for (Neighbour& x : row) x.pairs = std::exchange(sums_[x.branch], 0);
    return row.empty() ? Neighbour{kNoGroup, 0}
                       : std::ranges::max(row, {}, [&](const Neighbour& x) { return nearness(x); });
  }

  GroupId merge(GroupId one, Neighbour link) {
    GroupId other = link.branch;
    if (all_[one].degree < all_[other].degree) std::swap(one, other);
    const auto both = GroupId(all_.size());
    const Branch &a = all_[one], &b = all_[other];
    const Branch made{a.nodes + b.nodes,
                      a.degree + b.degree,
                      a.ends + b.ends + 2.0 * double(link.pairs),
                      double(link.pairs) * tree_.ends_ / a.degree / b.degree,
                      0.0,
                      {one, other}};
    all_.push_back(made);
    rows_[both] = std::move(rows_[one]);
    rows_[both].insert(rows_[both].end(), rows_[other].begin(), rows_[other].end());
    rows_[other] = {};
    for (const GroupId part : made.parts) {
      tops_[part] = both;
      if (link.pairs > 0) all_[part].death = made.birth;
    }
    return both;
  }

  /// A hub's row is not read again for each small neighbour: those that are next in line, and
  /// nearest to it, follow at once.
  void merge_all_small(GroupId one, Neighbour link) {
    const GroupId hub = all_[one].degree > all_[link.branch].degree ? one : link.branch;
    double room = tuning::kFew * all_[hub].degree - all_[hub ^ one ^ link.branch].degree;
    std::vector<Neighbour> line = room > 0.0 ? rows_[hub] : std::vector<Neighbour>();
    std::ranges::sort(line, std::greater(), [&](const Neighbour& x) { return nearness(x); });
    GroupId top = merge(one, link);
    for (const auto [k, pairs] : line) {
      if (tops_[k] != k) continue;
      if ((room -= all_[k].degree) < 0.0) return;
      if (const Neighbour next = nearest(k); next.branch == top) top = merge(k, next);
    }
  }

  MergeTree& tree_;
  std::vector<Branch>& all_;
  /// By branch. A row may name branches that have merged since.
  std::vector<std::vector<Neighbour>> rows_;
  std::vector<GroupId> tops_;
  /// All are 0 between calls.
  std::vector<std::int64_t> sums_;
};

MergeTree::MergeTree(const kernels::Level& level, const Objective& objective)
    : leaves_(level.count()), bonds_(level.bonds()) {
  const std::vector<kernels::Sums> sums = assigned_sums(level);
  // A heavy pair counts for as many light ones as it is likelier to lie inside a group.
  const double heavy =
      std::round(std::expm1(std::clamp(baseline_of_whole(sums).heavy, 0.0, std::log(kLongEnough))));
  for (const kernels::Sums& group : sums) {
    const double ends = double(group.ends) + heavy * double(group.heavy_ends);
    branches_.push_back({double(group.nodes), ends, ends});
  }
  std::erase_if(bonds_,
                [&](const kernels::Bond& bond) { return bond.other == level.unassigned(); });
  for (auto& [one, other, link] : bonds_) {
    link = kernels::pairs_of(link) + std::int64_t(heavy) * kernels::marks_of(link);
    for (const GroupId k : {one, other}) branches_[k].degree += double(link);
  }
  for (const Branch& leaf : branches_) ends_ += leaf.degree;
  // The best cut through a group without parts has about half of the pairs that its density
  // suggests.
  for (Branch& leaf : branches_)
    leaf.birth = 0.5 * leaf.ends * ends_ / std::max(leaf.degree * leaf.degree, 1.0);
  Builder builder(*this);
  std::vector<GroupId> roots = builder.merge_linked();
  linked_ = branches_.size();
  // A component dies as if half a pair joined it to the largest other. One that has no such peer,
  // or whose groups the block model explains, is no group of its own.
  sort_falling(roots, [&](GroupId k) { return branches_[k].degree; });
  for (const GroupId k : roots) {
    Branch& root = branches_[k];
    const double peer = roots.size() > 1 ? branches_[roots[k == roots[0] ? 1 : 0]].degree : 0.0;
    root.death = objective.is_patchy && peer > tuning::kFew * root.degree
                     ? 0.5 * ends_ / root.degree / peer
                     : INFINITY;
  }
  // Nor is a branch that lacks only a few twigs of its component.
  std::vector<double> component(linked_);
  for (auto k = GroupId(linked_); k-- > leaves_;) {
    for (const GroupId part : branches_[k].parts) {
      component[part] = std::max(component[k], branches_[k].degree);
      if (component[part] < (1.0 + tuning::kFew) * branches_[part].degree)
        branches_[part].death = INFINITY;
    }
  }
  builder.merge_components(roots);
}

double MergeTree::life_of(GroupId branch) const {
  const Branch& own = branches_[branch];
  const double range = std::clamp(own.birth / std::max(own.death, 1e-30), 1e-9, kLongEnough);
  // The last term gives a tie to the finer cut, whatever the rounding.
  if (branch >= leaves_ && range >= kClear)
    return own.nodes * std::log(kLongEnough / kHandicap) + 1e-3;
  return own.nodes * std::log(branch < leaves_ ? range : range / kHandicap);
}

Clustering MergeTree::named(const std::function<bool(GroupId)>& begins_group) const {
  Clustering names{std::vector<GroupId>(branches_.size(), kNoGroup)};
  for (auto k = GroupId(branches_.size()); k-- > 0;) {
    if (branches_[k].degree > 0.0 && begins_group(k)) names.groups[k] = names.count++;
    for (const GroupId part : branches_[k].parts) {
      if (part != kNoGroup) names.groups[part] = names.groups[k];
    }
  }
  names.groups.resize(leaves_);
  return names;
}

Clustering MergeTree::best_cut(const std::function<double(GroupId)>& worth) const {
  std::vector<double> best(linked_);
  std::vector<bool> taken(branches_.size()), covered(branches_.size());
  for (GroupId k = 0; k < linked_; ++k) {
    const auto [one, other] = branches_[k].parts;
    const double below = k < leaves_ ? -INFINITY : best[one] + best[other];
    best[k] = std::max(worth(k), below);
    taken[k] = best[k] > below;
  }
  return named([&](GroupId k) {
    for (const GroupId part : branches_[k].parts) {
      if (part != kNoGroup) covered[part] = covered[k] || taken[k];
    }
    return taken[k] && !covered[k];
  });
}

Clustering MergeTree::stable_cut() const {
  return best_cut(
      [&](GroupId k) { return k < leaves_ || life_of(k) > 0.0 ? life_of(k) : -INFINITY; });
}

std::vector<GroupId> MergeTree::groups_of_branches(const Clustering& cut) const {
  std::vector<GroupId> groups = cut.groups;
  for (const Branch& branch : branches().subspan(leaves_)) {
    const GroupId first = groups[branch.parts[0]];
    groups.push_back(first == groups[branch.parts[1]] ? first : kNoGroup);
  }
  return groups;
}

Clustering MergeTree::stable_cut_above(const Clustering& cut) const {
  const std::vector<GroupId> groups = groups_of_branches(cut);
  // Each merge within a group is worth a little, so that none comes apart.
  return best_cut([&](GroupId k) {
    return groups[k] != kNoGroup || k < leaves_ ? 1e-9 * (branches_[k].nodes - 1.0) : life_of(k);
  });
}

Clustering MergeTree::cut_at(double resolution) const {
  return best_cut([&](GroupId k) {
    return branches_[k].ends - resolution * branches_[k].degree * branches_[k].degree / ends_;
  });
}

Clustering MergeTree::cut_below(double nodes) const {
  return best_cut([&](GroupId k) {
    return k < leaves_ || branches_[k].nodes <= nodes ? branches_[k].nodes - 1.0 : -INFINITY;
  });
}

Clustering MergeTree::cut_into(GroupId count) const {
  // The lowest merges are undone, but a twig that hangs by a thread is not worth one of the groups.
  constexpr double kTwig = 0.03;
  const auto height = [&](GroupId k) {
    // Modularity alone would halve one large cloud before it parts two small ones that touch. This
    // is the geometric mean of its height and of the normalised cut, which knows no size.
    const Branch& own = branches_[k];
    const double usual = ends_ / count;
    return own.birth * std::sqrt(own.degree / usual) +
           kTwig * usual / branches_[own.parts[1]].degree;
  };
  std::vector<GroupId> merges(branches_.size() - leaves_);
  std::iota(merges.begin(), merges.end(), leaves_);
  sort_rising(merges, height);
  std::vector<bool> is_part(branches_.size()), parted(branches_.size());
  for (std::size_t n = 0; n < merges.size(); ++n) {
    for (const GroupId part : branches_[merges[n]].parts) is_part[part] = true;
    parted[branches_[merges[n]].parts[1]] = n + 1 < count;
  }
  return named([&](GroupId k) { return parted[k] || !is_part[k]; });
}

double MergeTree::savings(const Clustering& below, const Clustering& above) const {
  // By group above, and then for the pairs that cross those: the pairs, and what degrees suggest.
  std::vector<double> pairs(above.count + 1), expected(pairs.size()), parts(pairs.size()),
      degrees(below.count);
  for (const auto& [one, other, link] : bonds_) {
    if (below.groups[one] != below.groups[other])
      pairs[above.groups[one] == above.groups[other] ? std::min(above.groups[one], above.count)
                                                     : above.count] += double(link);
  }
  std::vector<GroupId> parents(below.count, kNoGroup);
  for (GroupId k = 0; k < leaves_; ++k) {
    if (below.groups[k] == kNoGroup) continue;
    degrees[below.groups[k]] += branches_[k].degree;
    parents[below.groups[k]] = above.groups[k];
  }
  std::vector<double> so_far(pairs.size());
  for (GroupId k = 0; k < below.count; ++k) {
    if (parents[k] == kNoGroup) continue;
    expected[parents[k]] += degrees[k] * so_far[parents[k]];
    expected.back() += degrees[k] * (so_far.back() - so_far[parents[k]]);
    for (const GroupId g : {parents[k], above.count}) so_far[g] += degrees[k], parts[g] += 1.0;
  }
  const auto fit = [](double m, double x) {
    return m > 0.0 && x > 0.0 ? m * std::log(m / x) : 0.0;
  };
  const double all = std::accumulate(pairs.begin(), pairs.end(), 0.0);
  double saved = fit(pairs.back(), expected.back()) -
                 fit(all, std::accumulate(expected.begin(), expected.end(), 0.0)) -
                 tuning::kEvidence;
  for (GroupId g = 0; g < above.count; ++g)
    saved += fit(pairs[g], expected[g]) + fit(parts[g], parts.back()) -
             (parts[g] > 1.0 ? 0.5 * std::log(all + 1.0) : 0.0);
  // The groups' numbers are arbitrary.
  return saved +
         std::lgamma(double(std::ranges::count_if(parts, [](double n) { return n > 0.0; })));
}

}  // namespace crep_gpu::host
