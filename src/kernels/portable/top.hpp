// The exact best new edges of a node. The ends of its paths and of its reverse edges are few, and
// are tried one by one. All others score by their rate alone, and are searched under bounds.
#pragma once

#include "kernels/portable/bounds.hpp"
#include "kernels/portable/hub_edges.hpp"
#include "kernels/portable/member_lists.hpp"
#include "kernels/portable/pair_score.hpp"

namespace crep_gpu::kernels::portable {

/// The best of what is offered, in a heap whose root is the worst.
class Shortlist {
 public:
  CREP_HOST_DEVICE Shortlist(Ranked* places, std::size_t count, double least)
      : places_(places), count_(count) {
    for (std::size_t n = 0; n < count; ++n) places[n] = {least, Ranked::kNobody};
  }

  CREP_HOST_DEVICE const Ranked& worst() const { return places_[0]; }
  CREP_HOST_DEVICE bool admits(Ranked entry) const { return entry.beats(worst()); }
  CREP_HOST_DEVICE void offer(Ranked entry) {
    if (admits(entry)) replace_worst(entry);
  }

  /// Leaves the best first.
  CREP_HOST_DEVICE void finish() {
    while (count_ > 1) {
      const Ranked last = places_[--count_];
      places_[count_] = worst();
      replace_worst(last);
    }
  }

 private:
  CREP_HOST_DEVICE void replace_worst(Ranked entry) {
    std::size_t at = 0;
    for (std::size_t child = 1; child < count_; at = child, child = 2 * at + 1) {
      if (child + 1 < count_ && places_[child].beats(places_[child + 1])) ++child;
      if (!entry.beats(places_[child])) break;
      places_[at] = places_[child];
    }
    places_[at] = entry;
  }

  Ranked* places_;
  std::size_t count_;
};

struct PathEnd {
  std::uint32_t node;
  Paths paths;
};

/// The paths from one node by their ends: a hash table whose size is a power of two.
struct PathTable {
  CREP_HOST_DEVICE PathEnd& slot(std::uint32_t node) const {
    Count at = node * Count{0x9e3779b97f4a7c15U} >> 31;
    while (ends[at &= size - 1].node != node && ends[at].node != Ranked::kNobody) ++at;
    return ends[at];
  }

  CREP_HOST_DEVICE static Count size_for(const PairScorer& scorer, std::uint32_t i) {
    Count paths = 0;
    if (scorer.has_paths()) {
      for_paths_from(
          scorer.rows, i, scorer.mix.three_steps > 0.0,
          [&](std::uint32_t last, std::uint32_t, Paths) { paths += scorer.rows.degree(last) - 1; });
    }
    Count size = 1;
    while (2 * size <= 3 * std::min<Count>(paths, scorer.rows.nodes)) size *= 2;
    return size;
  }

  CREP_HOST_DEVICE void fill(const PairScorer& scorer, std::uint32_t i) const {
    for (Count at = 0; at < size; ++at) ends[at] = {Ranked::kNobody, {}};
    if (size == 1) return;
    const Rows& rows = scorer.rows;
    for_paths_from(rows, i, scorer.mix.three_steps > 0.0,
                   [&](std::uint32_t last, std::uint32_t before, Paths paths) {
                     for (Count e = rows.offsets[last]; e < rows.offsets[last + 1]; ++e) {
                       if (rows.far[e] == i || rows.far[e] == before) continue;
                       PathEnd& end = slot(rows.far[e]);
                       end.node = rows.far[e];
                       end.paths.two_steps += paths.two_steps;
                       end.paths.three_steps += paths.three_steps;
                     }
                   });
  }

  PathEnd* ends;
  Count size;
};

/// Of the other side's rows: a tree if they are dense, and lists if they are sparse.
struct RowIndex {
  Bounds tree;
  MemberLists lists;
};

class TopSearch {
 public:
  CREP_HOST_DEVICE TopSearch(const PairScorer& scorer, const RowIndex& index, Side side,
                             std::uint32_t node, PathTable table)
      : scorer_(scorer),
        tree_(index.tree),
        lists_(index.lists),
        side_(side),
        node_(node),
        table_(table) {}

