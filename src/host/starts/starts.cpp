#include "host/starts/starts.hpp"

#include <algorithm>
#include <numeric>

#include "base/parallel.hpp"
#include "crep_gpu/error.hpp"
#include "host/blocks/exact_count.hpp"
#include "host/blocks/search.hpp"
#include "host/model/affinity.hpp"
#include "host/model/forms.hpp"
#include "host/model/model_view.hpp"
#include "host/options/options.hpp"
#include "kernels/common/globals.hpp"
#include "kernels/common/random.hpp"

namespace crep_gpu::host {
namespace {

/// Beside 1 on the diagonal, a clustered start's other blocks of w add up to about this in each
/// row.
constexpr double kClusteredMixing = 0.2;
/// Multiplicative updates leave zero so slowly that a fit would seem to have converged. So a warm
/// start's eta is lifted if it is below the first of these, and so are the zeros of a diagonal w
/// that is set free, to this share of the weight.
constexpr double kLeastStartEta = 1e-4;
constexpr double kLiftedEta = 0.25;
constexpr double kLiftedMixing = 0.01;
/// A proper likelihood cannot leave an eta of 1 either, if it is finite there at all.
constexpr double kMostStartEta = 0.999;

void draw_affinity(const kernels::Globals& globals, int lane, bool clustered,
                   kernels::Random& random) {
  const int size = globals.spec.communities;
  for (int k = 0; k < size; ++k) {
    for (int q = 0; q < size; ++q) {
      if (globals.spec.assortative && k != q) continue;
      const double noise = random.uniform();
      globals.affinity(kernels::kOut, k, q, lane) = !clustered ? noise
                                                    : k == q
                                                        ? 1.0
                                                        : 2.0 * kClusteredMixing * noise / size;
    }
  }
}

/// Scales w so that the model expects the weight that the graph has.
void match_total_weight(const kernels::Globals& globals, int lane) {
  const kernels::BatchSpec& spec = globals.spec;
  double mass = 0.0;
  for (int k = 0; k < spec.communities; ++k) {
    mass += globals.out_sums[k * spec.lanes + lane] * globals.exposure(kernels::kOut, k, lane);
  }
  if (mass == 0.0) return;
  // A unit of lambda0 gives 1 + eta edges, or a weight of 1 / (1 - eta).
  const double eta = globals.eta[lane];
  const double share = kernels::with_law(
      spec.law, [&](auto law) { return law.kBinary ? 1.0 / (1.0 + eta) : 1.0 - eta; });
  const double scale = share * globals.total_weight / mass;
  for (std::size_t b = 0; b < spec.blocks(); ++b) globals.w[b * spec.lanes + lane] *= scale;
}

void lift_off_diagonal(const kernels::Globals& globals, int lane) {
  const kernels::BatchSpec& spec = globals.spec;
  for (int k = 0; k < spec.communities; ++k) {
    for (int q = 0; q < spec.communities; ++q) {
      const double pairs =
          globals.out_sums[k * spec.lanes + lane] * globals.in_sums[q * spec.lanes + lane];
      if (k != q && pairs > 0.0)
        globals.affinity(kernels::kOut, k, q, lane) =
            kLiftedMixing * globals.total_weight / double(spec.blocks()) / pairs;
    }
  }
}

/// Gives each row the shares of its sum with the other side's, and leaves it its own total.
void tie(Matrix& own, const Matrix& other) {
  for (std::size_t i = 0; i < own.rows(); ++i) {
    const double sum = std::accumulate(own.row(i).begin(), own.row(i).end(), 0.0);
    const double both = std::accumulate(other.row(i).begin(), other.row(i).end(), sum);
    for (std::size_t k = 0; k < own.columns() && sum > 0.0; ++k)
      own(i, k) = (own(i, k) + other(i, k)) * (sum / both);
  }
}

}  // namespace

Starts::Starts(const Graph& graph, const FitOptions& options, const kernels::CsrView& scaled,
               kernels::Backend& backend, kernels::Network& network, Monitor& monitor)
    : backend_(backend), monitor_(monitor), options_(options), scaled_(scaled) {
  if (options.fixed.out_membership || options.fixed.in_membership) {
    positions_ = positions_in_model(graph, *options.start);
  } else if (start_kind(options, 0) == StartKind::kWarm) {
    positions_ = match_labels(graph.labels(), options.start->labels);
    if (std::size_t(std::ranges::count(positions_, kAbsent)) == graph.nodes()) {
      throw InputError(
          "the model given to --init shares no label with the graph; give a model of this graph");
    }
  }
  if (const auto size = problem_size(graph, options); size.dimensions > 0) {
    spectral_.emplace(network, size, communities_of(options), options.seed, monitor);
  }
}

void Starts::apply(kernels::Batch& batch, const kernels::BatchSpec& spec, int first) const {
  const bool warm = start_kind(options_, first) == StartKind::kWarm;
  if (!warm) batch.seed(seeds(first, spec.lanes), spectral_ ? &spectral_->embedding() : nullptr);
  for (const kernels::Side side : {kernels::kOut, kernels::kIn}) {
    if (!warm && spec.fit_memberships[side]) continue;
    Matrix given = given_memberships(side);
    if (spec.tied && !options_.start->tied) tie(given, given_memberships(kernels::opposite(side)));
    batch.load(side, given.values());
  }
  set_globals(batch, spec, first);
}

std::vector<kernels::LaneSeed> Starts::seeds(int first, int lanes) const {
  std::vector<kernels::LaneSeed> result(lanes);
  parallel_for(result.size(), [&](std::size_t lane) {
    const int restart = first + int(lane);
    result[lane] = {options_.seed, std::uint32_t(restart), {}};
    if (start_kind(options_, restart) == StartKind::kSpectral && spectral_)
      result[lane].centroids = spectral_->centroids(restart);
  });
  const auto count = GroupId(communities_of(options_));
  std::unique_ptr<kernels::Grouping> grouping;
  // Lanes past the last restart are padding.
  for (int restart = first; restart < std::min(first + lanes, restarts_of(options_)); ++restart) {
    if (start_kind(options_, restart) != StartKind::kMultilevel) continue;
    if (!grouping) grouping = backend_.make_grouping(scaled_);
    GroupSearch search(*grouping, false, monitor_, options_.seed, restart);
    Journal unkept;
    search.attempt(agglomerate, unkept);
    const Partition found = search.settled();
    Optimiser optimiser = search.next_optimiser();
    std::vector<GroupId>& favourites = result[restart - first].favourites =
        with_count(*grouping, optimiser, found, count).groups.host();
    std::ranges::replace(favourites, kernels::kNoGroup, 0);
  }
  return result;
}

/// A node that the given model lacks starts as the model's average node.
Matrix Starts::given_memberships(kernels::Side side) const {
  const ModelReader given(*options_.start);
  std::vector<double> mean(given.sums(side).begin(), given.sums(side).end());
  for (double& value : mean) value /= double(given.view().nodes);
  Matrix result(positions_.size(), mean.size());
  for (std::size_t i = 0; i < positions_.size(); ++i) {
    const kernels::Row row = positions_[i] == kAbsent
                                 ? kernels::Row{nullptr, mean.data(), mean.size()}
                                 : given.row(side, positions_[i]);
    for (std::size_t n = 0; n < row.size; ++n) result(i, row.column(n)) = row.values[n];
  }
  return result;
}

void Starts::set_globals(kernels::Batch& batch, const kernels::BatchSpec& spec, int first) const {
  std::vector<double> out_sums = batch.sum_columns(kernels::kOut);
  std::vector<double> in_sums = batch.sum_columns(kernels::kIn);
  std::vector<double> w(spec.blocks() * spec.lanes);
  std::vector<double> eta(spec.lanes);
  const kernels::Globals globals{
      spec,       double(scaled_.nodes()), scaled_.scaled_total, w.data(),
      eta.data(), out_sums.data(),         in_sums.data()};
  for (int lane = 0; lane < spec.lanes; ++lane) {
    const StartKind kind = start_kind(options_, first + lane);
    kernels::Random random(options_.seed, kernels::Purpose::kGlobals, first + lane);
    eta[lane] = 0.1 + 0.4 * random.uniform();
    if (kind == StartKind::kWarm) {
      const bool stuck = options_.start->eta < kLeastStartEta && options_.max_iterations > 0;
      eta[lane] = stuck ? kLiftedEta : options_.start->eta;
      if (options_.likelihood != Likelihood::kPseudo &&
          (options_.max_iterations > 0 || options_.likelihood != options_.start->likelihood))
        eta[lane] = std::min(eta[lane], kMostStartEta);
    }
    eta[lane] = held_eta(options_).value_or(eta[lane]);

    if (kind != StartKind::kWarm && !options_.fixed.affinity) {
      draw_affinity(globals, lane, kind != StartKind::kRandom, random);
      match_total_weight(globals, lane);
      continue;
    }
    const std::vector<double> blocks =
        pack_affinity(in_full(view_of(*options_.start).w), spec.assortative);
    for (std::size_t b = 0; b < blocks.size(); ++b)
      w[b * spec.lanes + lane] = blocks[b] * scaled_.weight_scale;
    if (!spec.assortative && spec.fit_affinity && options_.max_iterations > 0 &&
        options_.start->assortative)
      lift_off_diagonal(globals, lane);
  }
  batch.set_globals(w, eta);
}

}  // namespace crep_gpu::host
