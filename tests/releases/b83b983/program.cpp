// A user's program, written against this release. It runs in its folder.
// Only the changelog's upgrade steps may edit it.
#include <cmath>
#include <crep_gpu/crep_gpu.hpp>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <vector>

namespace {

using namespace crep_gpu;

void expect(bool holds, const char* what) {
  if (!holds) throw Error(what);
}

bool near(double a, double b) { return std::abs(a - b) <= 1e-4 * std::abs(b); }

/// A cluster of one.
class Alone final : public Cluster {
 public:
  int rank() const override { return 0; }
  int size() const override { return 1; }
  int local_rank() const override { return 0; }
  void send(int /*to*/, std::string_view /*message*/) override {}
  bool has_message(int /*from*/) override { return false; }
  std::string receive(int /*from*/) override { return {}; }
};

Graph use_graphs(const std::filesystem::path& scratch) {
  ReadReport report;
  Graph graph = read_graph(
      "graph.csv",
      {parse_graph_format("edgelist"), "source", "2", "weight", false, false, parse_header("yes"),
       parse_comments("none"), ',', "", Filters{false, false, true}, 1},
      &report);
  expect(to_string(report.format) == "edgelist" && !report.undirected && !report.notes.empty(),
         "the report");
  write_graph(graph, scratch / "copy", {GraphFormat::kMatrixMarket, nullptr, 1});
  expect(read_graph(scratch / "copy") == graph, "a written graph");
  const std::vector<NodeId> ends{0, 1, 2};
  const std::vector<std::int64_t> ids{5, -7, 9};
  const Graph path = Graph::from_edges(3, std::span(ends).first(2), std::span(ends).last(2));
  expect(path.weight(1, 2) == 1.0 && path.offsets().size() == 4 && path.targets()[0] == 1 &&
             path.weights()[0] == 1.0 && path.binary() == path && path.self_loops_dropped() == 0,
         "from_edges");
  expect(Graph::from_ids(ids, ids).labels().integers()[0] == -7, "from_ids");
  expect(filter(path, {.core = true}).edges() == 0, "filter");
  expect(Labels::sequence(3, 1).find("3") == 2U && graph.labels().select(ends).size() == 3,
         "labels");
  expect(statistics(graph, 1).nodes == 24 && degree_distribution(path, Direction::kIn)[1] == 2 &&
             clustering_coefficient(path) == 0.0 && gini_index(spring_rank(graph)) > 0.0,
         "statistics");
  return graph;
}

void use_fits(const Graph& graph, const Model& stored) {
  Alone alone;
  std::size_t total = 0;
  const ProgressCallback progress = [&](const Progress& now) {
    total = now.restarts_total;
    return now.restarts_done <= total && now.iteration >= 0;
  };
  // Every field, by position.
  const FitOptions options{2,
                           parse_model_kind("crep-nc"),
                           false,
                           4,
                           7,
                           500,
                           1e-7,
                           parse_init("spectral"),
                           {},
                           Fixed{false, false, false},
                           {},
                           0.0,
                           false,
                           false,
                           false,
                           true,
                           parse_precision("f64"),
                           "cpu",
                           1,
                           progress,
                           {},
                           &alone};
  validate(options);
  const FitResult result = fit(graph, options);
  const RestartSummary& best = result.restarts.at(result.best_restart);
  expect(result.converged() && total == 4 && result.device == "cpu" && result.jobs == 1 &&
             best.start == "spectral" && best.trace.size() == best.trace_iterations.size() &&
             best.log_pseudo_likelihood == result.model.log_pseudo_likelihood &&
             to_string(best.stop) == "converged",
         "fit");
  expect(near(fit(graph, {.max_iterations = 0, .start = stored}).model.log_pseudo_likelihood,
              stored.log_pseudo_likelihood),
         "the stored model's L");
  FitOptions predictive = preset(parse_preset("predict"));
  predictive.restarts = 2;
  const CrossValidationResult scores =
      cross_validate(graph, {{2, 3}, 3, predictive, true, 100, 10});
  const CrossValidationScore& winner = scores.results.at(scores.best);
  expect(scores.exact && !scores.cancelled && winner.auc > 0.55 && winner.folds.size() == 3 &&
             scores.refit->model.communities() == 2 * std::size_t(winner.communities),
         "cross_validate");
  expect(Folds{3, kDefaultSeed}.training_graph(graph, 0).edges() + winner.folds[0].held_out_edges ==
             graph.edges(),
         "folds");
}

void use_models(const Graph& graph, const Model& model, const std::filesystem::path& scratch) {
  const Model copy{model.labels,
                   model.out_membership,
                   model.in_membership,
                   model.affinity,
                   model.eta,
                   false,
                   0.0,
                   1,
                   "",
                   false};
  write_model(copy, scratch / "copy.npz");
  write_memberships(copy, scratch / "members.csv");
  expect(read_model(scratch / "copy.npz").affinity == model.affinity, "a written model");
  expect(
      hard_communities(copy).size() == 24 && membership_shares(copy, Direction::kOut).rows() == 24,
      "shares");
  expect(near(compare(copy, read_groups("groups.csv")).f1, 0.6875) &&
             near(compare(copy, model).cosine, 1.0),
         "compare");

  const std::vector<NodePair> pairs = read_pairs("graph.csv", model.labels);
  const PairScore score = predict(model, graph, pairs, {"cpu", 1}).at(0);
  expect(near(score.conditional, score.lambda0 + model.eta * score.reverse_weight), "predict");
  const std::vector<NodeId> sources{model.labels.at("ash")};
  expect(top_new_edges(model, graph, sources, 3).size() == 3, "top_new_edges");
  const std::vector<PairScore> edges = explain(model, graph);
  expect(near(responsibilities(model, graph, {true, "cpu", 1}).rho[0], edges[0].rho), "rho");
  write_scores(edges, model.labels, ScoreTable::kExplanation, scratch / "scores.csv");
  const ScoreColumn first = score_columns(ScoreTable::kPrediction)[0];
  expect(first.name == "weight" && score.*first.value == score.weight, "score_columns");

  expect(sample(model, {5, 100.0, true, "cpu", 1}).labels() == model.labels, "sample");
  expect(expected_weight(model) > 0.0 && expected_weighted_reciprocity(model) > model.eta &&
             cr_ratio(model) == 1.0 - model.eta,
         "moments");
  expect(check(model, graph, {2, 1, false, "cpu", 1}).statistics[0].samples.size() == 2, "check");
}

void use_the_rest() {
  const auto [graph, truth] = generate_benchmark(
      {60, 2, 10.0, {}, 0.5, 0.5, MembershipLaw::kGamma, 0.1, 0.0, 0.1, false, false, 1, "cpu", 1});
  expect(graph.nodes() == 60 && truth.eta == 0.5, "generate_benchmark");
  expect(generate_sbm({60, 2, 5.0, 0.1, true, 1, "cpu", 1}).truth.binary, "generate_sbm");
  expect(generate_hl({100, 0.02, 2.0, 1, 1}).graph.edges() > 0, "generate_hl");
  expect(list_devices().devices[0].name == "cpu" && check_device("cpu")[0].passed(), "devices");
  expect(!version().empty(), "version");
  try {
    fit(graph, {.communities = -1});
    expect(false, "a bad K is accepted");
  } catch (const OptionError& error) {
    std::puts(error.what());
  }
}

}  // namespace

int main(int /*argc*/, char** argv) try {
  const std::filesystem::path scratch = argv[1];
  std::filesystem::create_directories(scratch);
  check_writable(scratch / "copy");
  const Graph graph = use_graphs(scratch);
  const Model model = read_model("model.npz");
  use_fits(graph, model);
  use_models(graph, model, scratch);
  use_the_rest();
  return EXIT_SUCCESS;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return EXIT_FAILURE;
}
