// Who answers: the chance of a reply in a whole graph, in each community and for each node, under
// the law of presence. docs/reciprocity.md has the method.
#pragma once

#include <memory>
#include <vector>

#include "crep_gpu/communities.hpp"
#include "host/inference/eta.hpp"
#include "host/runtime/monitor.hpp"
#include "kernels/grouping.hpp"

namespace crep_gpu::host {

class ReplyFit {
 public:
  /// The model has the nodes of the grouping's graph, in its order. Unless its eta is the
  /// likeliest chance of a reply already, that is fitted, with what each node sends and receives.
  ReplyFit(kernels::Grouping& grouping, const Model& model, const Graph& graph);

  /// The share of all approaches that are returned.
  double eta() const { return eta_; }
  double eta_error() const { return estimate().error; }
  /// Whether that is the model's own eta.
  bool is_models() const { return is_models_; }
  /// Whether an eta for each node explains which pairs are mutual better than one eta does.
  bool varies() const { return varies_; }
  /// Fits those by EM, along with what each node sends and receives.
  void fit_nodes(const Model& model, Monitor& monitor);
  const std::vector<kernels::Replier>& nodes() const { return nodes_; }
  /// The standard error of a node's eta.
  double error_of(std::size_t node) const;
  /// As Model::eta_odds.
  std::vector<double> odds() const;
  /// The pairs' terms of L.
  double terms() const { return total(kernels::kHalfTerms); }
  /// Sets the eta of each community, whose internal share is known. `groups` is by node.
  void describe(std::span<const kernels::GroupId> groups, std::span<Community> communities) const;

 private:
  double total(kernels::ReplySum which) const;
  EtaEstimate estimate() const;
  void use_one_eta(double eta);
  void fit_one_eta(const Model& model);
  void weigh_nodes(double least_gain);
  void step_strengths(const Model& model);
  void step_etas();
  bool match_mutual_pairs();

  std::unique_ptr<kernels::Replies> replies_;
  std::size_t edges_;
  std::vector<kernels::Replier> nodes_;
  std::vector<kernels::ReplySums> sums_;
  double eta_ = 0.0;
  /// The variance of the nodes' etas, and the approaches that their beta prior is worth.
  double variance_ = 0.0, prior_weight_ = 0.0;
  bool varies_ = false, is_models_ = false;
};

}  // namespace crep_gpu::host
