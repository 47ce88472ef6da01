// What a model says about pairs of nodes.
//
// Nodes are positions in the model's labels. The graph gives the observed weights, and each of its
// nodes must be in the model. A binary model sees each weight as 1. Eta must be below 1.
// The formulas below are the paper's; docs/prediction.md has those of `presence`.
//
// In an undirected graph a pair has one probability, whatever eta is, and lists have it once.
// If both the model and the graph have layers, each function takes them one after another.
// For a log and a model with a timeline, predictions are of the slice after the log's last, in
// which any edge may come again.
#pragma once

#include <cstddef>
#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <functional>
#include <limits>
#include "crep_gpu/export.hpp"
#include "crep_gpu/fit.hpp"
#include "crep_gpu/graph.hpp"
#include "crep_gpu/io.hpp"
#include "crep_gpu/model.hpp"
#include "crep_gpu/statistics.hpp"

namespace crep_gpu {

/// The new edges that the program and Python list for each node, unless they are told.
inline constexpr std::size_t kDefaultTop = 10;

struct NodePair {
  NodeId source = 0;
  NodeId target = 0;
};

struct PairScore {
  NodeId source = 0;
  NodeId target = 0;
  double weight = 0.0;          ///< A_ij
  double reverse_weight = 0.0;  ///< A_ji
  double lambda0 = 0.0;         ///< u_i' w v_j
  /// m_ij = (lambda0_ij + eta lambda0_ji) / (1 - eta^2): the mean of A_ij, knowing nothing else.
  double marginal = 0.0;
  /// lambda0_ij + eta A_ji: the mean of A_ij, knowing A_ji.
  double conditional = 0.0;
  /// 1 - exp(-mean): the chance of an edge, for a Poisson weight with each of those means.
  double probability = 0.0;
  double conditional_probability = 0.0;
  /// lambda0 over the conditional mean: the communities' share of an observed edge.
  double rho = 0.0;
  /// cr_ij = lambda0_ij / m_ij, or 0 if m_ij is.
  double cr = 0.0;
  /// d_ij = cr_ij - cr_ji. Above 0, i chose j and j more likely replied.
  double d = 0.0;
  /// Of a model with LinkWeights, a layer or a forecast, and otherwise NaN: what ranks the pair,
  /// given the rest of the graph.
  double score = std::numeric_limits<double>::quiet_NaN();
  /// 1 - exp(-score): the chance of an edge, were the pair unobserved.
  double calibrated_probability = std::numeric_limits<double>::quiet_NaN();
  /// Of an edge that is explained, and otherwise NaN: -log of the chance that it exists, given its
  /// reverse and the rest of the graph.
  double surprise = std::numeric_limits<double>::quiet_NaN();
  /// Its place among the model's layers, or -1.
  int layer = -1;
  /// In a signed network, and otherwise NaN: the chance that the tie is friendly, if there is one.
  /// The score is then of a tie of either sign, and the weight of a hostile one is negative.
  double friendly_probability = std::numeric_limits<double>::quiet_NaN();
};

/// One column of a table of scores.
struct ScoreColumn {
  std::string_view name;
  double PairScore::*value;
};

/// kLinks is kPrediction, with the columns that LinkWeights add. kPairs and kPairLinks are for an
/// undirected graph, and have one probability.
enum class ScoreTable { kPrediction, kExplanation, kLinks, kForecast, kPairs, kPairLinks, kSigned };

/// Whether both are undirected. Such a model returns every edge, or knows nothing of replies.
inline bool is_undirected(const Model& model, const Graph& graph) {
  return !model.labels.is_two_mode() && (model.eta == 0.0 || model.eta > 0.99 || model.links) &&
         is_undirected(graph);
}

inline ScoreTable prediction_table(const Model& model) {
  return model.links ? ScoreTable::kLinks : ScoreTable::kPrediction;
}
inline ScoreTable prediction_table(const Model& model, const Graph& graph) {
  if (are_signed(model.layers) && are_signed(graph.layers())) return ScoreTable::kSigned;
  if (model.timeline && !graph.slices().empty()) return ScoreTable::kForecast;
  const bool has_links = model.links || !(model.layers.empty() || graph.layers().empty());
  if (is_undirected(model, graph)) return has_links ? ScoreTable::kPairLinks : ScoreTable::kPairs;
  return has_links ? ScoreTable::kLinks : ScoreTable::kPrediction;
}

/// The columns that follow the source and the target.
CREP_GPU_API std::span<const ScoreColumn> score_columns(ScoreTable table);

struct PredictOptions {
  std::string device = "auto";
  int threads = 0;
  /// For the functions that take a ScoreSink. A cancelled one returns false.
  ProgressCallback progress{};
  /// The name of the only layer to score.
  std::string in_layer{};
};

/// Takes a long result a part at a time, in order.
using ScoreSink = std::function<void(std::span<const PairScore>)>;

/// Which new edges to list.
struct TopQuery {
  /// Those of these nodes, each in turn. By default, of every node.
  std::optional<std::vector<NodeId>> nodes{};
  std::size_t count = kDefaultTop;
  /// kIn lists a node's likeliest sources.
  Direction direction = Direction::kOut;
  /// List the `count` best of all those nodes together.
  bool overall = false;
};

CREP_GPU_API std::vector<PairScore> predict(const Model& model, const Graph& graph,
                                            std::span<const NodePair> pairs,
                                            const PredictOptions& options = {});

/// The edges that the graph lacks with the highest `score`, or conditional mean if there is none.
/// They are best first, and exact but for scores within a millionth of the last. The lower position
/// wins a tie. An undirected pair is listed only with the first of its nodes.
CREP_GPU_API bool top_new_edges(const Model& model, const Graph& graph, const TopQuery& query,
                                const ScoreSink& sink, const PredictOptions& options = {});
/// The same for `count` out-edges of each of `sources`, in one piece.
CREP_GPU_API std::vector<PairScore> top_new_edges(const Model& model, const Graph& graph,
                                                  std::span<const NodeId> sources,
                                                  std::size_t count,
                                                  const PredictOptions& options = {});

/// Every edge of the graph, or those that leave or reach `node`.
CREP_GPU_API std::vector<PairScore> explain(const Model& model, const Graph& graph,
                                            std::optional<NodeId> node = {},
                                            const PredictOptions& options = {});

CREP_GPU_API bool explain(const Model& model, const Graph& graph, std::optional<NodeId> node,
                          const ScoreSink& sink, const PredictOptions& options = {});

/// The `count` of those with the highest surprise, from the highest down.
CREP_GPU_API bool surprising_edges(const Model& model, const Graph& graph,
                                   std::optional<NodeId> node, std::size_t count,
                                   const ScoreSink& sink, const PredictOptions& options = {});

/// Reads the pairs of an edge list, in order, as positions in `labels`. An unknown label is named.
CREP_GPU_API std::vector<NodePair> read_pairs(const std::filesystem::path& path,
                                              const Labels& labels,
                                              const ReadOptions& options = {});

/// The same, but a pair with an unknown label is left out, and counted in `unknown`.
CREP_GPU_API std::vector<NodePair> read_known_pairs(const std::filesystem::path& path,
                                                    const Labels& labels, std::size_t& unknown,
                                                    const ReadOptions& options = {});

struct LayerPairs {
  /// Empty if the file has no layers.
  std::string layer{};
  std::vector<NodePair> pairs{};
};

/// The same by layer, where the options name a column of them. With a null `unknown`, an unknown
/// label is named.
CREP_GPU_API std::vector<LayerPairs> read_layer_pairs(const std::filesystem::path& path,
                                                      const Labels& labels, std::size_t* unknown,
                                                      const ReadOptions& options);

/// Writes a CSV row for each score; `-` is standard output.
CREP_GPU_API void write_scores(std::span<const PairScore> scores, const Labels& labels,
                               ScoreTable table, const std::filesystem::path& path);

/// The same, for the scores that `produce` gives to its sink. If it returns false, so does this,
/// and no file is left. With the names of the model's `layers`, a last column has each score's.
CREP_GPU_API bool write_scores(const std::function<bool(const ScoreSink&)>& produce,
                               const Labels& labels, ScoreTable table,
                               const std::filesystem::path& path, int threads = 0,
                               std::span<const std::string> layers = {});

}  // namespace crep_gpu
