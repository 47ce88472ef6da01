#include "host/report/reciprocity_section.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/report/markup.hpp"

namespace crep_gpu::host {
namespace {

constexpr double kScaleWidth = 320.0;

/// A histogram of the values on a scale from 0 to `top`, with a bar at `mark`.
std::string histogram_svg(std::span<const double> values, double top, double mark) {
  constexpr std::size_t kBins = 80;
  std::array<double, kBins> counts{};
  for (const double x : values) ++counts[std::min(std::size_t(x / top * kBins), kBins - 1)];
  std::string bars;
  for (std::size_t b = 0; b < kBins; ++b) {
    if (counts[b] > 0.0)
      bars += fmt::format("M{:.0f} 40v-{:.0f}", 8 + (double(b) + 0.5) * kScaleWidth / kBins,
                          std::ceil(36 * counts[b] / std::ranges::max(counts)));
  }
  return fmt::format(
      "<svg width={0} height=56 font-size=11 fill=#515a66><path d='M8 40h{1}' stroke=#bbc /><path "
      "d='{2}' stroke=#2f6fb3 stroke-width=4 />"
      "<path d='M{3:.0f} 0v43' stroke=#1d232b stroke-width=2 /><text x=5 y=54>0</text><text x={0} "
      "y=54 text-anchor=end>{4:.2g}</text></svg>",
      kScaleWidth + 16, kScaleWidth, bars, 8 + kScaleWidth * mark / top, top);
}

/// A value with two standard errors either way, on a scale from 0 to 1, beside the common eta.
std::string interval_svg(double value, double error, double common) {
  const auto x = [](double eta) { return 8 + kScaleWidth * std::clamp(eta, 0.0, 1.0); };
  if (!std::isfinite(value + error)) return {};
  return fmt::format(
      "<svg width={} height=18><path d='M8 9h{}' stroke=#dde /><path d='M{:.0f} 0v18' "
      "stroke=#1d232b /><path d='M{:.0f} 9H{:.0f}' stroke=#2f6fb3 stroke-width=2 />"
      "<circle cx={:.0f} cy=9 r=4 fill=#2f6fb3 /></svg>",
      kScaleWidth + 16, kScaleWidth, x(common), x(value - 2 * error), x(value + 2 * error),
      x(value));
}

std::string nulls_table(const ReciprocityResult& r) {
  const double top =
      std::min(1.0, 1.1 * std::max({r.observed, std::ranges::max(r.degrees_null.draws),
                                    std::ranges::max(r.communities_null.draws), 1e-3}));
  std::string text =
      "<p>Blue is the reciprocity of the random graphs, and the bar is the data's.</p>\n<div "
      "class=scroll><table class=wide id=nulls><thead><tr><th "
      "class=text>graphs with the same<th>reciprocity<th>z<th>p<th>draws<th>mixed<th><tbody>\n";
  for (const auto& [name, null] :
       {std::pair{"degrees", &r.degrees_null}, {"degrees and communities", &r.communities_null}}) {
    text += fmt::format(
        "<tr><td class=text>{}<td>{:.4f} ± {:.4f}<td>{}<td>{}{:.2g}<td>{}<td>{}<td>{}\n", name,
        null->mean, null->sd, std::isnan(null->z) ? "" : fmt::format("{:.1f}", null->z),
        null->p * double(null->draws.size() + 1) < 1.5 ? "≤ " : "", null->p, null->draws.size(),
        null->mixed ? "yes" : "no", histogram_svg(null->draws, top, r.observed));
  }
  return text + "</table></div>\n";
}

std::string community_etas(const ReciprocityResult& r) {
  constexpr std::size_t kMostShown = 30;
  std::string text = fmt::format(
      "<h2>Eta by community</h2>\n<p>The chance that a member answers an edge, from 0 to 1, with "
      "two standard errors either way. The line is the whole graph's eta.{}</p>\n"
      "<div class=scroll><table class=wide><thead><tr><th>community<th>members<th>eta<th><tbody>\n",
      r.communities.size() > kMostShown ? fmt::format(" These are the first {}.", kMostShown) : "");
  for (std::size_t k = 0; k < std::min(r.communities.size(), kMostShown); ++k) {
    const Community& c = r.communities[k];
    if (std::isfinite(c.eta))
      text += fmt::format("<tr><td>{}{}<td>{}<td>{:.3f} ± {:.3f}<td>{}\n", k, community_dot(int(k)),
                          with_commas(c.size), c.eta, c.eta_error,
                          interval_svg(c.eta, c.eta_error, r.eta));
  }
  return text + "</table></div>\n";
}

std::string node_etas_section(const ReciprocityResult& r) {
  if (!r.nodes_differ)
    return "<h2>Who answers</h2>\n<p>The nodes do not differ measurably in how often they "
           "answer.</p>\n";
  std::vector<double> returns(r.nodes.size());
  std::ranges::transform(r.nodes, returns.begin(), &NodeReciprocity::returns);
  std::string text = fmt::format(
      "<h2>Who answers</h2>\n<p>The nodes by their chance of answering, and then those that surely "
      "answer most and least.</p>\n{}\n"
      "<div class=scroll><table class=wide id=answerers><thead><tr><th class=text>node<th>mutual "
      "pairs<th>expected<th>returns<th><tbody>\n",
      histogram_svg(returns, 1.0, r.eta));
  std::vector<NodeId> listed = r.most;
  listed.insert(listed.end(), r.least.rbegin(), r.least.rend());
  for (const NodeId i : listed) {
    const NodeReciprocity& node = r.nodes[i];
    text += fmt::format("<tr><td class=text>{}<td>{}<td>{:.1f}<td>{:.2f} ± {:.2f}<td>{}\n",
                        html_text(r.model.labels[i], 40), node.mutual, node.mutual_expected,
                        node.returns, node.returns_error,
                        interval_svg(node.returns, node.returns_error, r.eta));
  }
  return text + "</table></div>\n";
}

}  // namespace

std::string reciprocity_section(const ReciprocityResult& result) {
  if (result.degrees_null.draws.empty() || result.communities_null.draws.empty()) return {};
  return fmt::format(
             "<h2>Is there more reciprocity than chance?</h2>\n<p id=answer><b>{}</b></p>\n",
             html_text(result.answer, 1000)) +
         nulls_table(result) + community_etas(result) + node_etas_section(result) +
         "<h2>The network</h2>\n";
}

}  // namespace crep_gpu::host
