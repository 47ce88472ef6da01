// The search for the groups that give a graph its shortest description. docs/communities.md
// explains it.
#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "crep_gpu/graph.hpp"
#include "host/blocks/merges.hpp"
#include "host/jobs/journal.hpp"
#include "host/runtime/monitor.hpp"
#include "kernels/backend.hpp"
#include "kernels/common/random.hpp"

namespace crep_gpu::host {

struct Partition {
  Structure structure = Structure::kDenseInside;
  /// Empty for one group.
  std::vector<GroupId> groups{};
  GroupId count = 1;
  double savings = 0.0;
  double log_likelihood = 0.0;

  /// Stating the groups costs under half of what they gain, so fainter ones are not worth a search.
  bool is_clear() const { return savings > 0.5 * log_likelihood; }
};

template <bool kReading>
void transfer(Archive<kReading>& archive, Partition& p) {
  archive(p.structure, p.groups, p.count, p.savings, p.log_likelihood);
}

enum class Split {
  /// Into pieces that are merged at once: it frees small, clear groups.
  kClear,
  /// Into fewer pieces, among which nodes drift first: faint groups show only in the drift of many.
  kFaint,
};

/// The group with the largest share in each row of so many.
std::vector<GroupId> commonest(std::span<const float> shares, std::size_t count);

/// Each step returns soon once the monitor has cancelled, with groups that are rough but usable.
class GroupSearch {
 public:
  GroupSearch(kernels::Backend& backend, const Graph& graph, CountRange range, Monitor& monitor,
              Journal journal = {});

  /// About the most memory that a search takes.
  static double bytes(const Graph& graph) {
    return 60.0 * double(graph.edges()) + 80.0 * double(graph.nodes());
  }

  /// Makes the next steps' random choices those of this attempt.
  void reseed(std::uint64_t seed, std::uint32_t attempt);
  /// Splits each group by a multilevel search, merges the pieces that belong together, and moves
  /// nodes. From one group, this is the multilevel start.
  Partition split_and_merge(const Partition& from, Split split = Split::kFaint);
  /// Repeats that, in both ways, for as long as it helps.
  Partition improve(Partition best);
  /// From here on, pairs count for what `evidence_of` makes of this partition. Returns it, revised.
  Partition weigh_evidence(const Partition& from);
  /// A few greedy moves: enough to tell whether a start is worth settling.
  Partition glance(const Partition& from);
  /// Moves nodes and merges groups, until neither helps.
  Partition settle(const Partition& from);
  /// Nodes x groups: how often each node is in each group, up to a factor, as groups are drawn from
  /// the posterior. Drawing ends once the nodes' commonest groups have stopped changing.
  std::vector<float> shares(const Partition& from);

 private:
  /// A step of the journal, which also keeps what later steps take from this one.
  template <class Work>
  Partition recorded(const Work& work) {
    auto [partition, random] = journal_.step([&] {
      Partition found = work();
      return std::pair(std::move(found),
                       std::string(reinterpret_cast<const char*>(&random_), sizeof random_));
    });
    random.copy(reinterpret_cast<char*>(&random_), sizeof random_);
    return std::move(partition);
  }

  void load(const Partition& partition);
  std::unique_ptr<Description> describe(bool to_merge = false) const;
  void climb(kernels::Level& level);
  void divide(double resolution);
  void halve(const Partition& whole);
  void move(kernels::Choice choice, int sweeps);
  bool merge();
  Partition settled();
  Partition current() const;

  std::unique_ptr<kernels::Grouping> grouping_;
  std::size_t nodes_;
  CountRange range_;
  Monitor& monitor_;
  Journal journal_;
  Structure structure_ = Structure::kDenseInside;
  double evidence_ = 1.0;
  kernels::Random random_{0, kernels::Purpose::kGrouping, 0};
};

}  // namespace crep_gpu::host
