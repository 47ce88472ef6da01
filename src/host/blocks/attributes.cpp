#include "host/blocks/attributes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <unordered_map>

#include "base/order.hpp"
#include "host/blocks/overlaps.hpp"
#include "host/blocks/tuning.hpp"
#include "host/io/bytes/document.hpp"
#include "host/model/forms.hpp"
#include "host/model/reader.hpp"

namespace crep_gpu::host {
namespace {

using kernels::kNoGroup;

/// Numbers are cut into 2, 4, and up to so many ranges.
constexpr std::size_t kMostRanges = 32;

Coding as_categories(std::span<const std::string> cells) {
  std::vector<std::string> distinct(cells.begin(), cells.end());
  std::erase(distinct, "");
  const Labels names = Labels::sorted(distinct);
  Coding coding;
  for (std::size_t v = 0; v < names.size(); ++v) coding.values.push_back(names[v]);
  for (const std::string& cell : cells) coding.codes.push_back(names.find(cell).value_or(kNoGroup));
  return coding;
}

std::uint32_t range_of(std::span<const double> cuts, std::string_view cell) {
  const std::optional<double> number = parse_number(cell);
  return number && !std::isnan(*number)
             ? std::uint32_t(std::ranges::upper_bound(cuts, *number) - cuts.begin())
             : kNoGroup;
}

/// Up to so many ranges with about equally many nodes.
Coding as_ranges(std::span<const std::string> cells, std::span<const double> sorted,
                 std::size_t count) {
  Coding coding;
  auto first = sorted.begin();
  for (std::size_t n = 1; n <= count; ++n) {
    const auto end = n == count
                         ? sorted.end()
                         : std::ranges::lower_bound(sorted, sorted[n * sorted.size() / count]);
    if (end == first) continue;
    coding.values.push_back(*first == end[-1] ? fmt::format("{:.6g}", *first)
                                              : fmt::format("{:.6g} to {:.6g}", *first, end[-1]));
    if (end != sorted.end()) coding.cuts.push_back(*end);
    first = end;
  }
  for (const std::string& cell : cells) coding.codes.push_back(range_of(coding.cuts, cell));
  return coding;
}

/// Numbers may stand for categories, so those are tried too.
std::vector<Coding> codings_of(const NodeAttribute& attribute) {
  std::vector<Coding> all{as_categories(attribute.values)};
  std::vector<double> numbers;
  for (const std::string& cell : attribute.values) {
    if (cell.empty()) continue;
    const std::optional<double> number = parse_number(cell);
    if (!number) return all;
    if (!std::isnan(*number)) numbers.push_back(*number);
  }
  std::ranges::sort(numbers);
  for (std::size_t count = 2;
       count <= kMostRanges && count < all[0].values.size() && !numbers.empty(); count *= 2) {
    if (Coding next = as_ranges(attribute.values, numbers, count); !next.cuts.empty())
      all.push_back(std::move(next));
  }
  return all;
}

/// log(x (x + 1) ... (x + n - 1))
double log_rising(double x, double n) {
  int sign = 0;
  return n == 1.0 ? std::log(x) : ::lgamma_r(x + n, &sign) - ::lgamma_r(x, &sign);
}

/// Each value's part of the concentration. One that was never counted has a little too.
std::vector<double> priors_of(std::vector<double> totals, double concentration) {
  const double all = std::accumulate(totals.begin(), totals.end(), 1e-9);
  for (double& total : totals) total = concentration * std::max(total, 0.1) / all;
  return totals;
}

/// The values in each group are draws from shares of its own, which have a Dirichlet prior about
/// the shares of all nodes. This is at the prior's best concentration.
ModelAttribute told_by(const Coding& coding, std::span<const GroupId> groups, GroupId count) {
  ModelAttribute result{.savings = -tuning::kEvidence, .counts = {count}};
  std::vector<Overlap> cells = overlaps(coding.codes, groups);
  std::ranges::sort(cells, {}, [](const Overlap& o) { return std::pair(o.one, o.other); });
  for (const Overlap& cell : cells) {
    while (result.counts.rows() < cell.one) result.counts.end_row();
    result.counts.add(cell.other, double(cell.nodes));
  }
  while (result.counts.rows() < coding.values.size()) result.counts.end_row();
  const auto [totals, sizes] = margins_of(result.counts);
  const double all = std::accumulate(totals.begin(), totals.end(), 0.0);
  // Where most values are of one node, they are names.
  if (2.0 * double(coding.values.size()) > all) return result;
  double plain = 0.0, best = -INFINITY;
  for (const double total : totals) plain += total > 0.0 ? total * std::log(total / all) : 0.0;
  for (double concentration = 0.25; concentration < 64.0 * all; concentration *= 2.0) {
    const std::vector<double> priors = priors_of(totals, concentration);
    double likelihood = 0.0;
    for (const double size : sizes) likelihood -= log_rising(concentration, size);
    for_entries(table_of(result.counts), [&](std::uint32_t v, std::uint32_t, double n) {
      likelihood += log_rising(priors[v], n);
    });
    if (likelihood < best) break;
    std::tie(best, result.concentration) = std::pair(likelihood, concentration);
  }
  result.savings += best - plain;
  return result;
}

}  // namespace

Attributes::Attributes(std::vector<NodeAttribute> given)
    : given_(std::move(given)), chosen_(given_.size()) {
  for (const NodeAttribute& attribute : given_) {
    codings_.push_back(codings_of(attribute));
    fitted_.push_back({attribute.name});
  }
}

void Attributes::fit(const Clustering& clustering, bool choose) {
  for (std::size_t a = 0; a < fitted_.size(); ++a) {
    ModelAttribute best{.savings = -INFINITY};
    for (const Coding& coding : codings_[a]) {
      ModelAttribute next = told_by(coding, clustering.groups, clustering.count);
      if (next.savings <= best.savings) continue;
      best = std::move(next);
      chosen_[a] = &coding;
    }
    best.name = fitted_[a].name;
    best.used = !choose && fitted_[a].used;
    if (best.savings > 0.0 || best.used) {
      std::tie(best.values, best.cuts) = std::tie(chosen_[a]->values, chosen_[a]->cuts);
    } else {
      best.counts = {clustering.count};
    }
    fitted_[a] = std::move(best);
  }
  if (!choose) return;
  // One that follows from a better one would be counted twice.
  std::vector<std::size_t> order(fitted_.size());
  std::iota(order.begin(), order.end(), 0);
  sort_falling(order, [&](std::size_t a) { return fitted_[a].savings; });
  std::vector<std::size_t> rivals;
  for (const std::size_t a : order) {
    fitted_[a].used =
        fitted_[a].savings > 0.0 && std::ranges::none_of(rivals, [&](std::size_t b) {
          return told_by(*chosen_[a], chosen_[b]->codes, GroupId(chosen_[b]->values.size()))
                     .savings > fitted_[a].savings;
        });
    if (!fitted_[a].used) continue;
    // It is set beside the best few, and beside the few before it, as a copy saves about the same.
    constexpr std::size_t kFew = 4;
    if (rivals.size() == 2 * kFew) rivals.erase(rivals.begin() + kFew);
    rivals.push_back(a);
  }
}

kernels::AttributePrior Attributes::attribute_prior(const Clustering& clustering) {
  const auto used = std::size_t(std::ranges::count(fitted_, true, &ModelAttribute::used));
  auto& l = lent_ = {std::vector<std::uint32_t>(clustering.groups.size() * used),
                     clustering.groups,
                     {},
                     {clustering.count},
                     {},
                     {},
                     {}};
  for (std::size_t a = 0; a < fitted_.size(); ++a) {
    const ModelAttribute& own = fitted_[a];
    if (!own.used) continue;
    for (std::size_t i = 0; i < clustering.groups.size(); ++i) {
      const std::uint32_t code = chosen_[a]->codes[i];
      l.values[i * used + l.concentrations.size()] =
          code == kNoGroup ? code : code + std::uint32_t(l.counts.rows());
    }
    l.concentrations.push_back(own.concentration);
    const auto [totals, members] = margins_of(own.counts);
    for (const double size : members) l.sizes.push_back(size + own.concentration);
    std::ranges::copy(priors_of(totals, own.concentration), std::back_inserter(l.priors));
    for (std::size_t v = 0; v < own.counts.rows(); ++v) {
      const kernels::Row row = table_of(own.counts).row(v);
      append_row(l.counts, row);
      l.favourites.push_back(
          row.size == 0
              ? 0
              : row.column(std::max_element(row.values, row.values + row.size) - row.values));
    }
  }
  return {l.values, l.homes, table_of(l.counts), l.priors, l.concentrations, l.sizes, l.favourites};
}

std::optional<Partition> Attributes::suggest(kernels::Grouping& grouping, bool weighted) const {
  const auto level = grouping.level(weighted);
  std::optional<Partition> best;
  double most = tuning::kEvidence;
  for (const std::vector<Coding>& codings : codings_) {
    for (const Coding& coding : codings) {
      if (2 * coding.values.size() > coding.codes.size()) continue;
      // Those without a value are one more group.
      const auto count = GroupId(coding.values.size());
      std::vector<GroupId> groups = coding.codes;
      std::ranges::replace(groups, kNoGroup, count);
      level->assign(std::move(groups), count + 1);
      Partition next = partition_of(*level, {.weighted = weighted});
      // They cost nothing to name, as the attribute is known.
      const double savings = next.described.log_likelihood - tuning::kEvidence * count;
      if (savings <= most) continue;
      most = savings;
      best = std::move(next);
    }
  }
  return best;
}

std::vector<Guess> guess_groups(std::span<const ModelAttribute> fitted,
                                std::span<const NodeAttribute> given,
                                std::span<const NodeId> nodes) {
  struct Known {
    const ModelAttribute& fitted;
    std::vector<double> priors, sizes;
  };
  std::vector<Known> known;
  std::vector<std::vector<std::uint32_t>> codes(nodes.size());
  for (const ModelAttribute& own : fitted) {
    const auto column = std::ranges::find(given, own.name, &NodeAttribute::name);
    if (!own.used || column == given.end()) continue;
    const auto [totals, sizes] = margins_of(own.counts);
    known.push_back({own, priors_of(totals, own.concentration), sizes});
    std::unordered_map<std::string_view, std::uint32_t> places;
    for (std::uint32_t v = 0; v < own.values.size(); ++v) places[own.values[v]] = v;
    for (std::size_t n = 0; n < nodes.size(); ++n) {
      const std::string& cell = column->values[nodes[n]];
      codes[n].push_back(!own.cuts.empty()       ? range_of(own.cuts, cell)
                         : places.contains(cell) ? places[cell]
                                                 : kNoGroup);
    }
  }
  const auto likeliest = [&](std::span<const std::uint32_t> values) {
    if (std::ranges::count(values, kNoGroup) == std::ssize(values)) return Guess();
    std::vector<double> odds = known[0].sizes;
    for (std::size_t a = 0; a < values.size(); ++a) {
      const Known& own = known[a];
      for (GroupId k = 0; values[a] != kNoGroup && k < odds.size(); ++k)
        odds[k] *= (own.fitted.counts(values[a], k) + own.priors[values[a]]) /
                   (own.sizes[k] + own.fitted.concentration);
      const double all = std::accumulate(odds.begin(), odds.end(), 1e-300);
      for (double& x : odds) x /= all;
    }
    const auto best = std::ranges::max_element(odds);
    return Guess{GroupId(best - odds.begin()), float(*best)};
  };
  std::map<std::vector<std::uint32_t>, Guess> met;
  std::vector<Guess> guesses;
  for (const std::vector<std::uint32_t>& values : codes) {
    if (!met.contains(values)) met[values] = likeliest(values);
    guesses.push_back(met[values]);
  }
  return guesses;
}

}  // namespace crep_gpu::host
