#include "host/communities/sparse_fit.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/blocks/flows.hpp"
#include "host/blocks/tuning.hpp"
#include "host/communities/adequacy.hpp"
#include "host/communities/describe.hpp"
#include "host/communities/membership_rules.hpp"
#include "host/graph/csr_view.hpp"
#include "host/graph/layers.hpp"
#include "host/inference/eta.hpp"
#include "host/model/forms.hpp"
#include "host/model/law.hpp"
#include "host/model/layer_model.hpp"
#include "host/model/reader.hpp"
#include "host/model/sparse_rows.hpp"

namespace crep_gpu::host {
namespace {

using kernels::kIn;
using kernels::kOut;
using kernels::MembershipRow;

/// No pair is ruled out: the background has half an edge more than it earns, and this share of it
/// is spread by degree alone.
constexpr double kEvenBackground = 0.01;
/// With layers, their sum and they each get a part of the budget.
constexpr std::size_t kShareOfSteps = 3;

class SparseFit final : public ReplyFit {
 public:
  /// Each node that has an edge has a membership, and the counts are of their main communities.
  SparseFit(kernels::Grouping& grouping, Likelihood likelihood, const Graph& graph,
            kernels::MixtureSpec memberships, const kernels::FlowCounts& counts)
      : graph_(graph),
        likelihood_(likelihood),
        law_(law_id(likelihood)),
        fits_replies_(has_binary_law(likelihood) &&
                      2.0 * grouping.counts(false).pairs != double(graph.edges())),
        size_(GroupId(counts.groups.size() - 1)),
        scaled_(scaled_view(graph)) {
    memberships.weighted = !has_binary_law(likelihood);
    mixture_ = grouping.mixture(memberships);
    count_rates(counts, grouping.counts(false).pairs);
  }

  /// With these memberships, each below `size`.
  static std::unique_ptr<SparseFit> of_rows(kernels::Grouping& grouping, Likelihood likelihood,
                                            const Graph& graph, std::span<const MembershipRow> rows,
                                            GroupId size) {
    std::vector<GroupId> groups(rows.size());
    std::ranges::transform(rows, groups.begin(), [&](const MembershipRow& row) {
      return row.count() > 0 ? row.membership[0].group : size;
    });
    const auto level = grouping.level(false);
    level->assign(std::move(groups), size);
    return std::make_unique<SparseFit>(grouping, likelihood, graph, kernels::MixtureSpec{{rows}},
                                       notable_flows(*level, grouping.counts(false).pairs));
  }

  /// Up to as many steps of EM as would visit a set number of so many edges, and then as many as
  /// the chance of a reply needs to settle. It ends on an E-step, and returns how many it took.
  /// If nodes `may_differ` and plainly do, their own fit settles eta.
  int converge(std::size_t edges, Monitor& monitor, bool may_differ = false) {
    for (int taken = 0;; ++taken) {
      expect();
      const bool done = taken >= tuning::steps(edges) || change() <= tuning::kSettled;
      const bool settled = !fits_replies_ || is_settled(eta_, estimate()) ||
                           (may_differ && done && taken > 1 && weigh_nodes(30.0 * kLeastGain));
      // The first step's eta is of strengths that know nothing of saturation.
      if (taken > 0 && ((done && settled) || taken == tuning::kMostPasses || !monitor.proceed()))
        return taken;
      eta_ = next_eta();
      maximise();
    }
  }

  /// From now on, no further community gives a node more edges than its main one does.
  void keep_main_communities() { keeps_main_ = true; }

  /// Under a binary law, unless every edge is returned.
  bool fits_replies() const { return fits_replies_; }
  kernels::Mixture& mixture() const { return *mixture_; }
  kernels::Exposures exposures() const {
    return {host::exposures(affinity(), kOut, column(kernels::kInSum)),
            host::exposures(affinity(), kIn, column(kernels::kOutSum))};
  }