  CREP_HOST_DEVICE void run(Ranked* places, std::size_t count, double least) const {
    table_.fill(scorer_, node_);
    // A score is at least its local term, so those set a bar before any rate is computed.
    Shortlist best(places, count, least);
    for_path_ends([&](std::uint32_t other, double local) {
      if (best.admits({local, other}) && !scorer_.rows.has(node_, other))
        best.offer({local, other});
    });
    best = Shortlist(places, count, best.worst().score);

    const Neighbours& rows = scorer_.rows;
    for (Count e = rows.offsets[node_]; e < rows.offsets[node_ + 1]; ++e) {
      const Pair pair = pair_with(rows.far[e]);
      if (rows.runs(e, side_) || scorer_.is_hinted(pair)) continue;
      best.offer({scorer_.value(scorer_.etas(pair), scorer_.dyad(scorer_.graph, pair),
                                scorer_.local(pair, table_.slot(rows.far[e]).paths)),
                  rows.far[e]});
    }
    scorer_.rates.is_sparse() ? search_lists(best) : search_tree(best);
    for_path_ends([&](std::uint32_t other, double local) { consider(other, local, best); });
    best.finish();
  }

 private:
  CREP_HOST_DEVICE Pair pair_with(std::uint32_t other) const {
    return side_ == kOut ? Pair{node_, other} : Pair{other, node_};
  }

  /// The most that a pair without a reverse edge can score.
  CREP_HOST_DEVICE double score(double rate, double local) const {
    const double eta = side_ == kIn ? scorer_.etas({node_, node_}).target : scorer_.least_eta;
    return scorer_.value(eta, {rate, 0.0, 0.0, 0.0}, local);
  }

  CREP_HOST_DEVICE double score_of(Pair pair, double local) const {
    return scorer_.value(scorer_.etas(pair),
                         {scorer_.rates.of(pair.source, pair.target), 0.0, 0.0, 0.0}, local);
  }

  CREP_HOST_DEVICE double rate_with(const double* row) const {
    return dot(scorer_.rates.row(side_, node_), row, scorer_.rates.size);
  }

  template <class Visit>
  CREP_HOST_DEVICE void for_path_ends(const Visit& visit) const {
    for (Count at = 0; at < table_.size; ++at) {
      const PathEnd& end = table_.ends[at];
      if (end.node != Ranked::kNobody)
        visit(end.node, scorer_.local(pair_with(end.node), end.paths));
    }
  }

  /// Neighbours and pairs with hints are passed over.
  CREP_HOST_DEVICE void consider(std::uint32_t other, double local, Shortlist& best) const {
    const std::size_t nodes = scorer_.rates.nodes;
    if (!scorer_.rates.is_sparse()) {
      const double most =
          tree_.lengths[side_ * nodes + node_] * tree_.lengths[opposite(side_) * nodes + other];
      if (!best.admits({score(most, local), other})) return;
    }
    const Ranked entry{score_of(pair_with(other), local), other};
    if (best.admits(entry) && other != node_ && !scorer_.rows.has(node_, other) &&
        !scorer_.is_hinted(pair_with(other)))
      best.offer(entry);
  }

  /// What one unit of a node's membership in community q adds to its rate with this one, but for
  /// the background.
  CREP_HOST_DEVICE double pull(const Row& own, std::uint32_t q) const {
    double sum = 0.0;
    for (std::size_t n = 0; n < own.size; ++n)
      sum += own.values[n] * lists_.blocks.row(own.column(n)).at(q);
    return sum;
  }

  /// The other's community that pulls most, or K if none does.
  CREP_HOST_DEVICE std::uint32_t list_of(const Row& own, std::uint32_t other) const {
    const Row row = scorer_.rates.memberships[opposite(side_)].row(other);
    Ranked first{0.0, std::uint32_t(scorer_.rates.size)};
    for (std::size_t n = 0; n < row.size; ++n) {
      if (const double own_pull = pull(own, row.column(n)); own_pull > first.score)
        first = {own_pull, row.column(n)};
    }
    return first.node;
  }

