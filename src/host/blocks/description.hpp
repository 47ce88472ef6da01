// How much shorter a graph's description is with groups than without, under a block model.
#pragma once

#include <memory>
#include <vector>

#include "kernels/grouping.hpp"

namespace crep_gpu::host {

using kernels::GroupId;

/// Both are corrected for degree.
enum class Structure {
  kDenseInside,  ///< each group has a rate inside it, and there is one lower rate between groups
  kFlows,        ///< each ordered pair of groups has a rate
};

/// The counts of some groups, which can be merged without looking at the graph.
class Description {
 public:
  /// It can be merged only if `counts` has its flows, which kFlows always needs. The savings
  /// take each pair as `evidence` of an independent one.
  static std::unique_ptr<Description> of(Structure structure, const kernels::GroupCounts& counts,
                                         double evidence);
  virtual ~Description() = default;

  /// The groups that have a node.
  GroupId count() const { return count_; }
  bool exists(GroupId k) const { return sizes_[k] > 0.0; }
  /// In nats: the log-likelihood that the groups gain, less the cost of stating them and their
  /// rates.
  double savings() const;
  /// What merging would add to the savings, but for the part that depends on the count alone.
  double merge_gain(GroupId k, GroupId q) const;
  /// Group q goes into k.
  void merge(GroupId k, GroupId q);

  /// What the groups add to that of the degrees alone.
  virtual double log_likelihood() const = 0;
  /// The groups that k may be merged with.
  virtual std::vector<GroupId> partners(GroupId k) const = 0;
  /// The rate from k to q, relative to what degrees alone suggest.
  virtual double rate(GroupId k, GroupId q) const = 0;
  /// For moving nodes, at the rates that these counts suggest.
  virtual kernels::GroupOdds odds() const = 0;

 protected:
  explicit Description(const kernels::GroupCounts& counts);
  std::vector<float> size_bonus() const;

  virtual double rates() const = 0;
  virtual double likelihood_gain(GroupId k, GroupId q) const = 0;
  virtual void merge_counts(GroupId k, GroupId q) = 0;

  std::vector<double> sizes_;
  double nodes_ = 0.0;
  double weight_ = 0.0;

 private:
  double evidence_ = 1.0;
  GroupId count_ = 0;
  /// The sum of log n! over the groups' sizes.
  double log_factorials_ = 0.0;
};

/// The share of an independent pair's evidence that a pair holds. Friends of friends meet whatever
/// their groups, so it is 1 / (1 + x), where x is the share of pairs that lie in a triangle, less
/// the share that the groups lead one to expect.
double evidence_of(const Description& description, const kernels::Closure& closure);

}  // namespace crep_gpu::host
