// A model as a picture, and as a page to send to a colleague.
#pragma once

#include <cstddef>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "crep_gpu/check.hpp"
#include "crep_gpu/export.hpp"
#include "crep_gpu/graph.hpp"
#include "crep_gpu/matrix.hpp"
#include "crep_gpu/model.hpp"

namespace crep_gpu {

struct DrawingOptions {
  /// A larger network is shown by about this many of its nodes, from each community by its size.
  std::size_t nodes = 1500;
  std::size_t edges = 8000;
};

/// Lengths are in units of the usual gap between two nodes.
struct Drawing {
  struct Node {
    NodeId position = 0;  ///< in the model
    int community = 0;
    double x = 0.0, y = 0.0, radius = 0.0;
  };
  struct Disc {
    int community = 0;
    std::size_t size = 0;  ///< all its members, drawn or not
    double x = 0.0, y = 0.0, radius = 0.0;
  };
  /// Between places in `nodes`. A mutual pair appears once.
  struct Edge {
    std::size_t source = 0, target = 0;
    bool mutual = false;
  };

  std::vector<Node> nodes{};
  /// A row for each of those: its shares, as the mean of sending and receiving. It is empty for
  /// a sparse model.
  Matrix shares{};
  std::vector<Edge> edges{};
  /// The largest communities, at most 200, from the largest down.
  std::vector<Disc> discs{};
  /// The number of edges from each of those to each, drawn or not.
  Matrix flows{};
  /// Some nodes of a community were left out.
  bool summarised = false;
  /// `shares` without its zeros, for any model.
  SparseMatrix sparse_shares{};
};

/// Places each community in a disc, near those it is tied to, and a mixed node between its
/// communities. Every node of the graph must be in the model.
CREP_GPU_API Drawing draw_network(const Model& model, const Graph& graph,
                                  const DrawingOptions& options = {});

struct ReportOptions {
  std::string title{};
  /// What made the model, to be shown.
  std::string command{};
  std::vector<std::string> notes{};
  /// The data beside its samples. If it is empty, `check` is run with `sampling`.
  std::optional<CheckResult> checked{};
  CheckOptions sampling{};
};

/// Writes one HTML page of under 5 MB, which loads nothing else.
CREP_GPU_API void write_report(const Model& model, const Graph& graph,
                               const std::filesystem::path& path,
                               const ReportOptions& options = {});

}  // namespace crep_gpu