  /// Considers the node of this rank in community q's list, whose rate is at most its value times
  /// `factor`. A node is taken only in the list of its community that pulls most, and the ends of
  /// paths are passed over. Returns whether a later node could still get in.
  CREP_HOST_DEVICE bool meet(const Row& own, std::uint32_t q, const Ranking& ranking, Count rank,
                             double factor, Shortlist& best) const {
    constexpr double kRounding = 1.0 + 1e-9;
    // Alike nodes have bounds that rounding leaves a little above their equal scores. They come by
    // position, so after one has lost the tie, all the rest would.
    constexpr double kTie = 1.0 + 1e-6;
    const double most = score(kRounding * factor * ranking.values[rank], 0.0);
    if (most == 0.0 || most < best.worst().score) return false;
    const std::uint32_t other = ranking.nodes[rank];
    if (most < kTie * best.worst().score) {
      const Ranked entry{score_of(pair_with(other), 0.0), other};
      if (most < kTie * entry.score && best.worst().beats(entry)) return false;
    }
    if (list_of(own, other) == q && table_.slot(other).node == Ranked::kNobody &&
        !scores_nothing(other))
      consider(other, 0.0, best);
    return true;
  }

  /// `behind` is the node's own part of the background's rates.
  CREP_HOST_DEVICE void walk_list(const Row& own, std::uint32_t q, double behind,
                                  Shortlist& best) const {
    const double factor = pull(own, q) + behind * std::bit_cast<double>(lists_.most_behind[q]);
    for (Count place = lists_.starts[q]; place < lists_.starts[q + 1]; ++place) {
      if (!meet(own, q, lists_.by_strength, std::uint32_t(lists_.keys[place]), factor, best))
        return;
    }
  }

  CREP_HOST_DEVICE bool scores_nothing(std::uint32_t other) const {
    return score_of(pair_with(other), 0.0) == 0.0;
  }

  CREP_HOST_DEVICE void search_lists(Shortlist& best) const {
    const Row own = scorer_.rates.memberships[side_].row(node_);
    const double behind = scorer_.rates.w.in_background(side_, own);
    // Its own communities come first, as they are likely to set the highest bar.
    for (std::size_t n = 0; n < own.size; ++n) walk_list(own, own.column(n), behind, best);
    for (std::size_t n = 0; n < own.size; ++n) {
      const Row blocks = lists_.blocks.row(own.column(n));
      for (std::size_t b = 0; b < blocks.size; ++b) {
        const std::uint32_t q = blocks.column(b);
        bool walked = own.find(q) < own.size;
        for (std::size_t m = 0; m < n; ++m) {
          const Row earlier = lists_.blocks.row(own.column(m));
          walked = walked || earlier.find(q) < earlier.size;
        }
        if (!walked) walk_list(own, q, behind, best);
      }
    }
    for (Count rank = 0; rank < scorer_.rates.nodes; ++rank) {
      if (!meet(own, std::uint32_t(scorer_.rates.size), lists_.by_background, rank, behind, best))
        break;
    }
    for (std::uint32_t other = 0; other < scorer_.rates.nodes && best.admits({0.0, other});
         ++other) {
      if (table_.slot(other).node == Ranked::kNobody && scores_nothing(other))
        consider(other, 0.0, best);
    }
  }

