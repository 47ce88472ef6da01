// Times an iteration of the library against a plain threaded loop that does K^2 work an edge.
//
// Usage: bench_plain_loop GRAPH. Prints JSON.
#include <fmt/format.h>

#include <algorithm>
#include <cstdio>
#include <vector>

#include "base/parallel.hpp"
#include "base/stopwatch.hpp"
#include "crep_gpu/crep_gpu.hpp"
#include "host/model/model_view.hpp"
#include "kernels/cpu/edges.hpp"

namespace {

using namespace crep_gpu;

constexpr int kCommunities = 8;
constexpr int kRestarts = 8;
constexpr int kIterations = 20;
constexpr int kRounds = 3;

/// Algorithm 1 on sparse rows: explicit rho and phi for each edge, in float32, on every thread.
/// To be fair to it, it too gets w and eta from its two sweeps rather than from two more.
class PlainLoop {
 public:
  PlainLoop(const Graph& graph, const Model& start)
      : edges_({graph.offsets(), graph.targets(), graph.weights(), 1.0, graph.total_weight()},
               false, false),
        size_(start.communities()),
        w_(start.affinity.values().begin(), start.affinity.values().end()),
        eta_(float(start.eta)) {
    for (const int side : {0, 1}) {
      const Matrix& values = side == 0 ? start.out_membership : start.in_membership;
      memberships_[side].assign(values.values().begin(), values.values().end());
      sums_[side] = host::view_of(start).sums(kernels::Side(side));
      sums_[side].pop_back();
    }
  }

  /// w is transposed after each sweep, so that both sides run the same code.
  void sweep(int side) {
    std::vector<float> exposure(size_);
    for (std::size_t b = 0; b < w_.size(); ++b)
      exposure[b / size_] += w_[b] * float(sums_[1 - side][b % size_]);
    const auto totals = parallel_sums(edges_.nodes, w_.size() + size_ + 1,
                                      [&](std::size_t begin, std::size_t end, double* sums) {
                                        update_rows(side, begin, end, exposure, sums);
                                      });
    std::copy_n(&totals[w_.size()], size_, sums_[side].begin());
    for (std::size_t b = 0; b < w_.size(); ++b) {
      w_[b % size_ * size_ + b / size_] =
          float(totals[b] / (sums_[side][b / size_] * sums_[1 - side][b % size_]));
    }
    eta_ = float(totals.back() / edges_.total_weight);
  }

  double eta() const { return eta_; }

 private:
  void update_rows(int side, std::size_t begin, std::size_t end, const std::vector<float>& exposure,
                   double* sums) {
    const auto& rows = edges_.sides[side];
    const auto& weights = *edges_.weights_as<float>(kernels::Side(side));
    std::vector<float> phi(w_.size());
    std::vector<float> counts(w_.size());
    for (std::size_t i = begin; i < end; ++i) {
      float* const u = &memberships_[side][i * size_];
      std::ranges::fill(counts, 0.0F);
      for (auto e = rows.offsets[i]; e < rows.offsets[i + 1]; ++e) {
        const float* const v = &memberships_[1 - side][rows.far[e] * size_];
        float lambda0 = 0.0F;
        for (std::size_t k = 0; k < size_; ++k) {
          for (std::size_t q = 0; q < size_; ++q)
            lambda0 += phi[k * size_ + q] = u[k] * w_[k * size_ + q] * v[q];
        }
        const float rho = lambda0 / (lambda0 + eta_ * weights.reverse[e]);
        const float scale = weights.own[e] * rho / lambda0;
        for (std::size_t b = 0; b < phi.size(); ++b) counts[b] += scale * phi[b];
        sums[w_.size() + size_] += weights.own[e] * (1.0F - rho);
      }
      for (std::size_t k = 0; k < size_; ++k) {
        float count = 0.0F;
        for (std::size_t q = 0; q < size_; ++q) {
          count += counts[k * size_ + q];
          sums[k * size_ + q] += counts[k * size_ + q];
        }
        sums[w_.size() + k] += u[k] =
            std::max(count / exposure[k], float(kernels::kMembershipFloor));
      }
    }
  }

  kernels::cpu::Edges edges_;
  std::size_t size_;
  std::array<std::vector<float>, 2> memberships_;
  std::array<std::vector<double>, 2> sums_;
  std::vector<float> w_;
  float eta_;
};

}  // namespace

int main(int argc, char** argv) try {
  if (argc != 2) throw OptionError("usage: bench_plain_loop GRAPH");
  const Graph graph = read_graph(argv[1]);
  FitOptions options{.communities = kCommunities,
                     .restarts = kRestarts,
                     .max_iterations = kIterations,
                     .tolerance = 0.0,
                     .device = "cpu"};

  const Model start =
      fit(graph,
          {.communities = kCommunities, .restarts = 1, .max_iterations = 0, .init = Init::kRandom})
          .model;
  constexpr int kPlainIterations = 4;
  double ours = 1e300;
  double plain = 1e300;
  double plain_eta = 0.0;
  for (int round = 0; round < kRounds; ++round) {
    ours = std::min(ours, fit(graph, options).iterate_seconds / kIterations / kRestarts);
    PlainLoop loop(graph, start);
    const Stopwatch clock;
    for (int sweep = 0; sweep < 2 * kPlainIterations; ++sweep) loop.sweep(sweep % 2);
    plain = std::min(plain, clock.seconds() / kPlainIterations);
    plain_eta = loop.eta();
  }
  // The two must be doing the same sums.
  const double our_eta =
      fit(graph, {.max_iterations = kPlainIterations, .start = start, .momentum = false}).model.eta;
  if (!(std::abs(our_eta - plain_eta) < 1e-4))
    throw Error(fmt::format("the plain loop gives eta {}, and the library {}", plain_eta, our_eta));
  fmt::print(R"({{"threads": {}, "ours_seconds": {}, "plain_seconds": {}, "ratio": {:.2f}}})"
             "\n",
             thread_count(), ours, plain, plain / ours);
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
