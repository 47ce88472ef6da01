// Places new nodes by the update that finds overlap, taken on their rows alone.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "crep_gpu/communities.hpp"
#include "crep_gpu/error.hpp"
#include "host/blocks/attributes.hpp"
#include "host/communities/membership_rules.hpp"
#include "host/graph/csr_view.hpp"
#include "host/graph/layers.hpp"
#include "host/graph/sides.hpp"
#include "host/model/forms.hpp"
#include "host/model/law.hpp"
#include "host/model/model_view.hpp"
#include "host/model/reader.hpp"
#include "host/runtime/devices.hpp"
#include "host/runtime/entry.hpp"
#include "host/runtime/fallback.hpp"
#include "host/runtime/notes.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu {
namespace {

using kernels::kIn;
using kernels::kOut;
using kernels::MembershipRow;
using kernels::Side;

double over(double value, double divisor) { return divisor > 0.0 ? value / divisor : 0.0; }

class Placer {
 public:
  /// `positions` has the place in the model of each of the graph's nodes, or kAbsent.
  Placer(const Model& model, const Graph& graph, const std::vector<NodeId>& positions)
      : model_(model),
        graph_(graph),
        positions_(positions),
        reader_(model),
        exposures_{reader_.exposures(kOut), reader_.exposures(kIn)} {}

  ExtendResult run(kernels::Backend& backend, std::span<const NodeAttribute> attributes) {
    find_memberships(backend);
    update_by(attributes);
    std::vector<std::string> names;
    for (std::size_t i = 0; i < model_.nodes(); ++i) names.push_back(model_.labels[i]);
    std::vector<NodeSide> sides(model_.labels.sides().begin(), model_.labels.sides().end());
    ExtendResult result;
    SparseMatrix confidence{model_.communities()};
    for (std::size_t i = 0; i < graph_.nodes(); ++i) {
      if (positions_[i] != host::kAbsent) continue;
      names.push_back(graph_.labels()[i]);
      if (!sides.empty()) sides.push_back(graph_.labels().sides()[i]);
      ++result.new_nodes;
      result.unplaced += memberships_[kOut][i].count() + memberships_[kIn][i].count() == 0 ? 1 : 0;
      for (const int n : by_community(memberships_[kOut][i]))
        confidence.add(memberships_[kOut][i].membership[n].group, sure_[i][n]);
      confidence.end_row();
    }
    // Then with the new nodes' own part of the exposures, without which one of them could swell a
    // community that is nearly empty.
    const std::array rough{new_rows(kOut), new_rows(kIn)};
    for (const Side side : {kOut, kIn}) {
      std::vector<double> far(reader_.sums(side).begin(), reader_.sums(side).end());
      host::for_entries(host::table_of(rough[side]),
                        [&](std::size_t, std::uint32_t k, double value) { far[k] += value; });
      exposures_[opposite(side)] = host::exposures(reader_.view().w, opposite(side), far);
    }
    result.model = host::with_more_nodes(model_, new_rows(kOut), new_rows(kIn), confidence,
                                         Labels(std::move(names), std::move(sides)));
    result.model.log_pseudo_likelihood = NAN;
    return result;
  }

 private:
  static std::vector<int> by_community(const MembershipRow& row) {
    std::vector<int> order(row.count());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::sort(order, {}, [&](int n) { return row.membership[n].group; });
    return order;
  }

  /// The communities with most of an old node's expected edges. A tied model pools the sides.
  MembershipRow memberships_of(NodeId node, Side side) const {
    const kernels::Row own = reader_.row(side, node);
    const kernels::Row other = reader_.row(opposite(side), node);
    const bool lent = model_.tied && own.times(exposures_[side].data()) == 0.0;
    const kernels::Row& row = lent ? other : own;
    const std::vector<double>& exposure = exposures_[lent ? opposite(side) : side];
    const double all = row.times(exposure.data());
    MembershipRow result{};
    for (std::size_t n = 0; n < row.size; ++n)
      result.offer({row.column(n), float(over(row.values[n] * exposure[row.column(n)], all))});
    return result;
  }

  void find_memberships(kernels::Backend& backend) {
    const std::size_t nodes = graph_.nodes();
    std::vector<std::uint8_t> is_new(nodes);
    for (const Side side : {kOut, kIn})
      memberships_[side].resize(side == kIn && model_.tied ? 0 : nodes);
    for (std::size_t i = 0; i < nodes; ++i) {
      is_new[i] = positions_[i] == host::kAbsent ? 1 : 0;
      for (const Side side : {kOut, kIn}) {
        if (is_new[i] == 0 && !memberships_[side].empty())
          memberships_[side][i] = memberships_of(positions_[i], side);
      }
    }
    const kernels::CsrView scaled = host::scaled_view(graph_);
    const auto grouping = backend.make_grouping(scaled);
    const auto mixture = grouping->mixture(
        {{memberships_[kOut], memberships_[kIn]}, is_new, !host::is_binary(model_)});
    const host::MembershipRules rules(reader_.view().w, reader_.sums(kOut), reader_.sums(kIn));
    // A sweep reaches at least one step further. Once all are reached, a few more settle them.
    constexpr int kSweepsToSettle = 8;
    for (std::size_t sweep = 0, least = SIZE_MAX, idle = 0; idle < kSweepsToSettle; ++sweep) {
      if (mixture->update(rules.rule(kernels::kMaxMemberships, false, sweep)) == 0) break;
      const std::size_t empty = mixture->unplaced();
      idle = empty < least ? 0 : idle + 1;
      least = empty;
    }
    memberships_ = {mixture->memberships(kOut), mixture->memberships(kIn)};
    sure_.resize(nodes);
    for (const kernels::MixedNode& mixed : mixture->mixed()) sure_[mixed.node] = mixed.posterior;

    // So that the new nodes expect the weight that they have, replies included.
    double begun = 0.0;
    for (const MembershipRow& row : memberships_[kOut]) begun += row.strength[kOut];
    const double direct =
        host::has_binary_law(model_.likelihood) ? 1.0 / (1.0 + model_.eta) : 1.0 - model_.eta;
    scale_ = direct * graph_.total_weight() / begun;
  }

