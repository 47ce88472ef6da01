// Reads what scipy.sparse.save_npz writes, in the CSR, CSC and COO layouts.
#include <fmt/format.h>

#include <algorithm>

#include "host/io/arrays/npz.hpp"
#include "host/io/graphs/formats.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu::host {
namespace {

constexpr std::string_view kSparseMatrix =
    "a SciPy sparse matrix; give a graph, and check the order of the arguments";

std::vector<NodeId> positions(const NpyArray& array, std::size_t nodes) {
  std::vector<NodeId> result;
  for (const std::int64_t index : array.integers()) {
    if (std::uint64_t(index) >= nodes)
      array.fail(fmt::format("holds the index {}, in a matrix of {} rows", index, nodes));
    result.push_back(NodeId(index));
  }
  return result;
}

/// The row of each entry.
std::vector<NodeId> expand(const NpyArray& array, std::size_t nodes, std::size_t entries) {
  const std::vector<std::int64_t> offsets = array.integers();
  if (offsets.size() != nodes + 1 || offsets[0] != 0 || std::size_t(offsets.back()) != entries ||
      !std::ranges::is_sorted(offsets)) {
    array.fail("does not rise from 0 to the number of entries");
  }
  std::vector<NodeId> rows;
  for (NodeId i = 0; i < nodes; ++i) rows.resize(offsets[i + 1], i);
  return rows;
}

}  // namespace

ParsedGraph parse_sparse_npz(const Document& document, const ReadOptions& options) {
  const NpzReader file(document.text, document.name,
                       {"format", "shape", "data", "indices", "indptr", "row", "col", "coords"});
  const std::vector<std::string> layouts = file.at("format", kSparseMatrix).strings();
  const std::vector<std::int64_t> shape = file.at("shape", kSparseMatrix).integers();
  if (shape.size() != 2) document.fail("the array is not a matrix; save one of two dimensions");
  const auto rows = std::size_t(shape[0]), columns = std::size_t(shape[1]);
  const std::size_t nodes = std::max(rows, columns);
  check_declared_nodes(document, nullptr, nodes);

  ParsedGraph graph;
  EdgeChunk& edges = graph.chunks.emplace_back();
  edges.weights = file.at("data", kSparseMatrix).numbers();
  const std::string layout = layouts.size() == 1 ? layouts[0] : "?";
  if (const auto coordinates = file.find("coords"); coordinates && layout == "coo") {
    edges.sources = positions(*coordinates, nodes);
    edges.targets.assign(edges.sources.begin() + std::ptrdiff_t(edges.sources.size() / 2),
                         edges.sources.end());
    edges.sources.resize(edges.sources.size() / 2);
  } else if (layout == "coo") {
    edges.sources = positions(file.at("row", kSparseMatrix), nodes);
    edges.targets = positions(file.at("col", kSparseMatrix), nodes);
  } else if (layout == "csr" || layout == "csc") {
    edges.sources = expand(file.at("indptr", kSparseMatrix), layout == "csr" ? rows : columns,
                           edges.weights.size());
    edges.targets = positions(file.at("indices", kSparseMatrix), nodes);
    if (layout == "csc") std::swap(edges.sources, edges.targets);
  } else {
    document.fail(
        fmt::format("the layout {} is not read; save matrix.tocsr() instead", excerpt(layout)));
  }
  if (edges.sources.size() != edges.weights.size() ||
      edges.targets.size() != edges.weights.size()) {
    document.fail("its arrays differ in length; save it again");
  }
  for (std::size_t e = 0; e < edges.weights.size(); ++e) {
    if (edges.sources[e] >= rows || edges.targets[e] >= columns)
      document.fail("an entry lies outside its shape; save it again");
    if (ignores_weights(options)) edges.weights[e] = double(edges.weights[e] != 0.0);
    if (const char* const fault = document.weight_fault(edges.weights[e])) {
      document.fail(fmt::format("weight {} at ({}, {}) {}", edges.weights[e], edges.sources[e],
                                edges.targets[e], fault));
    }
  }
  graph.labels = Labels::sequence(nodes);
  if (rows != columns) number_two_modes(graph, rows, columns, 0);
  return graph;
}

}  // namespace crep_gpu::host
