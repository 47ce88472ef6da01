#include "support/support.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <random>
#include <set>
#include <sstream>

#include "host/graph/graph_data.hpp"

namespace crep_gpu::test {

Graph awkward_graph(std::size_t nodes, std::size_t edges, std::uint64_t seed) {
  std::mt19937_64 random(seed);
  std::vector<NodeId> sources;
  std::vector<NodeId> targets;
  std::vector<double> weights;
  const auto add = [&](std::size_t i, std::size_t j) {
    sources.push_back(NodeId(i));
    targets.push_back(NodeId(j));
    weights.push_back(0.25 + double(random() % 1000) / 400.0);
  };
  const std::size_t usual = nodes - 3;
  for (std::size_t i = 0; i < usual; ++i) {
    add(0, i);
    add(i, 1);
  }
  for (std::size_t e = 0; e < edges; ++e) {
    const std::size_t i = random() % usual;
    const std::size_t j = random() % usual;
    add(i, j);
    if (e % 3 == 0) add(j, i);
  }
  add(2, nodes - 3);
  add(nodes - 2, 2);
  return Graph::from_edges(nodes, sources, targets, weights);
}

Graph planted_graph(std::size_t nodes, std::size_t groups, std::size_t degree, std::size_t shift) {
  std::mt19937_64 random(nodes);
  std::vector<NodeId> sources;
  std::vector<NodeId> targets;
  for (std::size_t e = 0; e < nodes * degree; ++e) {
    const std::size_t i = e / degree;
    const std::size_t group = random() % 10 == 0 ? random() % groups : (i + shift) % groups;
    sources.push_back(NodeId(i));
    targets.push_back(NodeId(random() % (nodes / groups) * groups + group));
  }
  return Graph::from_edges(nodes, sources, targets);
}

double planted_agreement(const Model& model, std::size_t groups) {
  Matrix votes(groups, model.communities() + 1);
  const std::vector<int> found = hard_communities(model);
  for (std::size_t i = 0; i < found.size(); ++i) votes(i % groups, found[i] + 1) += 1.0;
  std::set<std::ptrdiff_t> winners;
  double agreeing = 0.0;
  for (std::size_t g = 0; g < groups; ++g) {
    const auto row = votes.row(g);
    winners.insert(std::ranges::max_element(row) - row.begin());
    agreeing += std::ranges::max(row);
  }
  return winners.size() == groups ? agreeing / double(found.size()) : 0.0;
}

Model random_model(const Labels& labels, std::size_t communities, bool assortative,
                   std::uint64_t seed) {
  std::mt19937_64 random(seed);
  const auto draw = [&](std::size_t rows) {
    Matrix matrix(rows, communities);
    for (double& value : matrix.values()) value = 0.05 + double(random() % 10007) / 10007.0;
    return matrix;
  };
  Model model{labels,
              draw(labels.size()),
              draw(labels.size()),
              draw(communities),
              0.1 + double(random() % 50) / 100.0,
              assortative};
  for (std::size_t b = 0; b < communities * communities; ++b) {
    model.affinity.values()[b] *=
        assortative && b % (communities + 1) != 0 ? 0.0 : 0.3 / double(communities);
  }
  return model;
}

std::vector<NodePair> every_pair(std::size_t nodes) {
  std::vector<NodePair> pairs;
  for (NodeId n = 0; n < nodes * nodes; ++n)
    pairs.push_back({NodeId(n / nodes), NodeId(n % nodes)});
  return pairs;
}

Matrix dense(const Graph& graph) {
  Matrix matrix(graph.nodes(), graph.nodes());
  host::for_edges(graph, [&](NodeId i, NodeId j, double weight) { matrix(i, j) = weight; });
  return matrix;
}

double distance(const Matrix& actual, const Matrix& expected) {
  if (actual.rows() != expected.rows() || actual.columns() != expected.columns()) return INFINITY;
  double difference = 0.0;
  double size = 0.0;
  const auto a = actual.values();
  const auto b = expected.values();
  for (std::size_t n = 0; n < b.size(); ++n) {
    if (!std::isfinite(a[n]) || !std::isfinite(b[n])) return INFINITY;
    difference = std::max(difference, std::abs(a[n] - b[n]));
    size = std::max(size, std::abs(b[n]));
  }
  return difference == 0.0 ? 0.0 : difference / size;
}

void expect_close(const Model& actual, const Model& expected, double tolerance) {
  EXPECT_LE(distance(actual.out_membership, expected.out_membership), tolerance);
  EXPECT_LE(distance(actual.in_membership, expected.in_membership), tolerance);
  EXPECT_LE(distance(actual.affinity, expected.affinity), tolerance);
  EXPECT_NEAR(actual.eta, expected.eta, tolerance);
}

void expect_same_bits(const Model& actual, const Model& expected) {
  EXPECT_TRUE(actual.labels == expected.labels);
  expect_close(actual, expected, 0.0);
}

std::string edge_text(const Graph& graph) {
  std::set<std::string> edges;
  host::for_edges(graph, [&](NodeId i, NodeId j, double weight) {
    edges.insert(fmt::format("{}>{}{}", graph.labels()[i], graph.labels()[j],
                             weight == 1.0 ? "" : fmt::format(":{}", weight)));
  });
  std::string text;
  for (const std::string& edge : edges) text.append(text.empty() ? "" : " ").append(edge);
  return text;
}

::testing::AssertionResult contains(const std::string& text, std::string_view part) {
  if (text.find(part) != std::string::npos) return ::testing::AssertionSuccess();
  return ::testing::AssertionFailure() << "[" << part << "] is not in [" << text << "]";
}

TempDir::TempDir() : root_(std::filesystem::temp_directory_path() / "crep-test-XXXXXX") {
  if (mkdtemp(root_.data()) == nullptr) throw std::runtime_error("no temporary directory");
}

TempDir::~TempDir() {
  std::error_code error;
  std::filesystem::remove_all(root_, error);
}

std::string TempDir::path(std::string_view name) const { return fmt::format("{}/{}", root_, name); }

std::string TempDir::write(std::string_view name, std::string_view content) const {
  std::ofstream(path(name), std::ios::binary) << content;
  return path(name);
}

std::string TempDir::read(std::string_view name) const {
  std::ostringstream content;
  content << std::ifstream(path(name), std::ios::binary).rdbuf();
  return content.str();
}

std::size_t TempDir::files() const {
  return std::distance(std::filesystem::directory_iterator(root_), {});
}

Graph read_text(std::string_view content, const ReadOptions& options, ReadReport* report) {
  const TempDir dir;
  return read_graph(dir.write("net.txt", content), options, report);
}

std::string data_path(std::string_view name) {
  const char* const root = std::getenv("CREP_DATA_DIR");
  return root != nullptr && std::filesystem::is_directory(root) ? fmt::format("{}/{}", root, name)
                                                                : "";
}

bool is_simulated() {
  static const bool simulated = list_devices().devices.back().description.starts_with("simulated");
  return simulated;
}

bool runs_large_tests() { return std::getenv("CREP_LARGE_TESTS") != nullptr; }

}  // namespace crep_gpu::test
