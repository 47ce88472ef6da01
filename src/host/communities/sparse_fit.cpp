#include "host/communities/sparse_fit.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/blocks/flows.hpp"
#include "host/blocks/tuning.hpp"
#include "host/communities/adequacy.hpp"
#include "host/communities/membership_rules.hpp"
#include "host/graph/csr_view.hpp"
#include "host/graph/layers.hpp"
#include "host/inference/eta.hpp"
#include "host/model/forms.hpp"
#include "host/model/law.hpp"
#include "host/model/layer_model.hpp"
#include "host/model/reader.hpp"

namespace crep_gpu::host {
namespace {

using kernels::kIn;
using kernels::kOut;
using kernels::MembershipRow;

/// With this many pairs for each, every flow between groups has a rate of its own.
constexpr double kPairsForFullAffinity = 25.0;
/// No pair is ruled out: the background has half an edge more than it earns, and this share of it
/// is spread by degree alone.
constexpr double kEvenBackground = 0.01;
/// With layers, their sum and they each get a part of the budget.
constexpr std::size_t kShareOfSteps = 3;

/// By node: the chance that each of its memberships is right, and that its group is.
struct Certainty {
  std::vector<kernels::Posterior> memberships;
  std::span<const float> groups;
};

class SparseFit {
 public:
  /// Each node that has an edge has a membership, and each membership is below `size`.
  SparseFit(kernels::Grouping& grouping, Likelihood likelihood, const Graph& graph,
            std::span<const MembershipRow> memberships, GroupId size)
      : graph_(graph),
        law_(law_id(likelihood)),
        fits_replies_(has_binary_law(likelihood) &&
                      2.0 * grouping.counts(false).pairs != double(graph.edges())),
        size_(size),
        scaled_(scaled_view(graph)),
        mixture_(grouping.mixture(
            {.memberships = {memberships}, .weighted = !has_binary_law(likelihood)})) {
    std::vector<GroupId> groups(memberships.size());
    std::ranges::transform(memberships, groups.begin(), [&](const MembershipRow& row) {
      return row.count() > 0 ? row.membership[0].group : size;
    });
    count_rates(grouping, groups);
  }

  /// Up to as many steps of EM as would visit a set number of so many edges, and then as many as
  /// the chance of a reply needs to settle. Returns how many it took.
  int converge(std::size_t edges, Monitor& monitor) {
    const int steps = tuning::passes(edges);
    for (int taken = 1;; ++taken) {
      const double before = eta_;
      const bool done = step(fits_replies_) <= tuning::kSettled || taken >= steps;
      // The first step's eta is of strengths that know nothing of saturation.
      const bool settled = !fits_replies_ || (taken > 1 && is_settled(before, {eta_, eta_error()}));
      if ((done && settled) || taken == tuning::kMostPasses || !monitor.proceed()) return taken;
    }
  }

  /// Under a binary law, unless every edge is returned.
  bool fits_replies() const { return fits_replies_; }
  kernels::Mixture& mixture() const { return *mixture_; }

  /// Its parameters, but for the memberships.
  void describe(ModelLayer& layer) const {
    for (const MembershipRow& row : mixture_->memberships(kOut)) {
      layer.out_strength.push_back(row.strength[kOut]);
      layer.in_strength.push_back(row.strength[kIn]);
    }
    layer.eta = eta_;
    layer.eta_error = eta_error();
    layer.affinity = stored_;
    layer.out_background = background_[kOut];
    layer.in_background = background_[kIn];
  }

