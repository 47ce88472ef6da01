#include "crep_gpu/check.hpp"

#include <cmath>
#include <utility>

#include "base/spread.hpp"
#include "crep_gpu/error.hpp"
#include "crep_gpu/sample.hpp"
#include "crep_gpu/statistics.hpp"
#include "host/graph/csr_view.hpp"
#include "host/model/forms.hpp"
#include "host/model/law.hpp"
#include "host/model/model_view.hpp"
#include "host/prediction/subjects.hpp"
#include "host/runtime/devices.hpp"
#include "host/runtime/entry.hpp"
#include "host/runtime/notes.hpp"
#include "host/runtime/words.hpp"
#include "host/sampling/moments.hpp"
#include "host/time/history.hpp"
#include "kernels/common/random.hpp"

namespace crep_gpu {
namespace {

/// The standard deviation of the degree over nodes.
double degree_spread(const Graph& graph, Direction direction) {
  const std::vector<std::size_t> counts = degree_distribution(graph, direction);
  const double mean = double(graph.edges()) / double(graph.nodes());
  double squares = 0.0;
  for (std::size_t degree = 0; degree < counts.size(); ++degree)
    squares += double(counts[degree]) * std::pow(double(degree) - mean, 2);
  return std::sqrt(squares / double(graph.nodes()));
}

std::vector<std::pair<const char*, double>> measure(const Graph& graph, double unit = 1.0) {
  const GraphStatistics basic = statistics(graph);
  std::vector<std::pair<const char*, double>> values{
      {"edges", double(basic.edges)},
      {"total_weight", basic.total_weight * unit},
      {"reciprocity", basic.reciprocity},
      {"weighted_reciprocity", basic.weighted_reciprocity},
      {"out_degree_sd", degree_spread(graph, Direction::kOut)},
      {"in_degree_sd", degree_spread(graph, Direction::kIn)},
      {"max_out_degree", double(basic.max_out_degree)},
      {"max_in_degree", double(basic.max_in_degree)},
      {"isolated_nodes", double(basic.isolated_nodes)},
      {"clustering", clustering_coefficient(graph)},
      {"gini", gini_index(spring_rank(graph))}};
  if (graph.slices().empty()) return values;
  double edges = 0.0, mutual = 0.0, repeats = 0.0, replies = 0.0;
  const host::Visits visits(graph.nodes(), graph.slices());
  host::History(graph, visits, 1.0).walk(0, graph.nodes(), [&](const host::History::Moment& m) {
    edges += 1.0;
    mutual += m.mutual ? 1.0 : 0.0;
    repeats += m.own.values[0];
    replies += m.reverse.values[0] * (1.0 - m.own.values[0]);
  });
  values.insert(values.end(), {{"slice_reciprocity", host::over(mutual, edges)},
                               {"repeats", host::over(repeats, edges)},
                               {"replies", host::over(replies, edges)}});
  return values;
}

/// The observed graph's statistics beside those of samples, whose weights are in this unit.
std::vector<CheckedStatistic> beside_samples(const Model& model, const Graph& observed, bool binary,
                                             double unit, const CheckOptions& options) {
  std::vector<CheckedStatistic> statistics;
  for (int s = 0; s < options.samples; ++s) {
    const auto values = measure(sample(model, {.seed = kernels::hash_pair(options.seed, s, 0),
                                               .binary = binary,
                                               .device = options.device}),
                                unit);
    statistics.resize(values.size());
    for (std::size_t n = 0; n < values.size(); ++n)
      statistics[n].samples.push_back(values[n].second);
  }
  auto statistic = statistics.begin();
  for (const auto& [name, value] : measure(observed)) {
    const Spread spread = spread_of(statistic->samples);
    *statistic = {name,
                  value,
                  spread.mean,
                  spread.standard_deviation,
                  std::move(statistic->samples),
                  std::abs(value - spread.mean) >
                      std::max(3.0 * spread.standard_deviation, 0.1 * std::abs(value))};
    ++statistic;
  }
  return statistics;
}

CheckResult check_whole(const Model& model, const Graph& graph, const CheckOptions& options) {
  const bool binary = options.binary || host::is_binary(model);
  const Graph observed = binary ? graph.binary() : graph;
  // Samples are counts, so they are drawn in the unit that the data counts in.
  double unit = host::open_device("cpu", {})
                    ->summarise_weights(host::csr_view(host::GraphData::on_host(observed)))
                    .unit;
  if (unit == 0.0) {
    host::add_note(
        "the weights are not counts, as the samples' are, so this comparison depends on their "
        "unit; use --binary, or --transform unit");
    unit = 1.0;
  }
  Model scaled = host::restricted_to(observed, model);
  scaled.layers.clear();
  scaled.levels.clear();
  scaled.timeline.reset();
  const std::optional<double> scale =
      host::scale_for_weight(scaled, observed.total_weight() / unit);
  if (!scale)
    throw InputError(
        "the model expects no edges among the graph's nodes; give the graph that it was fitted "
        "to");
  host::scale_rates(scaled, *scale);

  return {beside_samples(scaled, observed, binary, unit, options),
          expected_weighted_reciprocity(scaled), cr_ratio(scaled)};
}

CheckResult check_log(const Model& model, const Timeline& timeline, const Graph& log,
                      const CheckOptions& options) {
  if (!std::ranges::equal(timeline.slices, log.slices(), {}, &TimeSlice::name, &GraphLayer::name))
    host::add_note("the log has other slices than the model, whose samples have its own");
  const bool binary = options.binary || model.weights.empty();
  return {beside_samples(model, binary ? log.binary() : log, binary, 1.0, options),
          expected_weighted_reciprocity(model), cr_ratio(model)};
}

}  // namespace

CheckResult check(const Model& model, const Graph& given, const CheckOptions& options) {
  const Graph graph = host::as_for(model, given);
  host::require_option(options.samples >= 1, "--samples", options.samples, "1 or more");
  host::require_marginals(model);
  if (graph.edges() == 0) throw InputError("the graph has no edges, so there is nothing to check");
  return host::entered(options.threads, [&] {
    if (model.timeline && !graph.slices().empty())
      return check_log(model, *model.timeline, graph, options);
    CheckResult result = check_whole(model, graph.summed(), options);
    if (!host::goes_by_layer(model, graph)) return result;
    host::for_subjects(model, graph, {.as_fitted = true}, [&](const host::Subject& subject) {
      if (subject.graph.edges() == 0) return true;
      result.layers.push_back(check_whole(subject.model, subject.graph, options));
      result.layers.back().layer = model.layers[subject.layer].name;
      return true;
    });
    return result;
  });
}

}  // namespace crep_gpu
