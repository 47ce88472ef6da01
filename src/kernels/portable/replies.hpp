// The Replies of either device.
#pragma once

#include "kernels/portable/expectation.hpp"
#include "kernels/portable/rates.hpp"
#include "kernels/replies.hpp"

namespace crep_gpu::kernels::portable {

/// Adds one pair, as its node with the eta `etas.source` sees it. Its weight goes by the
/// `common` eta, as the nodes' own were fitted to this very pair.
CREP_HOST_DEVICE void add_replies(const Dyad<double>& d, Etas etas, double common, double* sums) {
  using M = QuickMath;
  constexpr double kLeast = 1e-25;
  const double kept = (1.0 - etas.target) * d.rate + kLeast;
  const double reverse_kept = (1.0 - etas.source) * d.reverse_rate + kLeast;
  const double alpha = -M::expm1(-kept);
  const double beta = -M::expm1(-reverse_kept);
  const double rho = -M::expm1(-etas.target * d.rate - etas.source * d.reverse_rate);
  const double both = rho + (1.0 - rho) * alpha * beta;
  const double inverse = 1.0 / (rho + (1.0 - rho) * (alpha + beta - alpha * beta));
  const double chance = both * inverse;
  EtaSlopes slopes;
  slopes.add(d.weight * d.reverse_weight, chance,
             (1.0 - rho) * d.reverse_rate * (1.0 - alpha) * inverse,
             mutual_weight(common, d.rate, d.reverse_rate));
  sums[kExcess] += slopes.slope;
  sums[kSlope] += slopes.curvature;
  sums[kSpread] += slopes.squares;
  if (d.weight * d.reverse_weight > 0.0) {
    const double answered = etas.source * d.reverse_rate / both;
    sums[kBegun] += (etas.target * d.rate + kept * (rho + (1.0 - rho) * beta)) / both;
    sums[kAsked] += answered + reverse_kept * (rho + (1.0 - rho) * alpha) / both;
    sums[kAnswered] += answered;
    sums[kHalfTerms] += 0.5 * (M::log(both) + d.rate + d.reverse_rate);
    return;
  }
  const double own = d.weight > 0.0 ? kept : reverse_kept;
  const double any = d.weight > 0.0 ? alpha : beta;
  sums[kBegun] += d.weight * own / any;
  sums[kAsked] += d.reverse_weight * own / any;
  sums[kUnheard] += d.weight;
  sums[kHalfTerms] += 0.5 * (M::log(any) + own);
}

struct RatePair {
  float out, in;
};

template <class Device>
Array<Device, RatePair> rates_on(const Device& device, const CutRows rows, const Rates rates) {
  // A far node's rows are found through their offsets, so they are asked for in two steps.
  constexpr Count kAhead = 4;
  auto result = device.template zeros<RatePair>(rows.entries);
  RatePair* const both = result.data();
  each_piece(device, rows, [=] CREP_PORTABLE(std::uint32_t i, Count begin, Count end) {
    for (Count e = begin; e < end; ++e) {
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

template <class Device>
std::vector<ReplySums> sum_replies(const Device& device, const CutRows rows,
                                   const std::uint8_t* ways, const RatePair* rates,
                                   const Replier* nodes, double common) {
  // A rate beyond kMost is a certain edge, and would overflow the fixed-point sums.
  constexpr double kUnit = 0x1p-24;
  constexpr double kMost = 1e4;
  auto fixed = device.template zeros<Count>(rows.nodes * kReplySums);
  Count* const totals = fixed.data();
  each_piece(device, rows, [=] CREP_PORTABLE(std::uint32_t i, Count begin, Count end) {
    if (begin == end) return;
    const Replier own = nodes[i];
    double sums[kReplySums]{};
    for (Count e = begin; e < end; ++e) {
      prefetch(nodes + rows.far[e + 8 < rows.entries ? e + 8 : e]);
      const Replier other = nodes[rows.far[e]];
      const PairWeights given = weights_at(ways, nullptr, e);
      add_replies({smaller(double(rates[e].out) * own.out * other.in, kMost),
                   smaller(double(rates[e].in) * own.in * other.out, kMost), given.out, given.in},
                  {other.eta, own.eta}, common, sums);
    }
    for (int n = 0; n < kReplySums; ++n)
      accumulate(totals[std::size_t{i} * kReplySums + n], Count(std::int64_t(sums[n] / kUnit)));
  });
  auto result = device.template zeros<ReplySums>(rows.nodes);
  ReplySums* const all = result.data();
  device.each(rows.nodes, kReplySums, [=] CREP_PORTABLE(std::size_t i) {
    for (int n = 0; n < kReplySums && rows.own.has(i); ++n)
      all[i][n] = float(double(std::int64_t(totals[i * kReplySums + n])) * kUnit);
  });
  all_gather(device, rows.own, all);
  return device.download(all, rows.nodes);
}

template <class Device>
class PortableReplies final : public Replies {
 public:
  PortableReplies(const Device& device, const CutRows& rows, const std::uint8_t* ways,
                  const ModelView& model)
      : device_(device),
        rows_(rows),
        ways_(ways),
        rates_(rates_on(device, rows, PlacedRates<Device>(device, model).view)) {}

  std::vector<ReplySums> sums(std::span<const Replier> nodes, double common) const override {
    const typename Device::Phase phase("crep: fit the nodes' etas");
    return sum_replies(device_, rows_, ways_, rates_.data(), device_.input(nodes).data(), common);
  }

 private:
  Device device_;
  CutRows rows_;
  const std::uint8_t* ways_;
  Array<Device, RatePair> rates_;
};

}  // namespace crep_gpu::kernels::portable
