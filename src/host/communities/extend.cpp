// Places new nodes by the model's own EM step, taken on their rows alone.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "crep_gpu/communities.hpp"
#include "crep_gpu/error.hpp"
#include "host/graph/graph_data.hpp"
#include "host/model/law.hpp"
#include "host/model/model_view.hpp"
#include "host/runtime/entry.hpp"

namespace crep_gpu {
namespace {

/// Few, as a node of few edges would be overfitted by more.
constexpr int kSteps = 20;

struct Neighbour {
  NodeId node;
  double weight, reverse_weight;
};

/// The model with a row of zeros for each node of the graph that it lacks, whose `positions` are
/// filled in.
Model with_new_rows(const Model& model, const Graph& graph, std::vector<NodeId>& positions) {
  std::vector<std::string> names;
  for (std::size_t i = 0; i < model.nodes(); ++i) names.push_back(model.labels[i]);
  for (std::size_t i = 0; i < positions.size(); ++i) {
    if (positions[i] != host::kAbsent) continue;
    positions[i] = NodeId(names.size());
    names.push_back(graph.labels()[i]);
  }
  host::require_memory(48.0 * double(names.size() * model.communities()), "the extended model",
                       "use a machine with more memory");
  Model grown = model;
  for (Matrix Model::*side : {&Model::out_membership, &Model::in_membership}) {
    grown.*side = Matrix(names.size(), model.communities());
    std::ranges::copy((model.*side).values(), (grown.*side).values().begin());
  }
  grown.labels = Labels(std::move(names));
  return grown;
}

class Placer {
 public:
  /// The nodes from `first` on are new.
  Placer(Model& model, std::size_t first, const Graph& graph, const std::vector<NodeId>& positions)
      : model_(model),
        first_(first),
        size_(model.communities()),
        neighbours_(model.nodes() - first),
        slots_(model.nodes(), host::kAbsent) {
    const auto seen = [binary = host::is_binary(model)](double weight) {
      return binary && weight > 0.0 ? 1.0 : weight;
    };
    host::for_edges(graph, [&](NodeId source, NodeId target, double weight) {
      const NodeId i = positions[source];
      const NodeId j = positions[target];
      if (std::max(i, j) < first) return;
      const double reverse = seen(graph.weight(target, source));
      if (i >= first) add(i, {j, seen(weight), reverse});
      if (j >= first && reverse == 0.0) add(j, {i, 0.0, seen(weight)});
    });
    drawing_ = drawn_ = Matrix(read_.size(), size_);
  }

  /// Returns how many were placed.
  std::size_t run() {
    const std::vector<NodeId> placed = reachable();
    // Each begins as the average node.
    const std::vector<double> out = host::column_sums(model_.out_membership);
    const std::vector<double> in = host::column_sums(model_.in_membership);
    for (const NodeId i : placed) {
      for (std::size_t k = 0; k < size_; ++k) {
        model_.out_membership(i, k) =
            (model_.tied ? (out[k] + in[k]) / 2 : out[k]) / double(first_);
        model_.in_membership(i, k) = (model_.tied ? (out[k] + in[k]) / 2 : in[k]) / double(first_);
      }
    }
    for (int step = 0; step < kSteps; ++step) {
      // With the new nodes' own part, without which one of them could swell a community that is
      // nearly empty.
      sent_ = host::exposures(model_, Direction::kOut);
      received_ = host::exposures(model_, Direction::kIn);
      parallel_ranges(read_.size(), 64, [&](std::size_t begin, std::size_t end) {
        for (std::size_t n = begin; n < end; ++n) {
          if (step == 0 || read_[n] >= first_) project(read_[n]);
        }
      });
      host::with_law(model_, [&]<class Law>(Law) {
        parallel_ranges(placed.size(), 64, [&](std::size_t begin, std::size_t end) {
          for (std::size_t n = begin; n < end; ++n) update<Law>(placed[n]);
        });
      });
    }
    return placed.size();
  }

 private:
  void add(NodeId i, const Neighbour& neighbour) {
    neighbours_[i - first_].push_back(neighbour);
    if (slots_[neighbour.node] != host::kAbsent) return;
    slots_[neighbour.node] = NodeId(read_.size());
    read_.push_back(neighbour.node);
  }

  static double sum_of(std::span<const double> row) {
    return std::accumulate(row.begin(), row.end(), 0.0);
  }

  std::vector<NodeId> reachable() const {
    std::vector<NodeId> found;
    std::vector<bool> reached(neighbours_.size());
    const auto reach = [&](std::size_t i) {
      if (i < first_ || reached[i - first_]) return;
      reached[i - first_] = true;
      found.push_back(NodeId(i));
    };
    for (std::size_t n = 0; n < neighbours_.size(); ++n) {
      for (const Neighbour& j : neighbours_[n]) {
        if (sum_of(model_.out_membership.row(j.node)) + sum_of(model_.in_membership.row(j.node)) >
            0.0)
          reach(first_ + n);
      }
    }
    std::size_t next = 0;
    while (next < found.size()) {
      for (const Neighbour& j : neighbours_[found[next++] - first_]) reach(j.node);
    }
    return found;
  }