  /// For the new nodes that no edge has placed.
  void update_by(std::span<const NodeAttribute> attributes) {
    std::vector<NodeId> left;
    for (NodeId i = 0; i < graph_.nodes(); ++i) {
      if (positions_[i] == host::kAbsent &&
          memberships_[kOut][i].count() + memberships_[kIn][i].count() == 0)
        left.push_back(i);
    }
    const std::vector<host::Guess> guesses =
        host::guess_groups(model_.attributes, attributes, left);
    for (std::size_t n = 0; n < left.size(); ++n) {
      if (guesses[n].group == kernels::kNoGroup) continue;
      for (const Side side : {kOut, kIn})
        memberships_[side][left[n]].membership[0] = {guesses[n].group, 1.0F};
      sure_[left[n]][0] = guesses[n].confidence;
    }
  }

  SparseMatrix new_rows(Side side) const {
    SparseMatrix rows{model_.communities()};
    for (std::size_t i = 0; i < graph_.nodes(); ++i) {
      if (positions_[i] != host::kAbsent) continue;
      const MembershipRow& row = memberships_[side][i];
      const auto amount = [&](const kernels::Membership& membership) {
        const double far = model_.tied ? exposures_[opposite(side)][membership.group] : 0.0;
        return over(membership.share, exposures_[side][membership.group] + far);
      };
      double expected = 0.0;
      for (const kernels::Membership& membership : row.membership)
        expected += amount(membership) * exposures_[side][membership.group];
      for (const int n : by_community(row))
        rows.add(row.membership[n].group,
                 over(scale_ * row.strength[side] * amount(row.membership[n]), expected));
      rows.end_row();
    }
    return rows;
  }

  const Model& model_;
  const Graph& graph_;
  const std::vector<NodeId>& positions_;
  host::ModelReader reader_;
  /// By Side. The rows are of the graph's nodes.
  std::array<std::vector<double>, 2> exposures_;
  std::array<std::vector<MembershipRow>, 2> memberships_;
  std::vector<kernels::Posterior> sure_;
  /// From a strength to the weight that the node is to begin.
  double scale_ = 1.0;
};

/// Gives the nodes from `first` on their strengths in each layer.
void add_to_layers(Model& model, const Graph& graph, std::size_t first) {
  const std::vector<NodeId> positions = host::positions_in_model(graph, model);
  for (ModelLayer& layer : model.layers) {
    const auto given = std::ranges::find(graph.layers(), layer.name, &GraphLayer::name);
    if (given == graph.layers().end()) continue;
    std::vector<std::array<double, 2>> begun(given->nodes.size());
    host::for_edges(given->graph, [&](NodeId i, NodeId j, double) {
      const double part = given->graph.weight(j, i) > 0.0 ? 0.5 : 1.0;
      begun[i][kOut] += part;
      begun[j][kIn] += part;
    });
    for (std::size_t n = 0; n < begun.size(); ++n) {
      if (positions[given->nodes[n]] < first) continue;
      layer.nodes.push_back(positions[given->nodes[n]]);
      layer.out_strength.push_back(begun[n][kOut]);
      layer.in_strength.push_back(begun[n][kIn]);
    }
  }
}

}  // namespace

ExtendResult extend(const Model& model, const Graph& read, const ExtendOptions& options) {
  const Graph given = host::as_for(model, read);
  host::require_marginals(model);
  host::check_device_name(options.device);
  host::check_form(options);
  if (options.nodes && std::ranges::none_of(model.attributes, &ModelAttribute::used))
    throw InputError(
        "the model uses no attribute, so a table of nodes cannot place any; leave out --nodes");
  return host::entered_with_fallback(options, [&](const ExtendOptions& own) {
    const Graph graph =
        own.nodes ? host::with_nodes_of(given, own.nodes->nodes, own.nodes->sides) : given;
    const auto attributes =
        own.nodes ? attributes_of(*own.nodes, graph.labels()) : std::vector<NodeAttribute>();
    for (const ModelAttribute& known : model.attributes) {
      if (own.nodes && known.used &&
          std::ranges::count(attributes, known.name, &NodeAttribute::name) == 0)
        host::add_note(
            fmt::format("the table of nodes lacks the attribute {}, which the model uses",
                        host::excerpt(known.name)));
    }
    const std::vector<NodeId> positions = host::match_labels(graph.labels(), model.labels);
    const auto added = std::size_t(std::ranges::count(positions, host::kAbsent));
    if (added > 0 && added == graph.nodes())
      throw InputError(
          "the model shares no label with the graph; give the edges that join the new nodes to the "
          "old");
    ExtendResult result;
    if (added == 0) {
      result.model = model;
    } else {
      const auto backend = host::open_device(
          own.device, {.resident = host::GraphData::head_of(graph).resident.get()});
      const Graph placed = host::place(graph.summed(), *backend);
      const Graph seen = host::is_binary(model) ? placed.binary() : placed;
      result = Placer(model, seen, positions).run(*backend, attributes);
      add_to_layers(result.model, graph, model.nodes());
      result.model.reading = model.reading;
    }
    result.model = host::in_form(std::move(result.model), own);
    return result;
  });
}

}  // namespace crep_gpu
