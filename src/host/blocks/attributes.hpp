// The nodes' attributes as a prior on their groups. docs/layers.md has the method.
#pragma once

#include <algorithm>
#include <optional>
#include <span>
#include <vector>

#include "crep_gpu/attributes.hpp"
#include "crep_gpu/model.hpp"
#include "host/blocks/partition.hpp"

namespace crep_gpu::host {

/// One way to read an attribute: as categories, or as ranges of numbers.
struct Coding {
  std::vector<std::string> values{};
  std::vector<double> cuts{};
  /// By node; kNoGroup where it is missing.
  std::vector<std::uint32_t> codes{};
};

class Attributes {
 public:
  /// In the order of the graph's nodes.
  explicit Attributes(std::vector<NodeAttribute> given);

  std::span<const NodeAttribute> given() const { return given_; }

  /// For a graph that shows no groups by itself: those of an attribute's values, if it has them.
  std::optional<Partition> suggest(kernels::Grouping& grouping, bool weighted) const;
  /// Counts the values in these groups, and chooses each attribute's coding. With `choose`, it also
  /// chooses those that are used.
  void fit(const Clustering& clustering, bool choose);

  /// As the last `fit` left them.
  const std::vector<ModelAttribute>& fitted() const { return fitted_; }
  bool any_is_used() const { return std::ranges::any_of(fitted_, &ModelAttribute::used); }
  /// Of those that are used, for the groups of that fit. They last until the next call.
  kernels::AttributePrior attribute_prior(const Clustering& clustering);

 private:
  std::vector<NodeAttribute> given_;
  std::vector<std::vector<Coding>> codings_;
  std::vector<const Coding*> chosen_;
  std::vector<ModelAttribute> fitted_;
  struct {
    std::vector<std::uint32_t> values, homes, favourites;
    SparseMatrix counts;
    std::vector<double> priors, concentrations, sizes;
  } lent_;
};

/// A node's likeliest group, and the chance of that. It is kNoGroup if nothing is known.
struct Guess {
  GroupId group = kernels::kNoGroup;
  float confidence = 0.0F;
};

/// For each of these nodes, from the attributes that tell. `given` meet them by name.
std::vector<Guess> guess_groups(std::span<const ModelAttribute> fitted,
                                std::span<const NodeAttribute> given,
                                std::span<const NodeId> nodes);

}  // namespace crep_gpu::host
