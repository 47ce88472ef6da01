// A sparse model gives what its dense form does, through every command.
#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>

#include "host/evaluation/matching.hpp"
#include "host/model/forms.hpp"
#include "host/model/matching.hpp"
#include "host/model/reader.hpp"
#include "support/shapes.hpp"
#include "support/support.hpp"

namespace crep_gpu::test {
namespace {

/// Rows of zero to three entries, with many ties, a w with a few blocks, and an uneven background.
Model random_sparse_model(const Labels& labels, std::uint32_t size, double background) {
  std::mt19937_64 random(5);
  const auto matrix = [&](std::size_t rows, double scale) {
    Matrix full(rows, size);
    for (std::size_t i = 0; i < rows; ++i) {
      for (std::size_t n = random() % 4; n > 0; --n)
        full(i, random() % size) = scale * double(1 + random() % 4);
    }
    return host::without_zeros(host::table_of(full));
  };
  Model model{.labels = labels, .eta = 0.3};
  model.sparse = {matrix(labels.size(), 1.0), matrix(labels.size(), 1.0), matrix(size, 0.0078125)};
  for (std::uint32_t k = 0; k < size; ++k) {
    model.sparse->out_background.push_back(background * double(random() % 3));
    model.sparse->in_background.push_back(double(1 + random() % 2));
  }
  return model;
}

class SparseModel : public OnDevice {
 protected:
  const Graph graph = awkward_graph(sized(300, 70), sized(1500, 250), 2);
};

TEST_P(SparseModel, ListsTheTopEdgesOfItsDenseForm) {
  for (const double background : {0.0, 0.0009765625}) {
    const Model model = random_sparse_model(graph.labels(), 9, background);
    for (const Direction direction : {Direction::kOut, Direction::kIn}) {
      const auto top = [&](const Model& form) {
        std::vector<std::tuple<NodeId, NodeId, double>> found;
        top_new_edges(form, graph, {.count = 6, .direction = direction},
                      [&](std::span<const PairScore> some) {
                        for (const PairScore& s : some)
                          found.emplace_back(s.source, s.target, s.marginal);
                      },
                      {device()});
        return found;
      };
      // Its parameters are powers of two times small numbers, so no sum is rounded.
      EXPECT_EQ(top(model), top(to_dense(model)));
    }
  }
}

TEST_P(SparseModel, DrawsEachPairAtItsRate) {
  Model model = random_sparse_model(graph.labels(), 9, 0.002);
  model.eta = 0.0;
  const double scale = sized(4e6, 4e4) / expected_weight(model);
  const Graph drawn = sample(model, {.expected_weight = sized(4e6, 4e4), .device = device()});
  const host::ModelReader reader(model);
  double squares = 0.0, cells = 0.0;
  for (NodeId i = 0; i < model.nodes(); ++i) {
    for (NodeId j = 0; j < model.nodes(); ++j) {
      const double mean = i == j ? 0.0 : scale * reader.rate(i, j);
      ASSERT_TRUE(mean > 0.0 || drawn.weight(i, j) == 0.0);
      squares += mean > 0.0 ? std::pow(drawn.weight(i, j) - mean, 2) / mean : 0.0;
      cells += mean > 0.0 ? 1.0 : 0.0;
    }
  }
  EXPECT_NEAR(squares / cells, 1.0, 5.0 * std::sqrt(3.0 / cells));
}

CREP_ON_BOTH_DEVICES(SparseModel);

TEST(SparseForms, ReadAsTheDenseOnesDo) {
  const Graph graph = awkward_graph(120, 600, 2);
  const Model model = random_sparse_model(graph.labels(), 9, 0.001);
  const Model full = to_dense(model);
  EXPECT_LT(
      distance(membership_shares(model, Direction::kIn), membership_shares(full, Direction::kIn)),
      1e-12);
  EXPECT_LT(distance(community_flows(model), community_flows(full)), 1e-12);
  EXPECT_EQ(flows_among(model, std::array{7, 2})(0, 1), community_flows(model)(7, 2));
  EXPECT_NEAR(expected_weight(model), expected_weight(full), 1e-8);
  EXPECT_NEAR(expected_weighted_reciprocity(model), expected_weighted_reciprocity(full), 1e-10);
  EXPECT_NEAR(compare(model, full).cosine, 1.0, 1e-9);
  const Matrix phi = responsibilities(full, graph, {.phi = true}).phi;
  Matrix listed(phi.rows(), phi.columns());
  for (const BlockShare& part : responsibilities(model, graph, {.phi = true}).sparse_phi)
    listed(part.edge, part.from * 9 + part.to) = part.share;
  EXPECT_LT(distance(listed, phi), 1e-12);
  expect_close(fit(graph, {.max_iterations = 3, .start = model}).model,
               fit(graph, {.max_iterations = 3, .start = full}).model, 1e-6);
}

TEST(SparseForms, AreWrittenInEitherFormAndReadBack) {
  const TempDir dir;
  const Model model = find_communities(planted_graph(300, 5, 6, 0), {.sparse = true}).model;
  write_model(model, dir.path("sparse.npz"));
  const Model read = read_model(dir.path("sparse.npz"));
  EXPECT_TRUE(read.sparse == model.sparse && read.confidence == model.confidence);
  write_model_as(model, dir.path("streamed.npz"), ModelForm::kDense);
  write_model(to_dense(model), dir.path("dense.npz"));
  EXPECT_EQ(dir.read("streamed.npz"), dir.read("dense.npz"));
  write_memberships(find_communities(cliques(2, 3, 1), {.sparse = true}).model,
                    dir.path("long.csv"));
  EXPECT_EQ(dir.read("long.csv"),
            "node,community,share,confidence\n0,0,1,1\n1,1,1,1\n2,0,1,1\n3,1,1,1\n4,0,1,1\n5,1,1,"
            "1\n6,-1,0,\n");
}

TEST(SparseForms, AreGivenWhateverTheNumberOfCommunities) {
  EXPECT_TRUE(find_communities(cliques(2, 3)).model.sparse);
  EXPECT_FALSE(find_communities(cliques(1100, 3), {.dense = true}).model.sparse);
  const Graph graph = cliques(70'000, 3);
  const CommunityResult result = find_communities(graph);
  EXPECT_TRUE(result.model.sparse && result.model.communities() == 70'000);
  const Graph drawn = sample(result.model);
  std::size_t shared = 0;
  for (const NodeId i : {0U, 69'999U, 209'999U})
    shared += drawn.weight(i, (i + 70'000) % 210'000) > 0.0 ? 1 : 0;
  EXPECT_GE(shared, 2U);
  EXPECT_DOUBLE_EQ(compare(result.model, result.model).f1, 1.0);
}

TEST(SparseForms, AreRefusedIfTheyAreUnsound) {
  const Model sound = random_sparse_model(awkward_graph(40, 100, 1).labels(), 5, 0.001);
  const auto complaint = [&](const std::function<void(Model&)>& spoil) {
    Model model = sound;
    spoil(model);
    return error_of([&] { validate(model); });
  };
  EXPECT_TRUE(contains(complaint([](Model& m) { m.sparse->affinity.indices[0] = 5; }),
                       "compressed sparse rows"));
  EXPECT_TRUE(contains(complaint([](Model& m) { m.sparse->in_membership.offsets[3] = 9999; }),
                       "compressed sparse rows"));
  EXPECT_TRUE(
      contains(complaint([](Model& m) { m.sparse->in_background.pop_back(); }), "background"));
  EXPECT_TRUE(
      contains(complaint([](Model& m) { m.affinity = Matrix(5, 5); }), "both dense and sparse"));
}

TEST(SparseMatching, FindsWhatTheDenseMethodDoes) {
  std::mt19937_64 random(1);
  for (int round = 0; round < 200; ++round) {
    Matrix gains(1 + random() % 9, 9);
    for (double& gain : gains.values()) gain = random() % 3 == 0 ? double(random() % 6) : 0.0;
    const std::vector<std::size_t> partner = host::best_assignment(gains);
    double best = 0.0;
    for (std::size_t k = 0; k < partner.size(); ++k) best += gains(k, partner[k]);
    EXPECT_EQ(host::best_matching(host::without_zeros(host::table_of(gains))), best);
  }
}

}  // namespace
}  // namespace crep_gpu::test