  /// Depth first, and the most promising branch first. The ends of paths are passed over.
  CREP_HOST_DEVICE void search_tree(Shortlist& best) const {
    struct Branch {
      Ranked bound;
      std::uint32_t place;
      int level;
    };
    Branch stack[kMaxLevels * (kBranching - 1) + 1];
    stack[0] = {{INFINITY, 0}, 0, tree_.levels - 1};
    for (int size = 1; size > 0;) {
      const Branch branch = stack[--size];
      if (!best.admits(branch.bound)) continue;
      if (branch.level == 0) {
        const std::size_t end = std::min((branch.place + 1) * kLeafRows, scorer_.rates.nodes);
        for (std::size_t n = branch.place * kLeafRows; n < end; ++n) {
          if (table_.slot(tree_.order[n]).node == Ranked::kNobody)
            consider(tree_.order[n], 0.0, best);
        }
        continue;
      }
      const int level = branch.level - 1;
      const int bottom = size;
      const std::size_t end = std::min((branch.place + 1) * kBranching, tree_.width(level));
      for (std::uint32_t child = branch.place * kBranching; child < end; ++child) {
        const std::size_t b = tree_.starts[level] + child;
        const Ranked bound{score(rate_with(tree_.maxima + b * scorer_.rates.size), 0.0),
                           tree_.lowest[b]};
        int at = size++;
        for (; at > bottom && stack[at - 1].bound.beats(bound); --at) stack[at] = stack[at - 1];
        stack[at] = {bound, child, level};
      }
    }
  }

  const PairScorer& scorer_;
  const Bounds& tree_;
  const MemberLists& lists_;
  Side side_;
  std::uint32_t node_;
  PathTable table_;
};

template <class Device>
std::vector<Ranked> top_edges(const Device& device, const PairScorer scorer, const RowIndex index,
                              Side side, std::span<const std::uint32_t> asked, std::size_t count,
                              double least) {
  const auto placed = device.input(asked);
  const std::uint32_t* const nodes = placed.data();
  const std::size_t queries = asked.size();
  auto found = device.template zeros<Ranked>(queries * count);
  auto table_sizes = device.template zeros<Count>(queries);
  Ranked* const places = found.data();
  Count* const sizes = table_sizes.data();
  device.each(queries, [=] CREP_PORTABLE(std::size_t q) {
    sizes[q] = Device::kNarrow && is_hub(scorer.rows, nodes[q])
                   ? 0
                   : PathTable::size_for(scorer, nodes[q]);
  });
  const auto hubs = select<std::uint32_t>(
      device, queries, [=] CREP_PORTABLE(std::size_t q) { return sizes[q] == 0; },
      [] CREP_PORTABLE(std::size_t q) { return std::uint32_t(q); });
  for (const std::uint32_t q : device.download(hubs.data(), hubs.size())) {
    if constexpr (Device::kNarrow)
      top_edges_of_hub(device, scorer, side, asked[q], places + q * count, count, least);
  }

  // Each worker has one table, so nodes with many paths go in later rounds, of fewer workers.
  constexpr std::size_t kSlotsAtOnce = std::size_t{1} << 24;
  constexpr Count kGrowth = 16;
  for (Count most = 1, done = hubs.size(); done < queries; most *= kGrowth) {
    const auto round = select<std::uint32_t>(
        device, queries,
        [=] CREP_PORTABLE(std::size_t q) { return sizes[q] <= most && sizes[q] * kGrowth > most; },
        [] CREP_PORTABLE(std::size_t q) { return std::uint32_t(q); });
    const std::size_t due = round.size();
    const std::size_t room = std::min(most, 4 * std::bit_ceil(scorer.rates.nodes));
    const std::size_t workers = std::min({due, device.workers(), divide_up(kSlotsAtOnce, room)});
    auto tables = device.template zeros<PathEnd>(workers * room);
    auto taken = device.template zeros<Count>(1);
    const std::uint32_t* const which = round.data();
    PathEnd* const ends = tables.data();
    Count* const next = taken.data();
    device.each(workers, [=] CREP_PORTABLE(std::size_t worker) {
      // A CPU has few workers, which take the queries as they come free.
      for (Count n = worker; n < due;
           n = workers + (Device::kNarrow ? n : add_atomically(*next, 1))) {
        const std::size_t q = which[n];
        TopSearch(scorer, index, side, nodes[q], {ends + worker * room, sizes[q]})
            .run(places + q * count, count, least);
      }
    });
    done += due;
  }
  return device.download(places, found.size());
}

}  // namespace crep_gpu::kernels::portable