  /// w v_j and w' u_j. An old node may since have got its first edge of one direction. A tied model
  /// knows its shares from the other, and only a little is added, so that a rate is not zero.
  void project(NodeId j) {
    const double lent = model_.tied ? 1e-6 : 0.0;
    const auto drawing = drawing_.row(slots_[j]);
    const auto drawn = drawn_.row(slots_[j]);
    std::ranges::fill(drawing, 0.0);
    std::ranges::fill(drawn, 0.0);
    for (std::size_t k = 0; k < size_; ++k) {
      const double u = model_.out_membership(j, k) + lent * model_.in_membership(j, k);
      const double v = model_.in_membership(j, k) + lent * model_.out_membership(j, k);
      for (std::size_t q = model_.assortative ? k : 0;
           u + v > 0.0 && q < (model_.assortative ? k + 1 : size_); ++q) {
        drawing[q] += model_.affinity(q, k) * v;
        drawn[q] += model_.affinity(k, q) * u;
      }
    }
  }

  template <class Law>
  void update(NodeId i) {
    using M = kernels::ScalarMath<double>;
    const kernels::Coefficients c = Law::coefficients(model_.eta, 1.0);
    const auto u = model_.out_membership.row(i);
    const auto v = model_.in_membership.row(i);
    std::vector<double> out(size_), in(size_);
    std::array<double, kernels::kEdgeTotals> unused{};
    for (const auto& [j, weight, reverse_weight] : neighbours_[i - first_]) {
      const auto drawing = drawing_.row(slots_[j]);
      const auto drawn = drawn_.row(slots_[j]);
      const host::Dyad dyad{std::inner_product(u.begin(), u.end(), drawing.begin(), 0.0),
                            std::inner_product(v.begin(), v.end(), drawn.begin(), 0.0), weight,
                            reverse_weight};
      const double own = Law::template half<M>(c.data(), dyad);
      const double other = Law::template half<M>(c.data(), reversed(dyad));
      const double outward = Law::template ratio<M>(c.data(), dyad, own, other, unused.data());
      const double inward =
          Law::template ratio<M>(c.data(), reversed(dyad), other, own, unused.data());
      for (std::size_t k = 0; k < size_; ++k) {
        out[k] += std::max(outward, 0.0) * drawing[k] * u[k];
        in[k] += std::max(inward, 0.0) * drawn[k] * v[k];
      }
    }
    if (model_.tied) tie(out, in, sum_of(u), sum_of(v));
    // Half a step, for the reason of BatchSpec::half_steps.
    const double cost = Law::cost(model_.eta);
    for (std::size_t k = 0; k < size_; ++k) {
      u[k] = std::sqrt(u[k] * over(out[k], cost * sent_[k]));
      v[k] = std::sqrt(v[k] * over(in[k], cost * received_[k]));
    }
  }

  static double over(double count, double divisor) { return divisor > 0.0 ? count / divisor : 0.0; }

  /// Shares each side's counts out again, as one set of shares would.
  void tie(std::vector<double>& out, std::vector<double>& in, double sending,
           double receiving) const {
    const double sends = sum_of(out);
    const double receives = sum_of(in);
    for (std::size_t k = 0; k < size_; ++k) {
      const double share = over(out[k] + in[k], sending * sent_[k] + receiving * received_[k]);
      out[k] = share * sent_[k];
      in[k] = share * received_[k];
    }
    for (auto [counts, scale] :
         {std::pair(&out, over(sends, sum_of(out))), {&in, over(receives, sum_of(in))}}) {
      for (double& count : *counts) count *= scale;
    }
  }

  Model& model_;
  std::size_t first_, size_;
  /// Of each new node.
  std::vector<std::vector<Neighbour>> neighbours_;
  /// The nodes that are such a neighbour, and each node's place among them.
  std::vector<NodeId> read_, slots_;
  /// For each of those: w v, and w' u.
  Matrix drawing_, drawn_;
  std::vector<double> sent_, received_;
};

}  // namespace

ExtendResult extend(const Model& model, const Graph& graph, const ExtendOptions& options) {
  host::require_marginals(model);
  return host::entered(options.threads, [&] {
    std::vector<NodeId> positions = host::match_labels(graph.labels(), model.labels);
    const auto added = std::size_t(std::ranges::count(positions, host::kAbsent));
    if (added == 0) return ExtendResult{model};
    if (added == graph.nodes())
      throw InputError(
          "the model shares no label with the graph; give the edges that join the new nodes to the "
          "old");
    ExtendResult result{with_new_rows(model, graph, positions), added};
    result.model.log_pseudo_likelihood = NAN;
    result.unplaced = added - Placer(result.model, model.nodes(), graph, positions).run();
    return result;
  });
}

}  // namespace crep_gpu