  /// Its parameters, but for the memberships.
  void describe_layer(ModelLayer& layer) const {
    for (const kernels::Replier& row : mixture_->nodes()) {
      layer.out_strength.push_back(row.strength[kOut]);
      layer.in_strength.push_back(row.strength[kIn]);
    }
    layer.eta = eta_;
    layer.eta_error = fits_replies_ ? eta_error() : NAN;
    layer.affinity = stored_;
    layer.out_background = background_[kOut];
    layer.in_background = background_[kIn];
  }

  /// One round of the search for overlap. Returns the share of the nodes whose communities changed.
  double find_overlap(int most, std::uint64_t seed, bool is_first) {
    if (!is_first) {
      expect();
      eta_ = next_eta();
      fit_affinity();
    }
    const MembershipRules rules(affinity(), sums_[kOut], sums_[kIn]);
    kernels::MembershipRule rule = rules.rule(most, true, seed);
    if (fits_replies_) rule.rate_unit = float(1.0 / mass());
    return double(mixture_->update(rule)) / double(graph_.nodes());
  }

  /// Without its rows.
  Model model() const {
    Model result{.labels = graph_.labels(), .eta = eta_, .likelihood = likelihood_, .tied = true};
    result.sparse = {{size_}, {size_}, stored_, background_[kOut], background_[kIn]};
    result.confidence = {size_};
    // The strengths stay in scaled weight.
    scale_rates(result, 1.0 / scaled_.weight_scale);
    if (fits_replies_) result.eta_error = eta_error();
    result.log_pseudo_likelihood = log_likelihood();
    return result;
  }

  /// `first` has the posteriors of the mixed nodes, if another fit found them.
  void add_rows(Model& model, std::span<const float> of_main,
                std::span<const kernels::MixedNode> first) const {
    const std::vector<kernels::Replier> nodes = mixture_->nodes();
    std::vector<kernels::MixedNode> mixed =
        keeps_main_ ? mixture_->mixed() : std::vector<kernels::MixedNode>();
    for (std::size_t n = 0; n < first.size(); ++n) mixed[n].posterior = first[n].posterior;
    set_sparse_rows(model, nodes, mixed, of_main);
    if (!has_node_etas_) return;
    for (const kernels::Replier& node : nodes)
      model.eta_odds.push_back(node.eta / (1.0 - node.eta) * (1.0 - eta_) / eta_);
  }

  /// Gives each node an eta of its own, if they differ.
  void add_node_etas(Monitor& monitor) {
    has_node_etas_ = fits_replies_ && weigh_nodes() && monitor.proceed();
    if (has_node_etas_) fit_nodes(graph_.edges(), monitor);
  }

  /// Under a law of counts: sets L, and for `joint` first eta, from the pairs without their
  /// direction.
  void settle_counts(Model& model, kernels::Backend& backend) {
    if (likelihood_ == Likelihood::kJoint) {
      const EtaEstimate estimate = undirected_eta(backend, model, graph_);
      move_eta(model, estimate.eta);
      model.eta_error = estimate.error;
    }
    // The pass's terms are those of the scaled weights.
    if (scaled_.weight_scale != 1.0) {
      model.log_pseudo_likelihood = likelihood_on(backend, model, graph_);
    } else if (model.eta != eta_) {
      eta_ = model.eta;
      stored_ = model.sparse->affinity;
      background_[kOut] = model.sparse->out_background;
      expect();
      model.log_pseudo_likelihood = log_likelihood();
    }
  }

 private:
  kernels::Replies& replies() const override { return *mixture_; }

  void expect() override {
    expected_ = mixture_->expect(affinity(), law_, eta_);
    totals_ = expected_.replies;
    sums_ = {column(kernels::kOutSum), column(kernels::kInSum)};
  }