  /// One step of EM. Returns the share of the rates that it moved.
  double step(bool with_strengths) {
    expected_ = mixture_->expect(affinity(), law_, eta_, false);
    eta_ = next_eta();
    if (with_strengths) {
      const auto sent = exposures(affinity(), kOut, column(kernels::kInSum));
      const auto received = exposures(affinity(), kIn, column(kernels::kOutSum));
      mixture_->fit_strengths(affinity(), {sent, received}, expected_);
    }
    const double cost = kernels::with_law(law_, [&](auto law) { return law.cost(eta_); });
    double moved = 0.0;
    for (std::uint32_t k = 0; k < size_; ++k) {
      for (std::size_t b = stored_.offsets[k]; b < stored_.offsets[k + 1]; ++b) {
        const double exposure = cost * pairs(k, stored_.indices[b]);
        moved += std::abs(expected_.blocks[b] - stored_.values[b] * exposure);
        stored_.values[b] = over(expected_.blocks[b], exposure);
      }
    }
    set_background(column(kernels::kOutBehind), column(kernels::kInBehind),
                   column(kernels::kOutSum), column(kernels::kInSum), cost);
    return moved / (cost * mass());
  }

  /// Returns the share of the nodes whose communities changed.
  double membership(int most, std::uint64_t seed) {
    const MembershipRules rules(affinity(), sums_[kOut], sums_[kIn]);
    kernels::MembershipRule rule = rules.rule(most, true, seed);
    if (fits_replies_) rule.rate_unit = float(1.0 / mass());
    return double(mixture_->update(rule)) / double(graph_.nodes());
  }

  /// `nodes`, if there are any, rescale the strengths.
  Model model(Likelihood likelihood, const Certainty& sure,
              std::span<const kernels::Replier> nodes = {}) {
    Model result{.labels = graph_.labels(), .eta = eta_, .likelihood = likelihood, .tied = true};
    result.sparse = {{size_}, {size_}, stored_, background_[kOut], background_[kIn]};
    result.confidence = {size_};
    // The strengths stay in scaled weight.
    scale_rates(result, 1.0 / scaled_.weight_scale);
    std::vector<MembershipRow> memberships = mixture_->memberships(kOut);
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      memberships[i].strength[kOut] *= nodes[i].out;
      memberships[i].strength[kIn] *= nodes[i].in;
    }
    lowered_ = keep_main_memberships(memberships);
    if (lowered_ && nodes.empty()) mixture_->load(memberships);
    for (std::size_t i = 0; i < memberships.size(); ++i)
      add_row(result, memberships[i], sure.memberships[i], sure.groups[i]);
    return result;
  }

  /// Gives each node an eta of its own.
  void add_node_etas(SparseResult& result, ReplyFit replies, const Certainty& sure,
                     Problem& problem) {
    replies.fit_nodes(result.model, problem.monitor);
    Model fitted = model(Likelihood::kPresence, sure, replies.nodes());
    fitted.iterations = result.model.iterations;
    fitted.eta = replies.eta();
    fitted.eta_error = replies.eta_error();
    fitted.eta_odds = replies.odds();
    if (lowered_) replies = ReplyFit(*problem.grouping, fitted, graph_);
    fitted.log_pseudo_likelihood = replies.terms() - ModelReader(fitted).mass();
    result = {std::move(fitted), std::move(replies)};
  }

  /// Sets the model's eta from its pairs without their direction, and its error.
  void settle_eta(Model& model, kernels::Backend& backend) {
    const EtaEstimate estimate = undirected_eta(backend, model, graph_);
    move_eta(model, estimate.eta);
    model.eta_error = estimate.error;
    eta_ = model.eta;
    stored_ = model.sparse->affinity;
    background_[kOut] = model.sparse->out_background;
  }

  /// Sets L and, under a binary law, the error of eta.
  void measure(Model& model, kernels::Backend& backend) {
    // The pass's terms are those of the scaled weights.
    if (scaled_.weight_scale != 1.0) {
      model.log_pseudo_likelihood = likelihood_on(backend, model, graph_);
      return;
    }
    expected_ = mixture_->expect(affinity(), law_, eta_, true);
    sums_ = {column(kernels::kOutSum), column(kernels::kInSum)};
    model.log_pseudo_likelihood = kernels::with_law(law_, [&](auto law) {
      return total(kernels::kTerms) - law.cost(eta_) * mass() -
             law.offset(eta_, graph_.total_weight());
    });
    if (has_binary_law(model.likelihood)) model.eta_error = eta_error();
  }

