// Communities with nothing to choose, and the placing of new nodes. docs/communities.md has the
// methods.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "crep_gpu/attributes.hpp"
#include "crep_gpu/export.hpp"
#include "crep_gpu/fit.hpp"
#include "crep_gpu/graph.hpp"
#include "crep_gpu/model.hpp"

namespace crep_gpu {

/// The most communities that `find_communities` and `extend` give one node.
inline constexpr int kMostMemberships = 7;

/// The dense groups that the search has found. A merge tree joins them two at a time, and the
/// reported communities are a cut of that tree.
struct TreeLeaves {
  /// Each node's, or -1.
  std::vector<int> groups{};
  /// What the search has learnt of the graph: its weights are evidence, its triangles make naming
  /// a group cost so many times more, they are too many for a block model, and it has flows.
  bool weighted = false;
  double penalty = 1.0;
  bool patchy = false;
  bool flows = false;
};

struct CommunityOptions {
  /// K. 0 chooses it.
  int communities = 0;
  /// Empty takes `joint` if the weights are fairly even counts, and otherwise `presence`.
  std::optional<Likelihood> likelihood{};
  /// Insist on a diagonal w.
  bool assortative = false;
  /// Take every weight as 1.
  bool binary = false;
  std::uint64_t seed = kDefaultSeed;
  std::string device = "auto";
  int threads = 0;
  ProgressCallback progress{};
  /// As in FitOptions.
  std::filesystem::path checkpoint{};
  double checkpoint_seconds = kDefaultCheckpointSeconds;
  /// Give the model's table a row for each membership, and not for each node.
  bool sparse = false;
  /// The most communities of one node. 1 gives a partition, and 0 allows kMostMemberships.
  int max_memberships = 0;
  /// The level to report: 0 is the finest, and -1 the coarsest. By default it is the one that
  /// stands out.
  std::optional<int> level{};
  /// These nodes have the communities of these names as their main ones.
  std::vector<NodeValue> fixed{};
  /// Bounds on the nodes whose main community each one is. 0 is no bound.
  std::size_t min_size = 0;
  std::size_t max_size = 0;
  /// An earlier result to update. Its communities keep their numbers and names.
  std::optional<Model> init{};
  /// Attributes that may inform the memberships. The model gains the nodes that the graph lacks.
  std::optional<NodeTable> nodes{};
  /// As in FitOptions.
  bool shard = false;
  /// Give a dense model, which takes 16 bytes for each node and community. Otherwise it is sparse.
  bool dense = false;
  /// Report the cut with the most modularity at this resolution. A higher one gives more
  /// communities.
  std::optional<double> resolution{};
  /// Those of an earlier result of the same graph. The search is then not repeated.
  std::optional<TreeLeaves> leaves{};
};

/// Communities without a model.
struct Cut {
  std::size_t communities = 0;
  /// Each node's community, or -1. They are numbered from the largest down.
  std::vector<int> groups{};
  double modularity = 0.0;
};

/// A value that is clearly commoner in a community than among all nodes.
struct Mark {
  std::string attribute{};
  std::string value{};
  /// The share of its members that have it, and of all nodes, leaving out missing values.
  double share = 0.0;
  double overall = 0.0;
};

/// A community's members on one side of a two-mode network.
struct CommunitySide {
  std::size_t size = 0;
  std::vector<NodeId> leaders{};
};

/// Two communities between which hostile ties are clearly commoner than in the whole network.
struct Rivalry {
  int one = 0, other = 0;
  /// The pairs between them.
  std::size_t hostile = 0, friendly = 0;
};

/// The nodes that have one hard community.
struct Community {
  std::size_t size = 0;
  /// The share of its members' edges, out and in, that join two members.
  double internal_share = 0.0;
  /// The share of those edges, inside or not, whose reverse exists.
  double reciprocity = 0.0;
  /// The mean share of a member that belongs to other communities.
  double overlap = 0.0;
  /// Up to five members with the most expected edges in it, as the model's positions.
  std::vector<NodeId> leaders{};
  std::string name{};
  /// The chance that a member answers an edge, beyond what the communities explain. Under a law of
  /// counts, it is scaled as the model's eta is to the whole graph's chance. NaN if no edge reaches
  /// it, or the graph is undirected.
  double eta = std::numeric_limits<double>::quiet_NaN();
  double eta_error = std::numeric_limits<double>::quiet_NaN();
  /// At most one for each of the model's attributes, and the clearest first.
  std::vector<Mark> marks{};
  /// By NodeSide; empty unless the network is two-mode.
  std::vector<CommunitySide> sides{};
};

/// What an update has changed.
struct CommunityChanges {
  struct Move {
    NodeId node = 0;
    int from = 0, to = 0;
  };
  struct Event {
    int community = 0;
    std::vector<int> others{};
  };

