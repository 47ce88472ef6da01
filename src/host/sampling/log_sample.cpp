#include "host/sampling/log_sample.hpp"

#include "host/graph/graph_data.hpp"
#include "host/graph/layers.hpp"
#include "host/model/forms.hpp"
#include "host/model/law.hpp"
#include "host/runtime/words.hpp"
#include "host/sampling/draw.hpp"
#include "host/sampling/engine.hpp"
#include "host/sampling/moments.hpp"
#include "host/time/history.hpp"

namespace crep_gpu::host {
namespace {

/// Two nodes that have had an edge, the lower first, and the traces of each direction.
struct Acquaintance {
  std::pair<NodeId, NodeId> ends;
  std::array<Traces, 2> traces{};
  std::array<bool, 2> drawn{};
  /// It has had that edge in an earlier slice.
  std::array<bool, 2> had{};
};

class LogSampler {
 public:
  LogSampler(const Model& model, const Timeline& timeline, const SampleOptions& options)
      : model_(model),
        timeline_(timeline),
        options_(options),
        cursor_(timeline),
        listed_(model.nodes()),
        present_(model.nodes()) {
    for (const Spell& spell : timeline.spells) listed_[spell.node] += spell.last - spell.first + 1;
    double edges = 0.0;
    for (const TimeSlice& slice : timeline.slices) edges += double(slice.edges);
    if (options.expected_weight)
      size_ = *options.expected_weight / (edges * (options.binary ? 1.0 : mean_weight(model)));
    require_option(size_ > 0.0 && std::isfinite(size_), "--expected-weight",
                   options.expected_weight.value_or(1.0), "a number above 0");
    require_room_for_sample(4.0 * size_ * edges, model.nodes());
  }

  EdgeChunk draw(std::uint32_t t) {
    const std::span<const Spell> spells = cursor_.at(t);
    for (const Spell& spell : spells) present_[spell.node] = t + 1;
    const double scale = scale_for(t);
    const std::uint64_t seed = kernels::hash_pair(options_.seed, t, 2);
    for (Acquaintance& pair : known_) {
      const auto uniform = [&](std::uint64_t n) {
        return 0x1p-64 * double(kernels::hash_pair(seed + n, pair.ends.first, pair.ends.second));
      };
      // Sharing a draw ties the two directions together, and leaves the chance of each as it is.
      const bool together = uniform(1) < timeline_.old_eta;
      for (const std::size_t way : {0, 1})
        pair.drawn[way] =
            uniform(together ? 2 : 2 + way) < -std::expm1(-scale * hazard(pair, way, t));
    }
    add_new_edges(spells, scale * timeline_.slices[t].rate, seed);

    EdgeChunk edges;
    for (Acquaintance& pair : known_) {
      for (const std::size_t way : {0, 1}) {
        if (!pair.drawn[way]) {
          pair.traces[way].fade(1);
          continue;
        }
        pair.had[way] = true;
        const auto [i, j] = way == 0 ? pair.ends : std::pair(pair.ends.second, pair.ends.first);
        const double weight =
            model_.weights.empty()
                ? 1.0
                : model_.weights[kernels::hash_pair(seed + 4, i, j) % model_.weights.size()];
        pair.traces[way].add(Traces::heaviness(weight, timeline_.usual_weight));
        edges.add(i, j, options_.binary ? 1.0 : weight);
      }
    }
    edges.slices.assign(edges.sources.size(), t);
    return edges;
  }

 private:
  double hazard(const Acquaintance& pair, std::size_t way, std::uint32_t t) const {
    if (present_[pair.ends.first] != t + 1 || present_[pair.ends.second] != t + 1) return 0.0;
    return pair.traces[way].hazard(timeline_.memory, 0) +
           (pair.had[way] ? timeline_.renewal : 1.0) *
               pair.traces[1 - way].hazard(timeline_.memory, 1);
  }

