// Places communities as discs, and nodes in and between them.
#include <algorithm>
#include <cmath>
#include <complex>
#include <unordered_map>

#include "base/parallel.hpp"
#include "crep_gpu/error.hpp"
#include "host/graph/graph_data.hpp"
#include "host/model/forms.hpp"
#include "host/model/reader.hpp"
#include "host/report/map.hpp"
#include "host/runtime/entry.hpp"

namespace crep_gpu {
namespace host {
namespace {

using Point = std::complex<double>;

constexpr std::size_t kMostDiscs = 200;
/// Among more communities, the nodes and edges of a network that is not small are a grey tangle.
constexpr std::size_t kFewDiscs = 16;
constexpr std::size_t kFewNodes = 300;
/// Nodes repel as 1 / distance, so n of them that are pulled in by this fill a radius of sqrt(n /
/// it).
constexpr double kPull = 1.8;

/// Points that fill a disc evenly, like a sunflower's seeds.
Point seed_place(std::size_t n) {
  return std::polar(std::sqrt((double(n) + 0.5) / kPull), 2.399963 * double(n));
}

double length_of(Point p) { return std::sqrt(p.real() * p.real() + p.imag() * p.imag()); }
Point at_most(Point step, double length) {
  return step * std::min(1.0, length / (length_of(step) + 1e-12));
}

/// Discs are drawn together by their flows, and never overlap.
std::vector<Point> place_discs(const Drawing& drawing) {
  const std::size_t size = drawing.discs.size();
  std::vector<Point> centres;
  std::vector<double> outside(size, 1e-9);
  for (std::size_t a = 0; a < size; ++a) {
    centres.push_back(seed_place(a) * 3.0 * drawing.discs[0].radius);
    for (std::size_t b = 0; b < size; ++b)
      outside[a] += a != b ? drawing.flows(a, b) + drawing.flows(b, a) : 0.0;
  }
  constexpr int kSteps = 400;
  for (int step = 0; step < kSteps; ++step) {
    const double heat = 0.2 * std::max(0.0, 1.0 - 1.15 * step / kSteps);
    for (std::size_t a = 0; a < size; ++a) {
      // The page is wider than it is high.
      Point pull(-0.1 * centres[a].real(), -0.3 * centres[a].imag());
      for (std::size_t b = 0; b < size; ++b)
        pull +=
            (centres[b] - centres[a]) * ((drawing.flows(a, b) + drawing.flows(b, a)) / outside[a]);
      centres[a] += heat * pull;
    }
    for (std::size_t a = 0; a < size; ++a) {
      for (std::size_t b = 0; b < a; ++b) {
        const Point apart = centres[a] - centres[b] + Point(1e-6, 1e-7);
        const double lack =
            1.3 * (drawing.discs[a].radius + drawing.discs[b].radius) + 0.5 - length_of(apart);
        if (lack <= 0.0) continue;
        const Point push = apart * (0.5 * lack / length_of(apart));
        centres[a] += push;
        centres[b] -= push;
      }
    }
  }
  return centres;
}

void place_nodes(Drawing& drawing) {
  const std::size_t size = drawing.nodes.size();
  std::vector<Point> anchors(size), places(size);
  std::unordered_map<int, std::size_t> seen;
  for (std::size_t n = 0; n < size; ++n) {
    double sum = 0.0;
    for (const Drawing::Disc& disc : drawing.discs) {
      // A node leans to its main community, so that no disc is left empty.
      const double weight = std::pow(drawing.sparse_shares(n, disc.community), 2) +
                            (disc.community == drawing.nodes[n].community ? 0.3 : 0.0);
      anchors[n] += weight * Point(disc.x, disc.y);
      sum += weight;
    }
    anchors[n] /= sum;
    places[n] = anchors[n] + seed_place(seen[drawing.nodes[n].community]++);
  }
  std::vector<std::vector<std::size_t>> neighbours(size);
  for (const Drawing::Edge& edge : drawing.edges) {
    neighbours[edge.source].push_back(edge.target);
    neighbours[edge.target].push_back(edge.source);
  }
  constexpr int kSteps = 80;
  for (int step = 0; step < kSteps; ++step) {
    const std::vector<Point> before = places;
    parallel_for(size, [&](std::size_t a) {
      Point force = kPull * (anchors[a] - before[a]);
      for (const std::size_t b : neighbours[a])
        force += 0.3 * at_most(before[b] - before[a], 4.0) / double(neighbours[a].size());
      for (std::size_t b = 0; b < size; ++b) {
        const Point apart = before[a] - before[b];
        const double square = apart.real() * apart.real() + apart.imag() * apart.imag() + 1e-3;
        if (drawing.nodes[a].community == drawing.nodes[b].community) force += apart / square;
        if (square < 1.5) force += apart * (2.0 * (1.5 - square) / square);
      }
      places[a] += at_most(0.15 * force, 1.02 - double(step) / kSteps);
    });
  }
  for (std::size_t n = 0; n < size; ++n) {
    drawing.nodes[n].x = places[n].real();
    drawing.nodes[n].y = places[n].imag();
  }
}

void add_edges(Drawing& drawing, const Graph& graph, std::size_t most) {
  std::unordered_map<NodeId, std::size_t> place;
  for (std::size_t n = 0; n < drawing.nodes.size(); ++n) place[drawing.nodes[n].position] = n;
  std::vector<Drawing::Edge> all;
  for (std::size_t n = 0; n < drawing.nodes.size(); ++n) {
    const NodeId i = drawing.nodes[n].position;
    for (std::size_t e = graph.offsets()[i]; e < graph.offsets()[i + 1]; ++e) {
      const auto other = place.find(graph.targets()[e]);
      if (other == place.end()) continue;
      const bool mutual = graph.weight(other->first, i) > 0.0;
      if (!mutual || n < other->second) all.push_back({n, other->second, mutual});
    }
  }
  const std::size_t kept = std::min(most, all.size());
  for (std::size_t e = 0; e < kept; ++e) drawing.edges.push_back(all[e * all.size() / kept]);
}

}  // namespace

Drawing lay_out(const Members& members, const DrawingOptions& options) {
  Drawing drawing;
  const std::size_t discs = std::min(kMostDiscs, members.ranked.size());
  const std::vector<NodeId> picked = members.pick(options.nodes, discs);
  drawing.sparse_shares = {members.shares.columns};
  std::vector<std::size_t> drawn(members.shares.columns);
  std::size_t top_degree = 1;
  for (const NodeId i : picked) top_degree = std::max(top_degree, members.degree(i));
  for (const NodeId i : picked) {
    append_row(drawing.sparse_shares, table_of(members.shares).row(i));
    drawing.nodes.push_back(
        {i, members.community[i], 0.0, 0.0,
         0.24 + 0.3 * std::sqrt(double(members.degree(i)) / double(top_degree))});
    ++drawn[members.community[i]];
  }
  drawing.summarised = discs < members.ranked.size();
  std::vector<std::size_t> disc_of(drawn.size(), discs);
  for (std::size_t d = 0; d < discs; ++d) {
    const int k = members.community[members.ranked[d][0]];
    disc_of[k] = d;
    drawing.discs.push_back(
        {k, members.ranked[d].size(), 0.0, 0.0, std::sqrt(double(drawn[k]) / kPull) + 0.7});
    drawing.summarised = drawing.summarised || drawn[k] < members.ranked[d].size();
  }
  drawing.map = options.map.value_or(discs > kFewDiscs && members.graph.nodes() > kFewNodes);
  for (Drawing::Disc& disc : drawing.discs) {
    if (drawing.map)
      disc.radius =
          10.0 * std::sqrt(std::max(double(disc.size) / double(drawing.discs[0].size), 0.002));
  }
  drawing.flows = Matrix(discs, discs);
  for_edges(members.graph, [&](NodeId i, NodeId j, double) {
    if (members.community[i] < 0 || members.community[j] < 0) return;
    const std::size_t a = disc_of[members.community[i]], b = disc_of[members.community[j]];
    if (a < discs && b < discs) drawing.flows(a, b) += 1.0;
  });
  const std::vector<Point> centres = place_discs(drawing);
  for (std::size_t d = 0; d < discs; ++d) {
    drawing.discs[d].x = centres[d].real();
    drawing.discs[d].y = centres[d].imag();
  }
  add_edges(drawing, members.graph, options.edges);
  place_nodes(drawing);
  if (drawing.summarised || drawing.map) drawing.arrows = standing_out(drawing.flows);
  name_discs(drawing, members, members.names);
  if (options.colour_by) colour_by(drawing, members, *options.colour_by);
  return drawing;
}

}  // namespace host

Drawing draw_network(const Model& model, const Graph& graph, const DrawingOptions& options) {
  // Each pair of drawn nodes repels.
  constexpr std::size_t kMostNodes = 20'000;
  if (options.nodes > kMostNodes)
    throw OptionError("a drawing holds at most 20000 nodes; ask for fewer");
  return host::entered(0, [&] { return host::lay_out(host::Members(model, graph), options); });
}

}  // namespace crep_gpu