 private:
  /// Of the last E-step, under a binary law.
  EtaEstimate estimate_eta() const {
    return answer_step(eta_, {total(kernels::kEtaSlope), total(kernels::kEtaSquares),
                              total(kernels::kEtaCurvature)});
  }
  double eta_error() const { return fits_replies_ ? estimate_eta().error : NAN; }

  kernels::Affinity affinity() const {
    return {table_of(stored_), {background_[kOut].data(), background_[kIn].data()}};
  }

  std::vector<double> column(int which) const {
    std::vector<double> values(size_);
    for (std::size_t k = 0; k < size_; ++k) values[k] = expected_.of(k, which);
    return values;
  }
  double total(int which) const {
    const std::vector<double> values = column(which);
    return std::accumulate(values.begin(), values.end(), 0.0);
  }

  /// Samples have no self-loops, and in a small community those would be many of the pairs.
  double pairs(std::uint32_t k, std::uint32_t q) const {
    const double all = expected_.of(k, kernels::kOutSum) * expected_.of(q, kernels::kInSum);
    const double rest = all - (k == q ? expected_.of(k, kernels::kOwnPairs) : 0.0);
    return rest > 1e-6 * all ? rest : 0.0;
  }

  double mass() const {
    const std::vector<double> sent = exposures(affinity(), kOut, sums_[kIn]);
    return std::inner_product(sent.begin(), sent.end(), sums_[kOut].begin(), 0.0);
  }

  /// From the weight that each community sends and receives through it, and Su and Sv.
  void set_background(std::vector<double> sent, std::vector<double> received,
                      std::vector<double> out_sums, std::vector<double> in_sums, double cost) {
    background_ = {std::move(sent), std::move(received)};
    sums_ = {std::move(out_sums), std::move(in_sums)};
    const double earned = std::accumulate(background_[kOut].begin(), background_[kOut].end(), 0.0);
    for (const kernels::Side side : {kOut, kIn}) {
      const double all = std::accumulate(sums_[side].begin(), sums_[side].end(), 0.0);
      for (std::size_t k = 0; k < size_; ++k) {
        double& value = background_[side][k];
        value = (1.0 - kEvenBackground) * over(value, sums_[side][k]) +
                (kEvenBackground * earned + 0.5) / all;
        if (side == kIn) value /= cost * (earned + 0.5);
      }
    }
  }

  /// The start: each rate from the pairs that the groups have, and eta from the mutual ones.
  void count_rates(kernels::Grouping& grouping, const kernels::ByNode<GroupId>& groups) {
    double all = grouping.counts(false).pairs;
    const bool full = double(size_) * double(size_) * kPairsForFullAffinity <= all;
    const auto level = grouping.level(false);
    level->assign(groups, size_);
    const kernels::FlowCounts counts = level->flows(full ? 0.0 : least_surprise(size_));
    all -= 0.5 * double(counts.groups.back().degree);
    std::vector<double> sent = counts.sent;
    sent.pop_back();
    std::vector<double> received(size_);
    for (GroupId k = 0; k < size_; ++k) received[k] = double(counts.groups[k].degree) - sent[k];
    std::vector<double> out = sent;
    std::vector<double> in = received;
    std::vector<kernels::Flow> flows = counts.flows;
    for (GroupId k = 0; k < size_; ++k)
      flows.push_back({k, k, 0.5 * double(counts.groups[k].ends), 0.0});
    std::ranges::sort(flows, {}, [](const kernels::Flow& f) { return std::pair(f.from, f.to); });
    double covered = 0.0;
    for (const kernels::Flow& flow : flows) {
      out[flow.from] -= flow.pairs;
      in[flow.to] -= flow.pairs;
      covered += sent[flow.from] * received[flow.to] / (all * all);
    }
    // The background lies under the stored blocks too.
    for (auto* const side : {&out, &in}) {
      for (double& pairs : *side) pairs /= std::max(1.0 - covered, 0.5);
    }
    set_background(std::move(out), std::move(in), std::move(sent), std::move(received), 1.0);
    stored_ = {size_};
    for (const kernels::Flow& flow : flows) {
      while (stored_.rows() < flow.from) stored_.end_row();
      const double rate = over(flow.pairs, sums_[kOut][flow.from] * sums_[kIn][flow.to]);
      const double behind = background_[kOut][flow.from] * background_[kIn][flow.to];
      if (rate > 0.0) stored_.add(flow.to, std::max(rate - behind, 0.1 * rate));
    }
    while (stored_.rows() < size_) stored_.end_row();
    all += 0.5 * double(counts.groups.back().degree);
    eta_ = std::clamp(double(graph_.edges()) / all - 1.0, 0.01, 0.99);
  }

