// Who answers: the chance of a reply in a whole graph, in each community and for each node, under
// the law of presence. docs/reciprocity.md has the method.
#pragma once

#include <span>
#include <vector>

#include "crep_gpu/communities.hpp"
#include "host/blocks/tuning.hpp"
#include "host/inference/eta.hpp"
#include "host/runtime/monitor.hpp"
#include "kernels/grouping.hpp"

namespace crep_gpu::host {

/// A fit of the rates derives from it, and gives it the two steps of EM.
class ReplyFit {
 public:
  /// Etas for nodes must gain so many nats.
  static constexpr double kLeastGain = 2.0 * tuning::kEvidence;

  virtual ~ReplyFit() = default;

  /// The share of all approaches that are returned.
  double eta() const { return eta_; }
  double eta_error() const { return estimate().error; }

  /// Finds out whether an eta for each node explains which pairs are mutual better than one does.
  bool weigh_nodes(double least_gain = kLeastGain);
  bool varies() const { return varies_; }
  /// Fits those by EM, along with the rates, for a graph of so many edges.
  void fit_nodes(std::size_t edges, Monitor& monitor);
  /// Each node's eta, and its standard error.
  std::vector<EtaEstimate> of_nodes() const;

  /// Sets the eta of each community, whose internal share is known. `groups` is by node.
  void describe(const kernels::ByNode<kernels::GroupId>& groups,
                std::span<Community> communities) const;

 protected:
  virtual kernels::Replies& replies() const = 0;
  /// Sets the totals.
  virtual void expect() = 0;
  /// Of the rates alone.
  virtual void maximise() = 0;

  /// The next eta, from the last E-step.
  EtaEstimate estimate() const;

  double eta_ = 0.0;
  kernels::ReplyTotals totals_{};

 private:
  void step_etas();
  bool match_mutual_pairs();

  /// The variance of the nodes' etas, and the approaches that their beta prior is worth.
  double variance_ = 0.0, prior_weight_ = 0.0;
  bool varies_ = false;
};

}  // namespace crep_gpu::host
