#include "host/prediction/forecast.hpp"

#include "host/graph/graph_data.hpp"
#include "host/graph/layers.hpp"
#include "host/model/forms.hpp"
#include "host/model/layer_model.hpp"
#include "host/time/history.hpp"

namespace crep_gpu::host {
namespace {

/// A node's strength follows its edges of the last few slices. So that no node is ruled out, all
/// its past edges count a little, and so do those of the other direction.
constexpr std::size_t kTraceOfActivity = 1;
constexpr double kOfAllPast = 0.02;
constexpr double kOfOtherDirection = 0.3;

/// The sum of the rates in the last few slices. The first has no past, so all its edges seem new.
double recent_rate(const Timeline& timeline) {
  double sum = 0.0, count = 0.0;
  for (std::size_t t = timeline.slices.size() > 1 ? 1 : 0; t < timeline.slices.size(); ++t) {
    sum = sum * Traces::kKept[kTraceOfActivity] + timeline.slices[t].rate;
    count = count * Traces::kKept[kTraceOfActivity] + 1.0;
  }
  return sum / count;
}

}  // namespace

Forecast forecast_after(const Model& model, const Timeline& timeline, const Graph& log) {
  const Visits visits(log.nodes(), log.slices());
  const History history(log, visits, timeline.usual_weight);
  std::vector<double> out(log.nodes()), in(log.nodes());
  std::vector<EdgeChunk> hints(1);
  std::size_t edge = 0;
  for_edges(log, [&](NodeId i, NodeId j, double) {
    const Traces traces = history.after_all(edge++);
    const double activity = traces.values[kTraceOfActivity] + kOfAllPast;
    out[i] += activity, in[i] += kOfOtherDirection * activity;
    in[j] += activity, out[j] += kOfOtherDirection * activity;
    hints[0].add(i, j, traces.hazard(timeline.memory, 0));
    hints[0].add(
        j, i,
        (log.weight(j, i) > 0.0 ? timeline.renewal : 1.0) * traces.hazard(timeline.memory, 1));
  });
  Model next = with_strengths(model, std::move(out), std::move(in));
  if (const double mass = ModelReader(next).mass(); mass > 0.0)
    scale_rates(next, recent_rate(timeline) / mass);
  next.links = LinkWeights();
  if (timeline.renewal < 1.0) {
    const ModelReader reader(next);
    for_edges(log, [&](NodeId i, NodeId j, double) {
      hints[0].add(i, j, (timeline.renewal - 1.0) * reader.rate(i, j));
    });
  }
  return {std::move(next), build_graph(log.labels(), std::move(hints))};
}

}  // namespace crep_gpu::host