  void maximise() override {
    if (fits_replies_) mixture_->fit_strengths(affinity(), exposures(), expected_);
    fit_affinity();
    // Lowering shares changes the exposures, and may do so by enough to undo another node's lead.
    bool is_kept = !keeps_main_;
    for (double below = 1.0; !is_kept;) {
      const kernels::Exposures before = exposures();
      mixture_->keep_main(before, below *= 1.0 - 2.0 * kernels::kMainLead, expected_);
      is_kept = std::ranges::equal(before, exposures(), [](const auto& old, const auto& now) {
        return std::ranges::equal(
            old, now, [](double a, double b) { return !(a - b > 0.9 * kernels::kMainLead * a); });
      });
    }
  }

  double cost_at(double eta) const {
    return kernels::with_law(law_, [&](auto law) { return law.cost(eta); });
  }

  /// Calls `visit(b, the pairs of that stored entry of w)`.
  template <class Visit>
  void for_blocks(const Visit& visit) const {
    for (std::uint32_t k = 0; k < size_; ++k) {
      for (std::size_t b = stored_.offsets[k]; b < stored_.offsets[k + 1]; ++b)
        visit(b, pairs(k, stored_.indices[b]));
    }
  }

  void fit_affinity() {
    const double cost = cost_at(eta_);
    for_blocks([&](std::size_t b, double pairs) {
      stored_.values[b] = over(expected_.blocks[b], cost * pairs);
    });
    set_background(column(kernels::kOutBehind), column(kernels::kInBehind),
                   column(kernels::kOutSum), column(kernels::kInSum), cost);
  }

  /// The share of the rates that the next M-step would move.
  double change() const {
    const double cost = cost_at(next_eta());
    double moved = 0.0;
    for_blocks([&](std::size_t b, double pairs) {
      moved += std::abs(expected_.blocks[b] - stored_.values[b] * cost * pairs);
    });
    return moved / (cost * mass());
  }

  double log_likelihood() const {
    return totals_[kernels::kLikelihood] - cost_at(eta_) * mass() -
           kernels::with_law(law_,
                             [&](auto law) { return law.offset(eta_, graph_.total_weight()); });
  }

  kernels::Affinity affinity() const {
    return {table_of(stored_), {background_[kOut].data(), background_[kIn].data()}};
  }

  std::vector<double> column(int which) const {
    std::vector<double> values(size_);
    // A sum in fixed point that has been lowered may round to less than 0.
    for (std::size_t k = 0; k < size_; ++k) values[k] = std::max(expected_.of(k, which), 0.0);
    return values;
  }
  /// Samples have no self-loops, and in a small community those would be many of the pairs.
  double pairs(std::uint32_t k, std::uint32_t q) const {
    const double all = expected_.of(k, kernels::kOutSum) * expected_.of(q, kernels::kInSum);
    const double rest = all - (k == q ? expected_.of(k, kernels::kOwnPairs) : 0.0);
    return rest > 1e-6 * all ? rest : 0.0;
  }

  double mass() const {
    const std::vector<double> sent = host::exposures(affinity(), kOut, sums_[kIn]);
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
                over(kEvenBackground * earned + 0.5, all);
        if (side == kIn) value /= cost * (earned + 0.5);
      }
    }
  }

  /// The start: each rate from the pairs that the groups have, and eta from the mutual ones.
  void count_rates(const kernels::FlowCounts& counts, double all) {
    all -= 0.5 * double(counts.groups.back().degree);
    std::vector<double> sent = counts.sent;
    sent.pop_back();
    std::vector<double> received(size_);
    for (GroupId k = 0; k < size_; ++k) received[k] = double(counts.groups[k].degree) - sent[k];
    std::vector<double> out = sent;
    std::vector<double> in = received;
    std::vector<kernels::Flow> flows = counts.flows;
    // The last group has the nodes that are in no community.
    std::erase_if(flows, [&](const kernels::Flow& f) { return std::max(f.from, f.to) >= size_; });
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
    if (fits_replies_) return std::clamp(estimate().eta, 0.0, 1.0);
    return kernels::with_law(law_, [&](auto law) {
      if (law.kBinary) return 1.0;
      kernels::EtaStep step{eta_, scaled_.scaled_total, 0.0, {}};
      for (std::size_t n = 0; n < step.sums.size(); ++n)
        step.sums[n] = totals_[kernels::kAnswered + n];
      return law.next_eta(step);
    });
  }

