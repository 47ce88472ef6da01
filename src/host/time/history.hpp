// A log by its nodes and by its pairs.
#pragma once

#include <array>
#include <cmath>
#include <span>
#include <vector>

#include "base/group_rows.hpp"
#include "crep_gpu/graph.hpp"
#include "host/model/timeline.hpp"

namespace crep_gpu::host {

/// The slices from `begin` up to `end`.
struct Window {
  std::size_t begin, end;
};

/// A visit is one node in one slice in which it has an edge. Visits are numbered by node, and then
/// in the order of time.
struct Visits {
  /// The slices must outlive it.
  Visits(std::size_t nodes, std::span<const GraphLayer> given);

  std::size_t size() const { return slice.size(); }
  std::size_t nodes() const { return chains.size() - 1; }
  NodeId node_of(std::size_t visit) const {
    return NodeId(std::ranges::upper_bound(chains, visit) - chains.begin() - 1);
  }
  /// The node's visit in this slice, or `size()`.
  std::size_t find(NodeId node, std::size_t t) const;

  std::span<const GraphLayer> slices;
  /// Where each node's visits begin, and where the last ends.
  std::vector<std::uint32_t> chains;
  std::vector<std::uint16_t> slice;
  /// By slice: the visit of each of its nodes.
  std::vector<std::vector<std::uint32_t>> of_slice;
};

/// What is left of a pair's past edges. Each trace keeps its own share from one slice to the next.
/// The first three count edges, and the last how heavy they were.
struct Traces {
  static constexpr std::array<double, kTraces> kKept{0.0, 0.5, 0.9, 0.5};

  static float heaviness(double weight, double usual) {
    return float(std::clamp(std::log(weight / usual), 0.0, 10.0));
  }

  void fade(std::size_t slices) {
    for (std::size_t n = 0; n < kTraces && slices > 0; ++n)
      values[n] *= slices == 1 ? kKept[n] : std::pow(kKept[n], double(slices));
  }
  /// Goes on to the next slice, after one in which the pair had an edge.
  void add(double heavy) {
    for (std::size_t n = 0; n < kTraces; ++n)
      values[n] = values[n] * kKept[n] + (n + 1 < kTraces ? 1.0 : heavy);
  }
  /// What they add to the hazard of a repeat (way 0) or of a reply (1).
  double hazard(std::span<const double> memory, std::size_t way) const {
    return std::inner_product(values.begin(), values.end(), memory.begin() + way * kTraces, 0.0);
  }

  std::array<double, kTraces> values{};
};

/// The median of the weights in the slices, or of a sample of them.
double usual_weight_of(const Graph& log);

/// For each edge of a log's sum, the slices that have it.
class History {
 public:
  /// An edge in one slice, between two visits.
  struct Sighting {
    std::uint32_t source, target;
    float heaviness;
  };

  struct Moment {
    /// Among all sightings.
    std::size_t number;
    NodeId source, target;
    Sighting seen;
    /// Of the edges before this slice, the same way and the other way.
    Traces own, reverse;
    /// The reverse is in this slice too.
    bool mutual;
    /// The edge was in an earlier slice.
    bool again;
  };

  /// The sum and the visits must outlive it.
  History(const Graph& sum, const Visits& visits, double usual_weight);

  std::size_t size() const { return seen_.items.size(); }
  std::span<const Sighting> all() const { return {seen_.items.data(), size()}; }

  /// Calls `body(moment)` for each sighting of the edges that leave these nodes.
  template <class Body>
  void walk(std::size_t begin, std::size_t end, const Body& body) const {
    const auto offsets = sum_.offsets();
    const auto targets = sum_.targets();
    for (auto i = NodeId(begin); i < end; ++i) {
      for (std::size_t e = offsets[i]; e < offsets[i + 1]; ++e) {
        Fader own{visits_, of_edge(e)}, reverse{visits_, of_edge(reverse_[e])};
        for (std::size_t n = seen_.offsets[e]; n < seen_.offsets[e + 1]; ++n) {
          const std::size_t t = visits_.slice[seen_.items[n].source];
          body(Moment{n, i, targets[e], seen_.items[n], own.at(t), reverse.at(t), reverse.has(t),
                      n > seen_.offsets[e]});
        }
      }
    }
  }

  /// Calls `body(source, target, its visit, the target's visit, the reverse's traces)` for each
  /// slice after an edge's first, for every `step`-th of the edges that leave these nodes. A node
  /// that has no edge in that slice has the visit `visits.size()`.
  template <class Body>
  void walk_later_slices(std::size_t begin, std::size_t end, std::size_t step,
                         const Body& body) const {
    for (auto i = NodeId(begin); i < end; ++i) {
      for (std::size_t e = divide_up(sum_.offsets()[i], step) * step; e < sum_.offsets()[i + 1];
           e += step) {
        const NodeId j = sum_.targets()[e];
        Fader reverse{visits_, of_edge(reverse_[e])};
        if (of_edge(e).empty()) continue;
        for (std::size_t t = visits_.slice[of_edge(e)[0].source] + 1U; t < visits_.slices.size();
             ++t)
          body(i, j, visits_.find(i, t), visits_.find(j, t), reverse.at(t));
      }
    }
  }

  std::size_t distinct_edges() const { return sum_.edges(); }

  /// Of an edge of the sum, as the slice after the last begins.
  Traces after_all(std::size_t edge) const {
    return Fader{visits_, of_edge(edge)}.at(visits_.slices.size());
  }

 private:
  /// Goes forward through one edge's sightings.
  struct Fader {
    const Traces& at(std::size_t t) {
      for (; !left.empty() && slice() < t; left = left.subspan(1)) {
        if (now > 0) traces.fade(slice() - now);
        traces.add(left[0].heaviness);
        now = slice() + 1;
      }
      if (now > 0) traces.fade(t - std::exchange(now, t));
      return traces;
    }
    bool has(std::size_t t) const { return !left.empty() && slice() == t; }
    std::size_t slice() const { return visits.slice[left[0].source]; }

    const Visits& visits;
    std::span<const Sighting> left;
    Traces traces{};
    /// The slice that the traces are of; 0 until there are any.
    std::size_t now = 0;
  };

  std::span<const Sighting> of_edge(std::size_t e) const {
    if (e == sum_.edges()) return {};
    return all().subspan(seen_.offsets[e], seen_.offsets[e + 1] - seen_.offsets[e]);
  }

  const Graph& sum_;
  const Visits& visits_;
  Rows<Sighting> seen_;
  /// By edge: the place of its reverse, or one past the last.
  std::vector<std::uint32_t> reverse_;
};

}  // namespace crep_gpu::host
