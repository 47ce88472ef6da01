// Whether a graph has more reciprocity than its degrees and its communities explain, and who drives
// it. docs/reciprocity.md has the method. Weights count only in the search for communities.
#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "crep_gpu/communities.hpp"
#include "crep_gpu/export.hpp"

namespace crep_gpu {

struct ReciprocityOptions {
  /// Its communities are used. Without it they are found.
  std::optional<Model> model{};
  /// The graphs to draw from each null. 0 takes 999, or fewer if the graph is large, down to 39.
  int draws = 0;
  std::uint64_t seed = kDefaultSeed;
  /// For the communities and the etas. The nulls are drawn on the CPU.
  std::string device = "auto";
  int threads = 0;
  /// If it returns false, the call ends soon with a result that is `cancelled` and empty.
  ProgressCallback progress{};
  /// The layer to examine, with the communities of them all. By default it is their sum.
  std::string in_layer{};
};

struct LayerReciprocity {
  std::string name{};
  std::size_t edges = 0;
  double observed = 0.0;
  double eta = 0.0;
  double eta_error = 0.0;
};

/// How often the ties of one layer are answered in another.
struct Exchange {
  std::string from{};
  std::string to{};
  /// Those that were looked at: the ties that their own layer does not return. With none, the
  /// figures are NaN.
  std::size_t ties = 0;
  /// The share of them that is answered, and what the model of the other layer expects.
  double observed = std::numeric_limits<double>::quiet_NaN();
  double expected = std::numeric_limits<double>::quiet_NaN();
  /// The chance of an answer beyond that, and its standard error.
  double excess = std::numeric_limits<double>::quiet_NaN();
  double error = std::numeric_limits<double>::quiet_NaN();
};

/// How long it takes for an event of a log to be answered, apart from coincidences.
struct ReplyDelay {
  double median = 0.0;
  double lower_quartile = 0.0;
  double upper_quartile = 0.0;
  /// The share of the events that get such a reply.
  double answered = 0.0;
  /// Otherwise the three are in the unit of the log's times.
  bool in_seconds = false;
  /// Those three in words.
  std::string text{};
};

/// The reciprocity of random graphs that share something with the observed one.
struct NullReciprocity {
  double mean = 0.0;
  double sd = 0.0;
  /// (observed - mean) / sd; NaN if all draws are equal.
  double z = std::numeric_limits<double>::quiet_NaN();
  /// (1 + the draws that reach the observed value) / (1 + all draws), so never 0.
  double p = 1.0;
  std::vector<double> draws{};
  /// The swaps that were tried, and the share of them that could be made.
  std::size_t swaps = 0;
  double acceptance = 0.0;
  /// Between a chain's consecutive draws.
  double autocorrelation = 0.0;
  /// The chains' draws are nearly independent, and no longer drift away from the observed graph.
  bool mixed = false;
  double seconds = 0.0;
};

struct NodeReciprocity {
  /// The chance that it answers an edge, and its standard error.
  double returns = 0.0;
  double returns_error = 0.0;
  /// Its mutual pairs, and their mean under the null by communities.
  std::size_t mutual = 0;
  double mutual_expected = 0.0;
};

struct ReciprocityResult {
  /// The one that was given or found, on the graph's nodes and in their order.
  Model model{};
  /// The share of the edges that are returned.
  double observed = 0.0;
  /// Graphs with the same in- and out-degrees, and those that also keep the number of edges from
  /// each community to each.
  NullReciprocity degrees_null{};
  NullReciprocity communities_null{};
  /// The chance that an edge is answered, beyond what degrees and communities explain.
  double eta = 0.0;
  double eta_error = 0.0;
  std::vector<Community> communities{};
  /// Whether the nodes differ in that chance. If not, each has the common one.
  bool nodes_differ = false;
  std::vector<NodeReciprocity> nodes{};
  /// Up to ten nodes that surely answer most, and least. Empty unless the nodes differ.
  std::vector<NodeId> most{};
  std::vector<NodeId> least{};
  /// The finding, in a few plain sentences.
  std::string answer{};
  std::vector<std::string> notes{};
  bool cancelled = false;
  /// For a graph with layers. Of more than 1,000 pairs of layers, `exchange` has those with the
  /// most answers.
  std::vector<LayerReciprocity> layers{};
  std::vector<Exchange> exchange{};
  /// For a log. All the above is of its sum. The delay needs times that are finer than the slices.
  std::optional<Timeline> timeline{};
  std::optional<ReplyDelay> delay{};
  /// What the answer goes by: the larger of the p of the null by communities, and the
  /// two-sided p of eta against 0.
  double p = 1.0;
};

/// One seed gives the same result on any number of threads.
CREP_GPU_API ReciprocityResult reciprocity(const Graph& graph,
                                           const ReciprocityOptions& options = {});

/// Writes a CSV row for each node.
CREP_GPU_API void write_node_reciprocity(const ReciprocityResult& result,
                                         const std::filesystem::path& path);

}  // namespace crep_gpu
