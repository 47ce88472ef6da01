// A model as a picture, and as a page to send to a colleague.
#pragma once

#include <cstddef>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "crep_gpu/check.hpp"
#include "crep_gpu/communities.hpp"
#include "crep_gpu/export.hpp"
#include "crep_gpu/graph.hpp"
#include "crep_gpu/matrix.hpp"
#include "crep_gpu/model.hpp"
#include "crep_gpu/reciprocity.hpp"

namespace crep_gpu {

struct DrawingOptions {
  /// A larger network is shown by about this many of its nodes, from each community by its size.
  std::size_t nodes = 1500;
  std::size_t edges = 8000;
  /// Colour by these groups, such as an attribute's values, and not by community.
  std::optional<Groups> colour_by{};
  /// Draw whole communities, and no nodes. By default that is done for many communities.
  std::optional<bool> map{};
};

/// Lengths are in units of the usual gap between two nodes.
struct Drawing {
  struct Node {
    NodeId position = 0;  ///< in the model
    int community = 0;
    double x = 0.0, y = 0.0, radius = 0.0;
    int value = -1;  ///< its place in the legend, if it has one
  };
  struct Disc {
    int community = 0;
    std::size_t size = 0;  ///< all its members, drawn or not
    double x = 0.0, y = 0.0, radius = 0.0;
    /// Its own name, or else its leading members; and whether there is room to show that.
    std::string name{};
    bool shows_name = false;
    /// The share of its members with each value of the legend.
    std::vector<double> values{};
  };
  /// Between places in `discs`.
  struct Arrow {
    std::size_t from = 0, to = 0;
    double edges = 0.0;
  };
  /// Between places in `nodes`. A mutual pair appears once.
  struct Edge {
    std::size_t source = 0, target = 0;
    bool mutual = false;
  };

  std::vector<Node> nodes{};
  std::vector<Edge> edges{};
  /// The largest communities, at most 200, from the largest down.
  std::vector<Disc> discs{};
  /// The number of edges from each of those to each, drawn or not.
  Matrix flows{};
  /// Some nodes of a community were left out.
  bool summarised = false;
  /// A row for each of `nodes`: its shares, as the mean of sending and receiving.
  SparseMatrix sparse_shares{};
  /// It is best shown as a map: by its discs, whose areas follow their sizes, and not by its nodes.
  bool map = false;
  /// If it is summarised or a map: the flows that are heavier than an even spread, heaviest first.
  std::vector<Arrow> arrows{};
  /// The commonest values of what it is coloured by.
  std::vector<std::string> legend{};
};

/// Places each community in a disc, near those it is tied to, and a mixed node between its
/// communities. Every node of the graph must be in the model.
CREP_GPU_API Drawing draw_network(const Model& model, const Graph& graph,
                                  const DrawingOptions& options = {});

/// A branch of the merge tree, as a line that runs up from where it forms, and then across to its
/// parent.
struct TreeBranch {
  /// The tips lie at 0, 1, and so on.
  double x = 0.0, parent_x = 0.0;
  /// The resolutions at which it forms, and at which it joins another. The second is the lower.
  double birth = 0.0, death = 0.0;
  std::size_t nodes = 0;
  /// The community that it lies in, or -1.
  int community = -1;
  /// It is the largest branch of that community, and so the place where the tree is cut.
  bool is_cut = false;
};

/// The top of the tree over a result's `leaves`, with at most so many tips. It is empty if the
/// communities are flows, or there are no two leaves.
CREP_GPU_API std::vector<TreeBranch> draw_tree(const Model& model, const Graph& graph,
                                               const TreeLeaves& leaves, std::size_t tips = 80);

struct ReportOptions {
  std::string title{};
  /// What made the model, to be shown.
  std::string command{};
  std::vector<std::string> notes{};
  /// The data beside its samples. If it is empty, `check` is run with `sampling`.
  std::optional<CheckResult> checked{};
  CheckOptions sampling{};
  /// As `find_communities` gave them with the model.
  std::vector<CommunityLevel> levels{};
  std::size_t level = 0;
  /// As in DrawingOptions.
  std::optional<Groups> colour_by{};
  /// If it is not null, the page opens with it. It must be of the same graph.
  const ReciprocityResult* reciprocity = nullptr;
  /// As `find_communities` gave them. The page then draws their tree.
  TreeLeaves leaves{};
};

/// Writes one HTML page of under 5 MB, which loads nothing else.
CREP_GPU_API void write_report(const Model& model, const Graph& graph,
                               const std::filesystem::path& path,
                               const ReportOptions& options = {});

}  // namespace crep_gpu
