// One pass over the pairs that have an edge. Each node adds up its own row, so no sum goes to a far
// node. The pairs' rates come from a type `Rates`, which has:
//
//     Row row(i)                         what it keeps of a row while it takes a piece
//     SeenPair see(row, e, note)         an entry; its Note says if it `counts()`, and more to
//     `credit` look_ahead(e)                      a hint for a CPU's caches credit(counters, row,
//     e, note, terms) finish(counters, row)              at the end of a piece
#pragma once

#include <algorithm>
#include <array>

#include "base/parallel.hpp"
#include "kernels/common/laws.hpp"
#include "kernels/portable/counters.hpp"
#include "kernels/portable/pieces.hpp"
#include "kernels/replies.hpp"

namespace crep_gpu::kernels::portable {

struct QuickMath : ScalarMath<double> {
  CREP_HOST_DEVICE static double exp(double x) { return repeatable_exp(x); }
  CREP_HOST_DEVICE static double expm1(double x) { return repeatable_expm1(x); }
  CREP_HOST_DEVICE static double log(double x) { return log_ratio(x, 1.0); }
};

/// A node's ReplySums, in fixed point.
struct alignas(16) NodeSums {
  CREP_HOST_DEVICE double operator[](int n) const { return Counters::value_of(units[n]); }

  Count units[kReplySums];
};

/// What a pass needs besides the rates.
struct PassState {
  CREP_HOST_DEVICE double eta_of(const Replier& node) const { return differ ? node.eta : common; }

  template <class Law>
  CREP_HOST_DEVICE PairTerms terms_of(const SeenPair& pair) const {
    if constexpr (Law::kBinary) {
      return terms_of_presence(pair, common);
    } else {
      using M = QuickMath;
      const Dyad<double> d{pair.rate, pair.reverse_rate, pair.out, pair.in};
      const double half = Law::template half<M>(c.data(), d);
      const double other_half = Law::template half<M>(c.data(), reversed(d));
      PairTerms terms{{}, Law::template add_term<M>(c.data(), d, half, other_half, 0.0)};
      double of_other[kEdgeTotals]{};
      terms.sums[kBegun] =
          d.rate * Law::template ratio<M>(c.data(), d, half, other_half, terms.sums + kAnswered);
      terms.sums[kAsked] = d.reverse_rate * Law::template ratio<M>(c.data(), reversed(d),
                                                                   other_half, half, of_other);
      return terms;
    }
  }

  CutRows rows;
  const std::uint8_t* ways;
  Replier* nodes;
  NodeSums* sums;
  double common;
  /// The nodes have etas of their own.
  bool differ;
  double prior_weight;
  /// Of a law of counts.
  Coefficients c{};
};

/// Adds up a piece of row i. `pair_at(e, note)` gives an entry's terms, and sets what `Rates::see`
/// has noted of it.
template <class Rates, class PairAt>
CREP_HOST_DEVICE void add_piece(const PassState& pass, const Rates& rates, const Counters& to,
                                std::uint32_t i, typename Rates::Row& row, Piece piece,
                                const PairAt& pair_at) {
  PairTerms all{};
  for (const Count e : piece) {
    typename Rates::Note note;
    const PairTerms terms = pair_at(e, note);
    if (!note.counts()) continue;
    for (int n = 0; n < kReplySums; ++n) all.sums[n] += terms.sums[n];
    all.of_likelihood += terms.of_likelihood;
    rates.credit(to, row, e, note, terms);
  }
  for (int n = 0; n < kReplySums; ++n) {
    if (all.sums[n] != 0.0) accumulate(pass.sums[i].units[n], Counters::units_of(all.sums[n]));
  }
  to.add(kLikelihood, all.of_likelihood);
  rates.finish(to, row);
}

/// The same for some rows on a CPU, which takes the terms of many pairs at once, in vectors.
template <class Device, class Rates>
__attribute__((flatten)) void add_rows_in_batches(const PassState pass, const Rates rates,
                                                  const Counters to, std::size_t first,
                                                  std::size_t last) {
  using Batch = typename Device::PairBatch;
  // Floats round by the order of their sum, so where a row is cut depends on that row alone.
  constexpr Count kLongest = Batch::kSize / 2;
  struct Part {
    std::uint32_t node;
    Piece piece;
    typename Rates::Row row;
  };
  Batch batch{};
  std::array<typename Rates::Note, Batch::kSize> notes;
  std::array<Part, Batch::kSize> parts;
  const Count* const offsets = pass.rows.offsets;
  for (Count i = first, begin = offsets[first]; begin < offsets[last];) {
    std::size_t count = 0;
    Count end = begin;
    for (; end < offsets[last] && end - begin + kLongest <= Batch::kSize; ++count) {
      while (offsets[i + 1] == end) ++i;
      const Piece piece{end, std::min(offsets[i + 1], end + kLongest), 1, false};
      const Part& part = parts[count] = {std::uint32_t(i), piece, rates.row(std::uint32_t(i))};
      for (const Count e : piece) {
        prefetch(pass.nodes + pass.rows.far[std::min(e + 24, pass.rows.entries - 1)]);
        rates.look_ahead(std::min(e + 8, pass.rows.entries - 1));
        batch.set(e - begin, rates.see(part.row, e, notes[e - begin]));
      }
      end = piece.last;
    }
    batch.compute(end - begin, pass.common);
    for (Part& part : std::span(parts).first(count)) {
      add_piece(pass, rates, to, part.node, part.row, part.piece,
                [&](Count e, typename Rates::Note& note) {
                  note = notes[e - begin];
                  return batch.terms(e - begin);
                });
    }
    begin = end;
  }
}

/// Sets each node's sums, and adds to the counter kLikelihood and to those of the rates.
template <class Law, class Device, class Rates>
void pass_over_pairs(const Device& device, const PassState pass, const Rates rates,
                     const Counters counters) {
  fill(device, pass.sums, pass.rows.nodes, NodeSums{});
  if constexpr (Law::kBinary && !Device::kNarrow) {
    const std::size_t rows = 1 + 4096 * pass.rows.nodes / (pass.rows.entries + 1);
    parallel_ranges(pass.rows.nodes, rows, [&](std::size_t first, std::size_t last) {
      add_rows_in_batches<Device>(pass, rates, counters.for_row(first), first, last);
    });
  } else {
    each_piece(device, pass.rows, [=] CREP_PORTABLE(std::uint32_t i, Piece piece) {
      if (piece.size() == 0) return;
      typename Rates::Row row = rates.row(i);
      add_piece(pass, rates, counters.for_row(i), i, row, piece,
                [&](Count e, typename Rates::Note& note) {
                  return pass.terms_of<Law>(rates.see(row, e, note));
                });
    });
  }
}

}  // namespace crep_gpu::kernels::portable