  /// The nodes whose main community has another number.
  std::vector<Move> moved{};
  /// Each with the new communities that it gave off.
  std::vector<Event> split{};
  /// Each with the old communities that it took in.
  std::vector<Event> merged{};
  /// New and empty communities that came of neither.
  std::vector<int> appeared{}, vanished{};
  std::size_t new_nodes = 0, gone_nodes = 0;
};

struct CommunityResult {
  /// Its communities are numbered from the largest down. After an update they keep their numbers,
  /// and some may be empty.
  Model model{};
  std::vector<Community> communities{};
  /// The communities are told by where their edges go, and are not dense inside.
  bool flows = false;
  /// Some nodes are in several communities.
  bool mixed = false;
  /// The nats by which the groups shorten the graph's description.
  double savings = 0.0;
  /// What was chosen, as flags of `crep fit`. Empty if that cannot take so many communities.
  std::string flags{};
  std::string device{};
  /// Wall time spent on finding the groups, and on all that follows.
  double search_seconds = 0.0;
  double fit_seconds = 0.0;
  /// What the user should know about this result, a sentence each.
  std::vector<std::string> notes{};
  /// The result is then the best so far.
  bool cancelled = false;
  /// The graph's connected components, but for nodes without an edge.
  std::size_t components = 0;
  /// Finest first, and the one that the model is of.
  std::vector<CommunityLevel> levels{};
  std::size_t level = 0;
  /// Of an update.
  std::optional<CommunityChanges> changes{};
  /// As in FitResult.
  int shards = 1;
  Traffic traffic{};
  /// Every edge is returned. The model's eta of 1 is then no finding.
  bool undirected = false;
  /// Of the main communities, at resolution 1. Each pair with an edge counts once.
  double modularity = 0.0;
  /// It has no groups for a log.
  TreeLeaves leaves{};
  /// Of a signed network.
  std::vector<Rivalry> rivalries{};

  /// Another cut of the same tree, such as `cut(graph, {.resolution = 2.0})` or
  /// `cut(graph, {.communities = 8})`, with no new search. For its model too, give `leaves` to
  /// `find_communities`.
  CREP_GPU_API Cut cut(const Graph& graph, CommunityOptions options) const;
};

/// Throws OptionError if `find_communities` would refuse these options whatever the graph.
CREP_GPU_API void validate(const CommunityOptions& options);

/// Chooses K and the form of the model, and fits it.
CREP_GPU_API CommunityResult find_communities(const Graph& graph,
                                              const CommunityOptions& options = {});

/// About the most memory that `find_communities` takes on a GPU, whatever the number of groups. A
/// graph with a few faint groups, or with flows, can take twice that.
CREP_GPU_API double gpu_bytes_for_communities(std::size_t nodes, std::size_t edges);

/// Writes a CSV row for each node: its label, and its community at each level.
CREP_GPU_API void write_levels(const CommunityResult& result, const std::filesystem::path& path);

/// One entry for each of the model's communities. Every node of the graph must be in the model.
CREP_GPU_API std::vector<Community> describe_communities(const Model& model, const Graph& graph,
                                                         int threads = 0);

/// From the clearest down. A graph without signs has none.
CREP_GPU_API std::vector<Rivalry> find_rivalries(const Model& model, const Graph& graph);

struct ExtendOptions {
  int threads = 0;
  /// This and `dense` are as in CommunityOptions. An averaged model stays dense.
  bool sparse = false;
  std::string device = "auto";
  /// The model's attributes then place the nodes that no edge does, those that the graph lacks too.
  std::optional<NodeTable> nodes{};
  bool dense = false;
};

struct ExtendResult {
  /// The old model's rows, w and eta as they were, and then the new nodes in the graph's order. It
  /// has no L, unless no node was new.
  Model model{};
  std::size_t new_nodes = 0;
  /// The new nodes with no path to one that had memberships, and no attribute that tells. Theirs
  /// are zero.
  std::size_t unplaced = 0;
};

/// Gives memberships to the graph's nodes that the model lacks, from their edges.
CREP_GPU_API ExtendResult extend(const Model& model, const Graph& graph,
                                 const ExtendOptions& options = {});

}  // namespace crep_gpu
