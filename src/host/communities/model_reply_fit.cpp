#include "host/communities/model_reply_fit.hpp"

#include <algorithm>
#include <cmath>

#include "base/parallel.hpp"
#include "host/model/law.hpp"
#include "host/model/reader.hpp"

namespace crep_gpu::host {

ModelReplyFit::ModelReplyFit(kernels::Grouping& grouping, const Model& model, const Graph& graph)
    : model_(model), replies_(grouping.replies(view_of(model))) {
  const bool of_counts = !has_binary_law(model.likelihood);
  eta_ = std::min(model.eta, 1.0);
  kernels::Replier node;
  if (const double mass = of_counts ? ModelReader(model).mass() : 0.0; mass > 0.0)
    node.strength[kernels::kOut] = float(double(graph.edges()) / (1.0 + eta_) / mass);
  std::vector nodes(graph.nodes(), node);
  replies_->load(nodes);
  if (of_counts) eta_ = std::min(eta_, 0.9);
  expect();

  // A model of counts, or one that was fitted another way or to other edges, may be far off.
  const EtaEstimate next = estimate();
  is_models_ =
      !of_counts && (has_node_etas(model) || !(std::abs(std::clamp(next.eta, 0.0, 1.0) - eta_) >
                                               std::max(next.error, 0.01 * eta_)));
  if (!is_models_) fit_one_eta();
  // A model's own etas for nodes have passed the test once, before its strengths followed them.
  weigh_nodes(has_node_etas(model) ? kLeastGain / 2 : kLeastGain);
  if (!has_node_etas(model)) return;
  is_models_ = varies();
  if (!varies()) {
    fit_one_eta();
    return;
  }
  const std::vector<double> etas = node_etas(model);
  for (std::size_t i = 0; i < nodes.size(); ++i) nodes[i].eta = float(etas[i]);
  replies_->load(nodes);
  replies_->start_etas(0.0, 1.0);
  expect();
}

void ModelReplyFit::fit_one_eta() {
  for (int step = 0; step < tuning::kMostPasses; ++step) {
    const EtaEstimate next = estimate();
    if (step > 1 && is_settled(eta_, next)) return;
    maximise();
    eta_ = std::clamp(next.eta, 0.0, 1.0);
    expect();
  }
}

/// What a node is expected to begin, or to be asked, over what its rates add up to.
void ModelReplyFit::maximise() {
  const kernels::ModelView view = view_of(model_);
  const std::vector<kernels::ReplySums> sums = replies_->sums();
  std::vector<kernels::Replier> nodes = replies_->nodes();
  for (const kernels::Side side : {kernels::kOut, kernels::kIn}) {
    const kernels::Side other = kernels::opposite(side);
    const std::vector<double> far = parallel_sums(
        view.nodes, view.communities, [&](std::size_t begin, std::size_t end, double* sum) {
          for (std::size_t i = begin; i < end; ++i) {
            const kernels::Row row = view.memberships[other].row(i);
            for (std::size_t n = 0; n < row.size; ++n)
              sum[row.column(n)] += row.values[n] * nodes[i].strength[other];
          }
        });
    const std::vector<double> exposure = exposures(view.w, side, far);
    parallel_ranges(view.nodes, 4096, [&](std::size_t begin, std::size_t end) {
      for (std::size_t i = begin; i < end; ++i) {
        const double all = view.memberships[side].row(i).times(exposure.data());
        const double loop = view.w.rate(view.memberships[kernels::kOut].row(i),
                                        view.memberships[kernels::kIn].row(i));
        const double wanted = sums[i][side == kernels::kOut ? kernels::kBegun : kernels::kAsked];
        if (all > 0.0 && wanted > 0.0) {
          nodes[i].strength[side] =
              float(wanted / std::max(all - loop * nodes[i].strength[other], 0.1 * all));
        }
      }
    });
  }
  replies_->load(nodes);
}

}  // namespace crep_gpu::host