  const Graph& graph_;
  Likelihood likelihood_;
  kernels::LawId law_;
  bool fits_replies_;
  GroupId size_;
  kernels::CsrView scaled_;
  std::unique_ptr<kernels::Mixture> mixture_;
  /// w.
  SparseMatrix stored_;
  std::array<std::vector<double>, 2> background_;
  /// Su and Sv.
  std::array<std::vector<double>, 2> sums_;
  kernels::Expected expected_;
  bool keeps_main_ = false, has_node_etas_ = false;
};

}  // namespace

SparseResult fit_sparse(Problem& problem, const Graph& graph, const Partition& partition, int most,
                        const PlacedPairs* whole) {
  const Likelihood likelihood = problem.likelihood;
  problem.monitor.begin_stage("weighing memberships");
  problem.monitor.proceed();
  auto fit = std::make_unique<SparseFit>(*problem.grouping, likelihood, graph,
                                         kernels::MixtureSpec{.groups = partition.groups},
                                         problem.flows_between(partition));
  // The first round of overlap finds nearly all.
  const int rounds = std::min(tuning::passes(graph.edges()) - 1, tuning::kLeastPasses + 1);
  bool is_mixed = false;
  for (int round = 0;
       round < rounds && most > 1 && partition.count() > 1 && problem.monitor.proceed(); ++round) {
    const double changed = fit->find_overlap(most, problem.options.seed + round, round == 0);
    is_mixed = is_mixed || changed > 0.0;
    if (changed < 2.0 * tuning::kNegligible) break;
  }

  kernels::Grouping& grouping = whole != nullptr ? *whole->grouping : *problem.grouping;
  const Graph& all = whole != nullptr ? whole->graph : graph;
  std::vector<kernels::MixedNode> first;
  if (whole != nullptr) {
    first = fit->mixture().mixed();
    const std::vector<MembershipRow> rows = std::exchange(fit, {})->mixture().memberships(kOut);
    fit = SparseFit::of_rows(grouping, likelihood, all, rows, partition.count());
  }
  problem.monitor.begin_stage("fitting the model");
  problem.monitor.proceed();
  if (is_mixed) fit->keep_main_communities();
  const bool may_differ = !problem.options.assortative && !problem.has_parts();
  const int taken = fit->converge(all.edges() * (problem.has_parts() ? kShareOfSteps : 1),
                                  problem.monitor, may_differ);
  if (may_differ) fit->add_node_etas(problem.monitor);

  SparseResult result{fit->model()};
  result.model.iterations = taken;
  if (problem.answer != nullptr) {
    problem.answer->memberships = fit->mixture().list(fit->exposures(), partition.confidence);
  } else {
    fit->add_rows(result.model, partition.confidence.host(), first);
  }
  if (!has_binary_law(likelihood)) {
    fit->settle_counts(result.model, *problem.backend);
    return result;
  }
  result.communities = describe_members(grouping, fit->mixture().main_parts(fit->exposures()),
                                        partition.groups, partition.count());
  if (fit->fits_replies()) fit->describe(partition.groups, result.communities);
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
    const auto fit = SparseFit::of_rows(layers.grouping(l), Likelihood::kPresence, layers.graph(l),
                                        memberships, size);
    fit->converge(edges * kShareOfSteps, monitor);
    fit->describe_layer(layer);
    layer.pooling = shared.pooling_of(layer);
    if (!has_unit_weights(given.graph)) layer.weights = weight_quantiles(given.graph);
  });
  return result;
}

}  // namespace crep_gpu::host
