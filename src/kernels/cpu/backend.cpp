#include "kernels/cpu/backend.hpp"

#include <hwy/cache_control.h>
#include <hwy/targets.h>

#include <algorithm>
#include <array>
#include <bit>

#include "base/parallel.hpp"
#include "base/stopwatch.hpp"
#include "kernels/cpu/batch.hpp"
#include "kernels/cpu/device.hpp"
#include "kernels/cpu/embedding.hpp"
#include "kernels/cpu/grouping.hpp"
#include "kernels/cpu/pass.hpp"
#include "kernels/cpu/scorer.hpp"
#include "kernels/portable/alias_tables.hpp"
#include "kernels/portable/tally.hpp"

namespace crep_gpu::kernels::cpu {
namespace {

template <class T>
class CpuNetwork final : public Network {
 public:
  CpuNetwork(const CsrView& graph, bool paired)
      : edges_(graph, std::is_same_v<T, double>, paired) {}

  static std::size_t footprint(const ProblemSize& size, const BatchSpec& spec) {
    return Edges::bytes(size) + CpuEmbedding::bytes(size) + batch_bytes<T>(size, spec);
  }

  std::unique_ptr<Embedding> make_embedding(int dimensions, std::uint64_t seed) override {
    return std::make_unique<CpuEmbedding>(edges_, dimensions, seed);
  }

  std::unique_ptr<Batch> make_batch(const BatchSpec& spec) override {
    return cpu::make_batch<T>(edges_, spec);
  }

 private:
  Edges edges_;
};

class CpuBackend final : public Backend {
 public:
  std::string name() const override { return "cpu"; }
  bool is_host() const override { return true; }
  std::size_t free_memory() const override { return free_host_memory(); }

  double copy_rate() const override {
    constexpr std::size_t kBytes = std::size_t{1} << 27;
    Buffer<char> both(2 * kBytes);
    double best = 0.0;
    for (std::size_t round = 0; round < 4; ++round) {
      const Stopwatch clock;
      parallel_ranges(kBytes, 1 << 20, [&](std::size_t begin, std::size_t end) {
        std::copy_n(&both[round % 2 * kBytes + begin], end - begin,
                    &both[(round + 1) % 2 * kBytes + begin]);
      });
      if (round > 1) best = std::max(best, 2.0 * kBytes / clock.seconds());
    }
    return best;
  }

  int max_columns() const override { return kMaxColumns; }

  /// As many restarts as share a vector, while a row still fits in the registers.
  int max_lanes(const BatchSpec& spec, bool float64) const override {
    const std::size_t width = std::max<std::size_t>(1, vector_bytes() / (float64 ? 8 : 4));
    const std::size_t in_registers = std::bit_floor(kRegisterVectors * width / spec.communities);
    const std::size_t slots = std::min({width, in_registers, std::size_t{kMaxLanes}});
    return std::max(1, int(slots) / (spec.paired() ? 2 : 1));
  }

  std::size_t footprint(const ProblemSize& size, const BatchSpec& spec) const override {
    return size.float64 ? CpuNetwork<double>::footprint(size, spec)
                        : CpuNetwork<float>::footprint(size, spec);
  }

  std::unique_ptr<Network> upload(const CsrView& graph, bool float64, bool paired) override {
    if (float64) return std::make_unique<CpuNetwork<double>>(graph, paired);
    return std::make_unique<CpuNetwork<float>>(graph, paired);
  }

  std::unique_ptr<Grouping> make_grouping(const CsrView& graph) override {
    return cpu::make_grouping(graph);
  }

  std::vector<Pair> list_pairs(const CsrView& graph, const Fold& fold, std::size_t step) override {
    return portable::list_pairs(Cpu(), graph, fold, step);
  }

  WeightSummary summarise_weights(const CsrView& graph) override {
    return portable::summarise_weights(Cpu(), graph);
  }

  DrawnEdges draw(const ModelView& model, std::span<const Block> blocks, SamplePlan plan) override {
    const auto tables = portable::alias_tables(Cpu(), model, blocks);
    plan.slots = tables.slots.data();
    plan.tables = tables.starts.data();
    plan.blocks = blocks.data();
    constexpr std::size_t kEventsPerChunk = 1 << 13;
    const std::size_t grain = std::max(kEventsPerChunk, divide_up(plan.events(), 1024));
    DrawnEdges drawn{std::vector<EdgeChunk>(divide_up(plan.events(), grain))};
    parallel_ranges(plan.events(), grain, [&](std::size_t begin, std::size_t end) {
      EdgeChunk& chunk = drawn.chunks[begin / grain];
      std::array<EventDraws, 64> ahead{};
      for (std::size_t first = begin; first < end; first += ahead.size()) {
        const std::size_t count = std::min(ahead.size(), end - first);
        for (std::size_t e = 0; e < count; ++e) {
          ahead[e] = draws_of(plan, first + e);
          hwy::Prefetch(ahead[e].i.slot);
          hwy::Prefetch(ahead[e].j.slot);
        }
        for (std::size_t e = 0; e < count; ++e) {
          const Event event = event_of(plan, first + e, ahead[e]);
          if (event.kept) chunk.add(event.source, event.target);
          for (int n = 0; n < event.replies; ++n) chunk.add(event.target, event.source);
        }
      }
      chunk.sources.shrink_to_fit();
      chunk.targets.shrink_to_fit();
    });
    return drawn;
  }

  std::unique_ptr<Scorer> make_scorer(const ModelView& model) override {
    return cpu::make_scorer(model);
  }
};

}  // namespace

const char* simd_name() {
  const std::int64_t usable = hwy::SupportedTargets() & HWY_TARGETS;
  // The best target has the lowest bit.
  return hwy::TargetName(usable & -usable);
}

std::unique_ptr<Backend> make_backend() { return std::make_unique<CpuBackend>(); }

}  // namespace crep_gpu::kernels::cpu
