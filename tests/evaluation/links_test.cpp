// Link scores, top edges and the measures of a ranking, against dense and literal versions.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "cli/program.hpp"
#include "reference/algorithm1.hpp"

namespace crep_gpu::test {
namespace {

constexpr LinkWeights kWeights{0.5, 0.7, 0.3, 0.4, 0.9};

double rank_of(const PairScore& s) { return std::isnan(s.score) ? s.conditional : s.score; }

/// docs/prediction.md, line by line.
class DenseLinks {
 public:
  DenseLinks(const Model& model, const Graph& graph)
      : size_(graph.nodes()),
        a_(dense(graph.binary())),
        degree_(size_),
        out_(size_),
        in_(size_),
        smoothed_(model) {
    for (const auto [i, j] : every_pair(size_)) {
      degree_[i] += joined(i, j);
      out_[i] += a_(i, j);
      in_[j] += a_(i, j);
    }
    Model pooled = model;
    pooled.tied = true;
    const Matrix own = membership_shares(pooled, Direction::kOut);
    Matrix shares = own;
    for (int step = 0; step < 4; ++step) {
      Matrix next = own;
      for (double& share : next.values()) share *= 0.4;
      for (const auto [i, j] : every_pair(size_)) {
        for (std::size_t k = 0; joined(i, j) > 0.0 && k < own.columns(); ++k)
          next(i, k) += 0.6 * shares(j, k) / degree_[i];
      }
      shares = next;
    }
    blend(smoothed_.out_membership, shares, out_);
    blend(smoothed_.in_membership, shares, in_);
  }

  double score(NodeId i, NodeId j) const {
    if (i == j) return 0.0;
    double paths = 0.0;
    for (NodeId a = 0; a < size_; ++a) {
      if (joined(i, a) == 0.0 || a == j) continue;
      paths += kWeights.two_steps * joined(a, j) / degree_[a];
      for (NodeId b = 0; b < size_; ++b) {
        if (b != i && joined(a, b) * joined(b, j) > 0.0 && degree_[a] * degree_[b] <= 1024)
          paths += kWeights.three_steps / (degree_[a] * degree_[b]);
      }
    }
    return kWeights.rate * reference::lambda0(smoothed_, i, j) + kWeights.reverse * a_(j, i) +
           paths * (out_[i] + 0.5) / (degree_[i] + 1) * (in_[j] + 0.5) / (degree_[j] + 1);
  }

 private:
  double joined(NodeId i, NodeId j) const { return std::max(a_(i, j), a_(j, i)); }

  void blend(Matrix& rows, const Matrix& shares, const std::vector<double>& edges) const {
    for (std::size_t k = 0; k < rows.columns(); ++k) {
      double wanted = 0.0, found = 0.0;
      for (std::size_t i = 0; i < size_; ++i)
        wanted += rows(i, k), found += (edges[i] + 0.3) * shares(i, k);
      for (std::size_t i = 0; i < size_; ++i)
        rows(i, k) +=
            kWeights.smoothing * ((edges[i] + 0.3) * shares(i, k) * wanted / found - rows(i, k));
    }
  }

