// Does a model look like its data, and like the truth?
#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <limits>
#include <span>
#include <string>
#include <vector>

#include "crep_gpu/export.hpp"
#include "crep_gpu/fit.hpp"
#include "crep_gpu/graph.hpp"
#include "crep_gpu/io.hpp"
#include "crep_gpu/model.hpp"

namespace crep_gpu {

struct CheckOptions {
  int samples = 5;
  std::uint64_t seed = kDefaultSeed;
  /// Compare presence: the graph and the samples get weights of 1. A binary model implies it.
  bool binary = false;
  std::string device = "auto";
  int threads = 0;
};

struct CheckedStatistic {
  std::string name{};
  double observed = 0.0;
  /// Over the samples. The standard deviation of a single sample is 0.
  double mean = 0.0;
  double standard_deviation = 0.0;
  std::vector<double> samples{};
  /// The samples miss it by over a tenth, and by over three standard deviations.
  bool off = false;
};

struct CheckResult {
  std::vector<CheckedStatistic> statistics{};
  double expected_weighted_reciprocity = 0.0;
  double cr_ratio = 0.0;
  /// If both the model and the graph have layers, the above is of their sum, and these are of each.
  std::vector<CheckResult> layers{};
  std::string layer{};
};

/// Sets the graph's statistics beside those of samples on its nodes, rescaled to its total weight.
/// A log is set beside samples of the model's timeline, with three more statistics of its slices.
CREP_GPU_API CheckResult check(const Model& model, const Graph& graph,
                               const CheckOptions& options = {});

/// Known groups. A node may be in several, or in none.
struct Groups {
  Labels nodes{};
  Labels names{};
  /// nodes x names: 1 where the node is in the group.
  SparseMatrix sparse_memberships{};
};

/// Reads rows of a node's label and its group. `source` and `target` name those columns.
CREP_GPU_API Groups read_sparse_groups(const std::filesystem::path& path,
                                       const ReadOptions& options = {});

/// The rows themselves. Here and above, one whose group is missing, such as `NA`, is left out.
CREP_GPU_API std::vector<NodeValue> read_node_values(const std::filesystem::path& path,
                                                     const ReadOptions& options = {});
/// Groups from such rows.
CREP_GPU_API Groups make_groups(std::span<const NodeValue> rows);

/// How many members of one community are in one known group.
struct GroupOverlap {
  int community = 0;
  std::string group{};
  std::size_t nodes = 0;
};

/// F1 and cosine are means over nodes and over u and v, each under the matching of communities that
/// is best for it.
struct Comparison {
  /// Of hard memberships.
  double f1 = 0.0;
  /// Of membership shares.
  double cosine = 0.0;
  /// The nodes that both sides have, by label.
  std::size_t nodes = 0;
  /// The adjusted mutual information of the main communities: 1 if they agree, and about 0 by
  /// chance. It is of the nodes that are in one known group, and NaN if there are none.
  double ami = std::numeric_limits<double>::quiet_NaN();
  /// For groups that overlap: each one's F1 with the community that suits it best, and the reverse,
  /// averaged. A share of a tenth makes a member.
  double cover_f1 = 0.0;
  /// The model's nodes that have no known group, and are left out.
  std::size_t missing = 0;
  /// By main community, and from the largest overlap down.
  std::vector<GroupOverlap> table{};
};

CREP_GPU_API Comparison compare(const Model& model, const Model& truth);
CREP_GPU_API Comparison compare(const Model& model, const Groups& truth);

}  // namespace crep_gpu
