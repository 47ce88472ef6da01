#include "host/report/map.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/order.hpp"
#include "host/model/known_groups.hpp"
#include "host/model/model_view.hpp"

namespace crep_gpu::host {

void colour_by(Drawing& drawing, const Members& members, const Groups& attribute) {
  constexpr std::size_t kColours = 20;
  const SparseMatrix table = table_of(attribute);
  std::vector<NodeId> values = match_labels(members.graph.labels(), attribute.nodes);
  std::vector<std::size_t> counts(table.columns);
  for (NodeId& value : values) {
    const kernels::Row row = value == kAbsent ? kernels::Row{} : table_of(table).row(value);
    value = row.size > 0 ? row.column(0) : kAbsent;
    if (value != kAbsent) ++counts[value];
  }
  std::vector<std::size_t> order(counts.size());
  std::iota(order.begin(), order.end(), 0);
  sort_falling(order, [&](std::size_t v) { return counts[v]; });
  std::vector<int> colours(counts.size(), -1);
  for (const std::size_t v : std::span(order).first(std::min(order.size(), kColours))) {
    if (counts[v] == 0) break;
    colours[v] = int(drawing.legend.size());
    drawing.legend.push_back(attribute.names[v]);
  }
  if (drawing.legend.empty())
    throw InputError(
        "no node of the model has a value to be coloured by; check that they use the same labels");
  const auto colour = [&](NodeId i) { return values[i] == kAbsent ? -1 : colours[values[i]]; };
  for (Drawing::Node& node : drawing.nodes) node.value = colour(node.position);
  for (std::size_t d = 0; d < drawing.discs.size(); ++d) {
    std::vector<double>& shares = drawing.discs[d].values =
        std::vector<double>(drawing.legend.size());
    for (const NodeId i : members.ranked[d]) {
      if (colour(i) >= 0) shares[colour(i)] += 1.0 / double(members.ranked[d].size());
    }
  }
}

std::vector<Drawing::Arrow> standing_out(const Matrix& flows) {
  const std::size_t size = flows.rows();
  const auto between = [&](std::size_t a, std::size_t b) { return a != b ? flows(a, b) : 0.0; };
  std::vector<double> sent(size), received(size);
  double total = 0.0;
  for (std::size_t n = 0; n < size * size; ++n) {
    for (double* sum : {&sent[n / size], &received[n % size], &total})
      *sum += between(n / size, n % size);
  }
  std::vector<Drawing::Arrow> arrows;
  for (std::size_t a = 0; a < size; ++a) {
    for (std::size_t b = 0; b < size; ++b) {
      const double even = sent[a] * received[b] / std::max(total - received[a], 1.0);
      // A few arrows that chance has picked would mislead.
      if (between(a, b) > 1.25 * even + 3.0 * std::sqrt(even))
        arrows.push_back({a, b, between(a, b)});
    }
  }
  sort_falling(arrows, &Drawing::Arrow::edges);
  arrows.resize(std::min({arrows.size(), 2 * size, std::size_t{160}}));
  return arrows;
}

void name_discs(Drawing& drawing, const Members& members, std::span<const std::string> names) {
  constexpr std::size_t kMostNamed = 48;
  constexpr std::size_t kLetters = 18;
  double reach = 0.0;
  for (const Drawing::Disc& disc : drawing.discs)
    reach =
        std::max({reach, std::abs(disc.x) + disc.radius, 1.5 * (std::abs(disc.y) + disc.radius)});
  // A line of about 150 letters spans the picture.
  const double letter = 2.0 * reach / 150;
  std::vector<const Drawing::Disc*> named;
  for (std::size_t d = 0; d < drawing.discs.size(); ++d) {
    Drawing::Disc& disc = drawing.discs[d];
    const std::vector<NodeId>& own = members.ranked[d];
    const auto label = [&](std::size_t n) { return members.graph.labels()[own[n]]; };
    disc.name = std::size_t(disc.community) < names.size() ? names[disc.community] : "";
    if (disc.name.empty()) {
      disc.name = label(0);
      if (own.size() > 1 && disc.name.size() + 2 + label(1).size() <= kLetters)
        disc.name += ", " + label(1);
    }
    const auto covers = [&](const Drawing::Disc* other) {
      const auto letters =
          double(std::min(disc.name.size(), kLetters) + std::min(other->name.size(), kLetters));
      return std::abs(disc.x - other->x) < letter * (letters / 2 + 1) &&
             std::abs(disc.y - other->y) < 2.4 * letter;
    };
    disc.shows_name = named.size() < kMostNamed && std::ranges::none_of(named, covers);
    if (disc.shows_name) named.push_back(&disc);
  }
}

}  // namespace crep_gpu::host