  std::size_t size_;
  Matrix a_;
  std::vector<double> degree_, out_, in_;
  Model smoothed_;
};

class Links : public OnDevice {
 protected:
  static void expect_exact(const Model& model, const Graph& graph, const TopQuery& query) {
    const bool out = query.direction == Direction::kOut;
    auto all = predict(model, graph, every_pair(model.nodes()), {"cpu"});
    std::erase_if(all, [](const PairScore& s) { return s.weight > 0.0 || s.source == s.target; });
    const auto list_of = [&](const PairScore& s) {
      return query.overall ? 0 : out ? s.source : s.target;
    };
    std::vector<bool> has_edge(graph.nodes());
    for (const PairScore& s : explain(model, graph, {}, {"cpu"}))
      has_edge[s.source] = has_edge[s.target] = true;
    std::erase_if(all, [&](const PairScore& s) { return !has_edge[out ? s.source : s.target]; });
    std::ranges::stable_sort(
        all, {}, [&](const PairScore& s) { return std::pair(list_of(s), -rank_of(s)); });
    std::vector<std::size_t> listed(model.nodes());
    std::erase_if(all, [&](const PairScore& s) { return listed[list_of(s)]++ >= query.count; });

    std::vector<PairScore> found;
    const auto keep = [&](auto part) { found.insert(found.end(), part.begin(), part.end()); };
    ASSERT_TRUE(top_new_edges(model, graph, query, keep, {device()}));
    ASSERT_EQ(found.size(), all.size());
    for (std::size_t n = 0; n < all.size(); ++n) {
      ASSERT_EQ(std::pair(found[n].source, found[n].target),
                std::pair(all[n].source, all[n].target))
          << n;
      ASSERT_NEAR(rank_of(found[n]), rank_of(all[n]), 1e-12 * rank_of(all[n]));
    }
  }
};

TEST_P(Links, ScoresFollowTheirDefinition) {
  const Graph graph = awkward_graph(sized(70, 40), sized(500, 200), 3);
  Model model = random_model(graph.labels(), 3, false, 4);
  model.links = kWeights;
  const DenseLinks expected(model, graph);
  for (const PairScore& s : predict(model, graph, every_pair(graph.nodes()), {device()})) {
    ASSERT_NEAR(s.score, expected.score(s.source, s.target), 1e-4 * s.score);
    ASSERT_DOUBLE_EQ(s.calibrated_probability, -std::expm1(-s.score));
    ASSERT_NEAR(s.lambda0, reference::lambda0(model, s.source, s.target), 1e-12 * s.lambda0);
  }
}

TEST_P(Links, TopEdgesEqualABruteForceSearch) {
  const Graph graph = awkward_graph(sized(200, 45), sized(900, 150), 5);
  const auto fitted = [&](FitOptions options) {
    options.communities = 5;
    options.max_iterations = 30;
    options.device = "cpu";
    return fit(graph, options).model;
  };
  std::vector models{fitted({}), fitted({.likelihood = Likelihood::kPresence}),
                     fitted(preset(Preset::kLinks))};
  models[2].links = kWeights;
  for (NodeId i = 0; i < graph.nodes(); ++i)
    models[1].eta_odds.push_back(std::exp(2.0 * std::sin(i)));
  models.push_back(to_sparse(models[1]));
  models.push_back(models[1]);
  models.back().eta_odds.clear();
  // Every score ties, or is zero.
  models.push_back({graph.labels(), Matrix(graph.nodes(), 1, 0.5), Matrix(graph.nodes(), 1, 0.5),
                    Matrix(1, 1, 1.0)});
  models.back().out_membership(7, 0) = 0.0;
  if (device() == "cpu") models.push_back(fitted(preset(Preset::kPredict)));
  for (const Model& model : models) {
    expect_exact(model, graph, {.count = 4});
    expect_exact(model, graph, {.count = 3, .direction = Direction::kIn});
    expect_exact(model, graph, {.count = sized<std::size_t>(700, 20), .overall = true});
    if (device() != "cpu") continue;
    expect_exact(model, graph, {.count = 1000});
    expect_exact(model, graph, {.count = 100'000, .direction = Direction::kIn, .overall = true});
  }
}

TEST_P(Links, AHeldOutPairCannotReachItsOwnScore) {
  const Graph graph = planted_graph(sized(120, 24), 2, sized(8, 4), 0).binary();
  CrossValidationOptions options{.communities = {2}, .folds = 2, .fit = preset(Preset::kLinks)};
  options.fit.restarts = 1;
  options.fit.max_iterations = sized(20, 2);
  options.fit.device = device();
  const FoldScore fold = cross_validate(graph, options).results[0].folds[0];

  // This route never has the fold's edges in hand, and must come to the very same scores.
  const Folds folds{2, options.fit.seed};
  const Graph training = folds.training_graph(graph, 0);
  options.fit.communities = 2;
  options.fit.missing = 0.5;
  const Model model = fit(training, options.fit).model;
  auto pairs = every_pair(graph.nodes());
  std::erase_if(pairs, [&](NodePair p) { return folds.fold_of(p.source, p.target) != 0; });
  std::vector<double> edges, others;
  double expected = 0.0;
  for (const PairScore& s : predict(model, training, pairs, {device()})) {
    (graph.weight(s.source, s.target) > 0.0 ? edges : others).push_back(s.score);
    expected += s.calibrated_probability;
  }
  double wins = 0.0;
  for (const double edge : edges) {
    for (const double other : others) wins += edge > other ? 1.0 : edge == other ? 0.5 : 0.0;
  }
  EXPECT_NEAR(fold.auc, wins / double(edges.size() * others.size()), 1e-12);
  EXPECT_NEAR(fold.expected_edges, expected, 1e-9);
}

TEST_P(Links, PrecisionAndHitsEqualABruteForceCount) {
  const Graph whole = awkward_graph(40, 300, 8);
  const Graph graph = Folds{4, 1}.training_graph(whole, 0);
  Model model = random_model(graph.labels(), 2, true, 9);
  // Some scores tie.
  for (Matrix* side : {&model.out_membership, &model.in_membership, &model.affinity}) {
    for (double& value : side->values()) value = std::round(3 * value);
  }
  std::vector<NodePair> edges, others;
  for (const NodePair p : every_pair(40)) {
    if (p.source != p.target && graph.weight(p.source, p.target) == 0.0)
      (whole.weight(p.source, p.target) > 0.0 ? edges : others).push_back(p);
  }
  model.affinity(0, 0) = 1.0;
  model.eta = 0.5;
  const auto scores = predict(model, graph, edges, {"cpu"});
  for (const bool given : {false, true}) {
    if (given) others.resize(150);
    const auto rivals = predict(model, graph, others, {"cpu"});
    double precision = 0.0, hits = 0.0;
    for (const PairScore& edge : scores) {
      const auto as_high = [&](const PairScore& s) { return s.marginal >= edge.marginal; };
      const auto right = double(std::ranges::count_if(scores, as_high));
      const double wrong = double(std::ranges::count_if(rivals, as_high)) *
                           (given ? 1.0 : double(edges.size()) / double(others.size()));
      precision += right / (right + wrong) / double(edges.size());
      hits += wrong < 20 ? 1.0 / double(edges.size()) : 0.0;
    }
    const Evaluation result =
        evaluate(model, graph, edges,
                 {given ? others : std::vector<NodePair>(), 20, 5000, 100, 1, device()});
    EXPECT_EQ(result.non_edges, others.size());
    EXPECT_NEAR(result.average_precision, precision, 1e-12);
    EXPECT_NEAR(result.hits, hits, 1e-12);
    EXPECT_GT(hits, 0.0);
  }
  EXPECT_TRUE(contains(error_of([&] { evaluate(model, whole, edges); }), "but the graph has it"));
  EXPECT_TRUE(
      contains(error_of([&] { evaluate(model, graph, edges, {edges}); }), "given as a non-edge"));
}

CREP_ON_BOTH_DEVICES(Links);

TEST(LinksPreset, ProbabilitiesAddUpToTheHeldOutEdgesOnAnyThreadCount) {
  const Graph graph = generate_benchmark({.nodes = 500, .communities = 4, .degree = 12}).graph;
  CrossValidationOptions options{.folds = 4, .fit = preset(Preset::kLinks)};
  options.fit.restarts = 2;
  options.fit.threads = 1;
  const CrossValidationScore score = cross_validate(graph, options).results[0];
  double expected = 0.0;
  for (const FoldScore& fold : score.folds) expected += fold.expected_edges;
  EXPECT_NEAR(expected / double(graph.edges()), 1.0, 0.1);
  options.fit.threads = 3;
  EXPECT_EQ(cross_validate(graph, options).results[0].average_precision, score.average_precision);
}

TEST(LinksPreset, AHubAddsNoPathsAndACancelledListSaysSo) {
  constexpr NodeId kNodes = 30'000;
  std::vector<NodeId> leaves(kNodes - 1);
  std::iota(leaves.begin(), leaves.end(), 1);
  const Graph star = Graph::from_edges(kNodes, std::vector<NodeId>(kNodes - 1), leaves);
  Model model{star.labels(), Matrix(kNodes, 1, 1e-3), Matrix(kNodes, 1, 1e-3), Matrix(1, 1, 1.0)};
  model.links = {0.0, 1.0, 0.5, 1.0, 1.0};
  const auto top = top_new_edges(model, star, leaves, 2);
  ASSERT_EQ(top.size(), 2 * leaves.size());
  EXPECT_EQ(top.back().target, 1U);
  EXPECT_DOUBLE_EQ(top.back().score, 1e-6);
  EXPECT_FALSE(top_new_edges(model, star, {}, [](auto) {}, {.progress = [](const Progress& now) {
                               return now.restarts_done == 0;
                             }}));
}

TEST_F(Program, LinksBeatsThePublishedRecordsOnCoraMl) {
  CREP_NEEDS_DATA();
  const std::string split = data_path("links/cora_ml.0.");
  ASSERT_EQ(run("crep fit '" + split + "train.tsv' --preset links -K 16 -o m.npz").status, 0);
  const Ran ran = run(
      "s='" + split +
      R"('; crep evaluate m.npz "$s"train.tsv --edges "$s"edges.tsv --non-edges "$s"non-edges.tsv --json)");
  EXPECT_GT(ran.number("/hits"), 0.92);
  EXPECT_GT(ran.number("/auc"), 0.965);
}

TEST_F(Program, ALinksModelKeepsItsWeightsAndAddsItsColumns) {
  ASSERT_EQ(run("crep generate benchmark --nodes 80 -o g.txt").status, 0);
  const std::string fit = "crep fit g.txt --preset links --checkpoint c --json -o ";
  const Ran first = run(fit + "m.npz");
  EXPECT_EQ(read_model(dir_.path("m.npz")).links->reverse, first.number("/links/reverse"));
  EXPECT_EQ(run(fit + "again.npz").number("/jobs_resumed"), 1);
  EXPECT_TRUE(dir_.read("m.npz") == dir_.read("again.npz"));
  const Ran table = run("crep predict m.npz g.txt --overall --sources --top 7");
  EXPECT_TRUE(contains(table.out, "conditional_probability,score,calibrated_probability\n"));
  EXPECT_EQ(std::ranges::count(table.out, '\n'), 8);
  EXPECT_GT(run("crep predict m.npz g.txt --node 3 --json").number("/pairs/9/score"), 0.0);
  EXPECT_GT(run("crep cv g.txt --preset links --hits 5 --json").number("/best/hits"), 0.0);
}

}  // namespace
}  // namespace crep_gpu::test