  double next_eta() const {
    if (fits_replies_) return std::clamp(estimate_eta().eta, 0.0, 1.0);
    return kernels::with_law(law_, [&](auto law) {
      if (law.kBinary) return 1.0;
      kernels::EtaStep step{eta_, scaled_.scaled_total, 0.0, {}};
      for (std::size_t n = 0; n < step.sums.size(); ++n)
        step.sums[n] = total(kernels::kLawTotal + int(n));
      return law.next_eta(step);
    });
  }

  /// Lowers any share that would give a node more edges than its main one does. That changes the
  /// exposures a little, so it is repeated. Returns whether there was any.
  bool keep_main_memberships(std::vector<MembershipRow>& memberships) const {
    constexpr double kBelow = 0.99;
    for (int round = 0;; ++round) {
      std::array<std::vector<double>, 2> sums{std::vector<double>(size_),
                                              std::vector<double>(size_)};
      for (const MembershipRow& row : memberships) {
        for (const auto [k, share] : std::span(row.membership, row.count())) {
          for (const kernels::Side side : {kOut, kIn})
            sums[side][k] += double(row.strength[side]) * share;
        }
      }
      const std::vector<double> sent = exposures(affinity(), kOut, sums[kIn]);
      const std::vector<double> received = exposures(affinity(), kIn, sums[kOut]);
      bool lowered = false;
      for (MembershipRow& row : memberships) {
        const auto edges = [&](const kernels::Membership& membership) {
          return membership.share * (row.strength[kOut] * sent[membership.group] +
                                     row.strength[kIn] * received[membership.group]);
        };
        for (int n = 1; n < row.count(); ++n) {
          const double ratio = edges(row.membership[0]) / edges(row.membership[n]);
          if (ratio > 1.0 + 1e-6) continue;
          row.membership[n].share *= float(std::pow(kBelow, round + 1) * ratio);
          lowered = true;
        }
      }
      if (!lowered) return round > 0;
    }
  }

  static void add_row(Model& model, const MembershipRow& row, const kernels::Posterior& sure,
                      float of_group) {
    const int count = row.count();
    std::array<int, kernels::kMaxMemberships> order{};
    std::iota(order.begin(), order.end(), 0);
    std::ranges::sort(std::span(order).first(count), {},
                      [&](int n) { return row.membership[n].group; });
    for (const int n : std::span(order).first(count)) {
      const auto [k, share] = row.membership[n];
      if (row.strength[kOut] > 0.0F)
        model.sparse->out_membership.add(k, double(row.strength[kOut]) * share);
      if (row.strength[kIn] > 0.0F)
        model.sparse->in_membership.add(k, double(row.strength[kIn]) * share);
      model.confidence.add(k, n > 0 ? sure[n] : std::max(sure[0], of_group));
    }
    for (SparseMatrix* const matrix :
         {&model.sparse->out_membership, &model.sparse->in_membership, &model.confidence})
      matrix->end_row();
  }

  const Graph& graph_;
  kernels::LawId law_;
  bool fits_replies_;
  GroupId size_;
  kernels::CsrView scaled_;
  std::unique_ptr<kernels::Mixture> mixture_;
  /// w and eta.
  SparseMatrix stored_;
  std::array<std::vector<double>, 2> background_;
  double eta_ = 0.0;
  /// Su and Sv.
  std::array<std::vector<double>, 2> sums_;
  kernels::Expected expected_;
  /// Whether the last model had to lower a share.
  bool lowered_ = false;
};

}  // namespace

