#include "crep_gpu/reciprocity.hpp"
#include "base/order.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

#include "crep_gpu/error.hpp"
#include "crep_gpu/statistics.hpp"
#include "host/communities/describe.hpp"
#include "host/communities/model_reply_fit.hpp"
#include "host/graph/csr_view.hpp"
#include "host/graph/layers.hpp"
#include "host/io/bytes/text_writer.hpp"
#include "host/io/tables/csv.hpp"
#include "host/model/law.hpp"
#include "host/model/model_view.hpp"
#include "host/reciprocity/delays.hpp"
#include "host/reciprocity/exchange.hpp"
#include "host/reciprocity/nulls.hpp"
#include "host/runtime/devices.hpp"
#include "host/runtime/entry.hpp"
#include "host/runtime/fallback.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu {
namespace {

/// The least number of draws with which p can reach 0.025, and the usual one.
constexpr int kLeastDraws = 39;
constexpr int kUsualDraws = 999;
constexpr double kEdgesOfAllDraws = 2e7;
constexpr double kSignificance = 0.05;

void fit_etas(ReciprocityResult& result, const Graph& graph, const ReciprocityOptions& options,
              host::Monitor& monitor) {
  const Model& model = result.model;
  const auto backend = host::open_device(
      options.device, {.resident = host::GraphData::head_of(graph).resident.get()});
  const Graph placed = host::place(graph, *backend);
  const auto grouping = backend->make_grouping(host::csr_view(placed));
  host::ModelReplyFit fit(*grouping, model, placed);
  result.nodes_differ = fit.varies();
  const bool refitted = fit.varies() && !host::has_node_etas(model);
  if (refitted) fit.fit_nodes(graph.edges(), monitor);
  const bool is_own = fit.is_models() && !refitted;
  result.eta = fit.eta();
  result.eta_error = is_own && !std::isnan(model.eta_error) ? model.eta_error : fit.eta_error();
  if (!host::has_binary_law(model.likelihood))
    result.notes.push_back(
        fmt::format("this eta is the chance of a reply; the model's own, {:.3f}, is the weight "
                    "that comes back for each unit sent",
                    model.eta));
  else if (!fit.is_models())
    result.notes.push_back(
        fmt::format("the model's own eta, {:.3f}, does not suit this graph, so it was fitted again",
                    model.eta));
  result.communities = host::describe(*grouping, model, placed, &fit);
  const std::vector<host::EtaEstimate> own =
      fit.varies() ? fit.of_nodes()
                   : std::vector<host::EtaEstimate>(graph.nodes(), {result.eta, result.eta_error});
  for (std::size_t i = 0; i < own.size(); ++i) {
    result.nodes[i].returns = own[i].eta;
    result.nodes[i].returns_error = own[i].error;
  }
}

/// By the end of its interval that is nearer to the others, so that a few edges make no extreme.
std::vector<NodeId> extremes(const ReciprocityResult& result, double sign) {
  constexpr std::size_t kListed = 10;
  const auto lead = [&](NodeId i) {
    return sign * (result.nodes[i].returns - result.eta) - 2.0 * result.nodes[i].returns_error;
  };
  std::vector<NodeId> nodes;
  for (NodeId i = 0; i < result.nodes.size(); ++i) {
    if (result.nodes_differ && lead(i) > 0.0) nodes.push_back(i);
  }
  sort_falling(nodes, lead);
  nodes.resize(std::min(nodes.size(), kListed));
  return nodes;
}

void test_against(NullReciprocity& null, std::string_view name, ReciprocityResult& result) {
  const auto reached =
      std::ranges::count_if(null.draws, [&](double x) { return x >= result.observed; });
  null.p = double(1 + reached) / double(1 + null.draws.size());
  if (null.sd > 0.0) null.z = (result.observed - null.mean) / null.sd;
  if (null.sd > 0.0 && !null.mixed)
    result.notes.push_back(
        fmt::format("the draws of the null by {} have not mixed, as few of this graph's edges can "
                    "be swapped; take its z and p as rough",
                    name));
}

std::string percent(double share) {
  return fmt::format("{:.{}f}%", 100.0 * share, share < 0.00995 && share > 0.0 ? 2 : 1);
}

std::string answer_of(const ReciprocityResult& r) {
  const NullReciprocity& null = r.communities_null;
  const std::string facts = fmt::format(
      "{} of the edges are returned. Random graphs with the same degrees return {}, and those that "
      "also keep the communities {}.",
      percent(r.observed), percent(r.degrees_null.mean), percent(null.mean));
  if (r.observed == 1.0)
    return "Every edge is returned, so the graph is in effect undirected, and its reciprocity says "
           "nothing about replies.";
  if (r.p <= kSignificance)
    return fmt::format(
        "Yes, there is more reciprocity than degrees and communities explain. {} Beyond those, an "
        "edge is answered with a chance of {}{}.",
        facts, percent(r.eta),
        r.nodes_differ ? " on average, which differs from node to node" : "");
  if (null.p <= kSignificance)
    return "No, the pairs that would seldom be mutual by chance show no clear sign of replies. " +
           facts +
           " Those graphs may fall short only because hubs link to one another more surely in the "
           "data.";
  if (null.sd == 0.0 && null.mean == r.observed)
    return "The data cannot tell, as every random graph like it has the same reciprocity. " + facts;
  if (double(null.draws.size() + 1) * kSignificance < 1.0)
    return "The draws are too few to tell; ask for 19 or more. " + facts;
  if (null.z < -2.0)
    return "No, there is less reciprocity than degrees and communities lead one to expect. " +
           facts;
  return fmt::format(
      "No, {} explain the reciprocity. {}",
      r.degrees_null.p <= kSignificance ? "degrees and communities together" : "the degrees alone",
      facts);
}

ReciprocityResult examine(const Model& model, const Graph& graph,
                          const ReciprocityOptions& options) {
  ReciprocityResult result{host::restricted_to(graph, model)};
  host::Monitor monitor(options.progress, 3);
  monitor.begin_stage("fitting the chances of a reply");
  result.nodes.resize(graph.nodes());
  fit_etas(result, graph, options, monitor);
  result.most = extremes(result, 1.0);
  result.least = extremes(result, -1.0);

  const int draws = options.draws > 0
                        ? options.draws
                        : int(std::clamp<double>(kEdgesOfAllDraws / double(graph.edges()),
                                                 kLeastDraws, kUsualDraws));
  std::vector<NodeId> groups;
  for (const int k : hard_communities(result.model)) groups.push_back(NodeId(k + 1));
  std::vector<double> expected;
  monitor.begin_stage("drawing graphs with the same degrees");
  result.degrees_null = host::draw_null(graph, {}, draws, options.seed, monitor, nullptr);
  monitor.begin_stage("drawing graphs with the same communities");
  result.communities_null = host::draw_null(graph, groups, draws, options.seed, monitor, &expected);
  if (monitor.cancelled()) return {.cancelled = true};

  const std::vector<std::size_t> mutual = host::mutual_pairs(graph);
  for (std::size_t i = 0; i < mutual.size(); ++i) {
    result.nodes[i].mutual = mutual[i];
    result.nodes[i].mutual_expected = expected[i];
  }
  result.observed = double(std::reduce(mutual.begin(), mutual.end())) / double(graph.edges());
  test_against(result.degrees_null, "degrees", result);
  test_against(result.communities_null, "communities", result);
  // The swaps have one law for how pairs of hubs saturate, and the data may have another. Eta rests
  // on the other pairs, so both must agree.
  const double of_eta = std::erfc(result.eta / result.eta_error / std::sqrt(2.0));
  result.p = std::max(result.communities_null.p, std::fmin(of_eta, 1.0));
  result.answer = answer_of(result);
  return result;
}

CommunityResult communities_for(const Graph& graph, const ReciprocityOptions& options) {
  return find_communities(graph, {.likelihood = Likelihood::kPresence,
                                  .seed = options.seed,
                                  .device = options.device,
                                  .progress = options.progress});
}

/// Empty unless the layers are just the two signs.
std::string answer_by_sign(const ReciprocityResult& r) {
  if (r.layers.size() != 2 || !are_signed(r.layers) || sign_of(r.layers[0].name) < 0 ||
      r.exchange.size() != 2)
    return {};
  const auto chance = [](double value, double error) {
    return fmt::format("{:.3f} +- {:.3f}", value, error);
  };
  return fmt::format(
      " Beyond what degrees and communities explain, a friendly tie is returned with a chance of "
      "{}, and a hostile one is paid back with {}. "
      "A friendly tie is answered by a hostile one with {}, and a hostile tie by a friendly one "
      "with {}.",
      chance(r.layers[0].eta, r.layers[0].eta_error),
      chance(r.layers[1].eta, r.layers[1].eta_error),
      chance(r.exchange[1].excess, r.exchange[1].error),
      chance(r.exchange[0].excess, r.exchange[0].error));
}

ReciprocityResult examine_all(const Graph& graph, const ReciprocityOptions& options) {
  if (!options.in_layer.empty()) host::find_layer(graph.layers(), options.in_layer, "graph");
  const CommunityResult found = options.model ? CommunityResult() : communities_for(graph, options);
  if (found.cancelled) return {.cancelled = true};
  const Model& model = options.model ? *options.model : found.model;
  ReciprocityResult result =
      options.in_layer.empty()
          ? examine(model, graph.summed(), options)
          : examine(layer_model(model, options.in_layer), graph.layer(options.in_layer), options);
  if (result.cancelled || graph.layers().empty()) return result;
  if (options.in_layer.empty() && graph.layers().size() > 1)
    result.notes.emplace_back(
        "the answer and the nulls are of all layers together; --in-layer examines one");
  if (model.layers.empty()) {
    result.notes.emplace_back(
        "the model has no layers, so there is no table of exchange; leave out --model");
  } else {
    host::add_exchange(result, model, graph, options.device);
    if (options.in_layer.empty()) result.answer += answer_by_sign(result);
  }
  return result;
}

/// The nulls are of the sum, so they need its communities, and not the last ones.
ReciprocityResult examine_log(const Graph& log, ReciprocityOptions options) {
  std::optional<Timeline> timeline = options.model ? options.model->timeline : std::nullopt;
  if (timeline) {
    options.model.reset();
  } else {
    CommunityResult found = communities_for(log, options);
    if (found.cancelled) return {.cancelled = true};
    timeline = std::move(found.model.timeline);
  }
  ReciprocityResult result = examine_all(host::without_time(log), options);
  if (result.cancelled) return result;
  result.timeline = std::move(timeline);
  result.notes.emplace_back("the answer, the nulls and eta are of all slices added up");
  const auto events = log.events();
  std::set<double> times;
  for (std::size_t n = 0; n < events.size() && times.size() <= log.slices().size(); ++n)
    times.insert(events[n].time);
  if (times.size() <= log.slices().size() || is_undirected(log)) return result;
  result.delay = host::reply_delay_of(log, options.seed);
  if (!result.delay)
    result.notes.emplace_back("events are answered no sooner than if their times were shuffled");
  return result;
}

}  // namespace

