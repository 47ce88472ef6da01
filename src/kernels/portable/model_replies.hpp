// The ModelReplies of either device.
#pragma once

#include <algorithm>

#include "kernels/portable/rates.hpp"
#include "kernels/portable/replies.hpp"

namespace crep_gpu::kernels::portable {

struct alignas(8) RatePair {
  float out, in;
};

template <class Device>
Array<Device, RatePair> rates_on(const Device& device, const CutRows rows, const Rates rates) {
  // A far node's rows are found through their offsets, so they are asked for in two steps.
  constexpr Count kAhead = 4;
  auto result = device.template zeros<RatePair>(rows.entries);
  RatePair* const both = result.data();
  each_piece(device, rows, [=] CREP_PORTABLE(std::uint32_t i, Piece piece) {
    for (const Count e : piece) {
      if (rates.is_sparse() && e + 2 * kAhead < rows.entries) {
        for (const Table& table : rates.memberships) {
          prefetch(table.offsets + rows.far[e + 2 * kAhead]);
          prefetch(table.indices + table.offsets[rows.far[e + kAhead]]);
          prefetch(table.values + table.offsets[rows.far[e + kAhead]]);
        }
      }
      both[e] = {float(rates.of(i, rows.far[e])), float(rates.of(rows.far[e], i))};
    }
  });
  return result;
}

/// The `Rates` of pair_pass.hpp, from a table by entry.
struct KnownRates {
  using Row = Replier;
  struct Note {
    CREP_HOST_DEVICE static bool counts() { return true; }
  };

  CREP_HOST_DEVICE Row row(std::uint32_t i) const { return pass.nodes[i]; }
  CREP_HOST_DEVICE SeenPair see(const Row& own, Count e, Note& /*note*/) const {
    // A higher rate is a certain edge, and might overflow the fixed-point sums.
    constexpr double kMost = 1e4;
    const Replier other = pass.nodes[pass.rows.far[e]];
    return {smaller(double(rates[e].out) * own.strength[kOut] * other.strength[kIn], kMost),
            smaller(double(rates[e].in) * own.strength[kIn] * other.strength[kOut], kMost),
            double(pass.ways[e] >> kOut & 1),
            double(pass.ways[e] >> kIn & 1),
            pass.eta_of(own),
            pass.eta_of(other)};
  }
  CREP_HOST_DEVICE void look_ahead(Count /*e*/) const {}
  CREP_HOST_DEVICE void credit(const Counters& /*to*/, Row& /*own*/, Count /*e*/,
                               const Note& /*note*/, const PairTerms& /*terms*/) const {}
  CREP_HOST_DEVICE void finish(const Counters& /*to*/, Row& /*own*/) const {}

  PassState pass;
  const RatePair* rates;
};

template <class Device>
void sum_replies(const Device& device, const KnownRates rates, const Counters counters) {
  pass_over_pairs<Presence>(device, rates.pass, rates, counters);
  count_nodes<kLikelihood>(device, rates.pass.rows.nodes, rates.pass.rows.own, counters, 0,
                           [=] CREP_PORTABLE(std::size_t i, const Counters&, double* terms) {
                             set_totals(rates.pass, i, terms);
                           });
}

template <class Device>
class PortableModelReplies final : public PortableReplies<Device, ModelReplies> {
 public:
  PortableModelReplies(const Device& device, const CutRows& rows, const std::uint8_t* ways,
                       const ModelView& model)
      : PortableReplies<Device, ModelReplies>(device, rows, ways),
        rates_(rates_on(device, rows, PlacedRates<Device>(device, model).view)) {}

  void load(std::span<const Replier> nodes) override {
    this->device_.copy_in(this->nodes_.data(), nodes.data(), nodes.size_bytes());
  }

  ReplyTotals expect(double common) override {
    const typename Device::Phase phase("crep: fit the nodes' etas");
    this->pass_.common = common;
    ReplyTotals totals;
    std::ranges::copy(this->count(kReplyTotals,
                                  [&](Counters to) {
                                    sum_replies(this->device_, {this->pass_, rates_.data()}, to);
                                  }),
                      totals.begin());
    return totals;
  }

 private:
  Array<Device, RatePair> rates_;
};

}  // namespace crep_gpu::kernels::portable