SparseResult fit_sparse(Problem& problem, const Graph& graph, const Partition& partition, int most,
                        const PlacedPairs* whole) {
  const Likelihood likelihood = problem.likelihood;
  problem.monitor.begin_stage("weighing memberships");
  problem.monitor.proceed();
  std::vector<MembershipRow> memberships(graph.nodes());
  for (std::size_t i = 0; i < memberships.size(); ++i) {
    if (partition.groups.host()[i] != kernels::kNoGroup)
      memberships[i].membership[0] = {partition.groups.host()[i], 1.0F};
  }
  std::optional<SparseFit> fit(std::in_place, *problem.grouping, likelihood, graph,
                               std::exchange(memberships, {}), partition.count());
  // The first round of overlap finds nearly all.
  const int rounds = std::min(tuning::passes(graph.edges()) - 1, tuning::kLeastPasses + 1);
  for (int round = 0;
       round < rounds && most > 1 && partition.count() > 1 && problem.monitor.proceed(); ++round) {
    if (round > 0) fit->step(false);
    if (fit->membership(most, problem.options.seed + round) < 2.0 * tuning::kNegligible) break;
  }
  const Certainty sure{fit->mixture().posterior(), partition.confidence.host()};
  kernels::Grouping& grouping = whole != nullptr ? *whole->grouping : *problem.grouping;
  const Graph& all = whole != nullptr ? whole->graph : graph;
  if (whole != nullptr) {
    memberships = fit->mixture().memberships(kOut);
    fit.emplace(grouping, likelihood, all, std::exchange(memberships, {}), partition.count());
  }
  problem.monitor.begin_stage("fitting the model");
  problem.monitor.proceed();
  const int taken =
      fit->converge(all.edges() * (problem.has_parts() ? kShareOfSteps : 1), problem.monitor);
  Model model = fit->model(likelihood, sure);
  model.iterations = taken;
  if (likelihood == Likelihood::kJoint) fit->settle_eta(model, *problem.backend);
  fit->measure(model, *problem.backend);
  SparseResult result{std::move(model)};
  if (!fit->fits_replies() || problem.options.assortative) return result;
  ReplyFit replies(grouping, result.model, all);
  if (replies.varies() && !problem.has_parts() && problem.monitor.proceed()) {
    fit->add_node_etas(result, std::move(replies), sure, problem);
  } else {
    result.replies = std::move(replies);
  }
  return result;
}

std::vector<ModelLayer> fit_layers(const PlacedLayers& layers, const Model& model,
                                   Monitor& monitor) {
  const SharedRows shared(model);
  const auto size = GroupId(model.communities());
  std::vector<MembershipRow> all(model.nodes());
  for (NodeId i = 0; i < all.size(); ++i) {
    const kernels::Row row = shared.row(i);
    const double sum = std::accumulate(row.values, row.values + row.size, 0.0);
    for (std::size_t n = 0; n < row.size; ++n)
      all[i].offer({row.column(n), float(row.values[n] / sum)});
  }
  std::size_t edges = 0;
  for (std::size_t l = 0; l < layers.size(); ++l) edges += layers.graph(l).edges();
  std::vector<ModelLayer> result(layers.size());
  layers.for_each([&](std::size_t l) {
    const GraphLayer& given = layers.given(l);
    ModelLayer& layer = result[l] = {given.name, given.graph.edges()};
    layer.nodes = given.nodes;
    if (layer.edges == 0) {
      layer.affinity = {size, std::vector<std::uint64_t>(size + 1)};
      layer.out_background = layer.in_background = std::vector<double>(size);
      return;
    }
    std::vector<MembershipRow> memberships(given.nodes.size());
    std::ranges::transform(given.nodes, memberships.begin(), [&](NodeId i) { return all[i]; });
    SparseFit fit(layers.grouping(l), Likelihood::kPresence, layers.graph(l), memberships, size);
    fit.converge(edges * kShareOfSteps, monitor);
    fit.describe(layer);
    layer.pooling = shared.pooling_of(layer);
    if (!has_unit_weights(given.graph)) layer.weights = weight_quantiles(given.graph);
  });
  return result;
}

}  // namespace crep_gpu::host