ReciprocityResult reciprocity(const Graph& graph, const ReciprocityOptions& options) {
  host::require_option(options.draws == 0 || (options.draws >= 2 && options.draws <= 1'000'000),
                       "--draws", options.draws, "2 to 1000000");
  host::check_device_name(options.device);
  if (options.model) validate(*options.model);
  if (graph.edges() == 0) throw InputError("the graph has no edges, so it has no reciprocity");
  if (graph.labels().is_two_mode())
    throw InputError(
        "the graph is two-mode, so no tie can be returned; if its sources and targets are one kind "
        "of node, use --one-mode");
  if (graph.edges() > UINT32_MAX)
    throw InputError("the nulls take up to 2^32 edges; use a part of the graph");
  return host::entered_with_fallback(options, [&](const ReciprocityOptions& own) {
    return graph.slices().empty() ? examine_all(graph, own) : examine_log(graph, own);
  });
}

void write_node_reciprocity(const ReciprocityResult& result, const std::filesystem::path& path) {
  const Labels& labels = result.model.labels;
  if (labels.size() != result.nodes.size())
    throw InputError(
        "the result has not one row for each node; give it as reciprocity returned it");
  host::enter(0, [&] {
    host::TextWriter file(path, false);
    file.write("node,returns,returns_error,mutual,mutual_expected\n");
    file.write_each(labels.size(), [&](std::string& text, std::size_t i) {
      const NodeReciprocity& node = result.nodes[i];
      text += fmt::format("{},{:.6g},{:.6g},{},{:.6g}\n", host::table_cell(labels[i]), node.returns,
                          node.returns_error, node.mutual, node.mutual_expected);
    });
    file.commit();
  });
}

}  // namespace crep_gpu