  /// The factor on all hazards at which the slice has its edges, by Newton's method.
  double scale_for(std::uint32_t t) const {
    // A slice far busier than its pairs can explain gets fewer edges.
    constexpr double kMostScale = 10.0;
    const TimeSlice& slice = timeline_.slices[t];
    const double anew = size_ * slice.new_edges;
    double scale = 0.0;
    for (int step = 0; step < 5; ++step) {
      const std::vector<double> sums =
          parallel_sums(known_.size(), 2, [&](std::size_t begin, std::size_t end, double* sum) {
            for (std::size_t n = 2 * begin; n < 2 * end; ++n) {
              const double h = hazard(known_[n / 2], n % 2, t);
              const double spared = std::exp(-scale * h);
              sum[0] += 1.0 - spared;
              sum[1] += h * spared;
            }
          });
      scale += (size_ * double(slice.edges) - scale * anew - sums[0]) / (anew + sums[1] + 1e-9);
      scale = std::clamp(scale, 0.0, kMostScale);
    }
    return scale;
  }

  void add_new_edges(std::span<const Spell> spells, double rate, std::uint64_t seed) {
    if (spells.size() < 2) return;
    Model own = slice_model(timeline_, spells, listed_);
    scale_rates(own, size_ * rate / (1.0 + own.eta));
    const std::size_t old = known_.size();
    for_edges(
        GraphData::on_host(draw_graph(own, {.seed = seed, .device = options_.device}, nullptr)),
        [&](NodeId a, NodeId b, double) {
          known_.push_back({std::minmax(spells[a].node, spells[b].node), {}, {a<b, a> b}});
        });
    const auto by_ends = [](const Acquaintance& a, const Acquaintance& b) {
      return a.ends < b.ends;
    };
    const auto middle = known_.begin() + std::ptrdiff_t(old);
    std::sort(middle, known_.end(), by_ends);
    std::inplace_merge(known_.begin(), middle, known_.end(), by_ends);
    std::size_t kept = 0;
    for (const Acquaintance& pair : known_) {
      if (kept > 0 && known_[kept - 1].ends == pair.ends) {
        Acquaintance& first = known_[kept - 1];
        const double chance =
            0x1p-64 * double(kernels::hash_pair(seed + 5, pair.ends.first, pair.ends.second));
        for (const std::size_t way : {0, 1})
          first.drawn[way] |= pair.drawn[way] && (!first.had[way] || chance <= timeline_.renewal);
      } else if (pair.drawn[0] || pair.drawn[1] || !is_forgotten(pair)) {
        known_[kept++] = pair;
      }
    }
    known_.resize(kept);
  }

  /// All that its traces could still bring is under a thousandth of an edge, and its past does not
  /// keep it from having new ones.
  bool is_forgotten(const Acquaintance& pair) const {
    double left = 0.0;
    for (std::size_t n = 0; n < 4; ++n) left += pair.traces[n / 2].hazard(timeline_.memory, n % 2);
    return left < 1e-4 && timeline_.renewal == 1.0;
  }

  const Model& model_;
  const Timeline& timeline_;
  const SampleOptions& options_;
  SpellCursor cursor_;
  /// By node: the slices that list it, and one past the last so far that does.
  std::vector<double> listed_;
  std::vector<std::uint32_t> present_;
  std::vector<Acquaintance> known_;
  double size_ = 1.0;
};

}  // namespace

Graph sample_log(const Model& model, const Timeline& timeline, const SampleOptions& options) {
  validate(model);
  LogSampler sampler(model, timeline, options);
  std::vector<EdgeChunk> edges;
  std::vector<std::string> names;
  for (const TimeSlice& slice : timeline.slices) {
    edges.push_back(sampler.draw(std::uint32_t(names.size())));
    names.push_back(slice.name);
  }
  LayerData slices = build_parts(model.labels, {}, names, edges);
  return std::move(slices).over(build_graph(model.labels, std::move(edges)));
}

}  // namespace crep_gpu::host
