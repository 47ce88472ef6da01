// Against the fits of the authors' code and of ProbINet.
#include <algorithm>
#include <cmath>
#include <filesystem>

#include "support/support.hpp"

namespace crep_gpu::test {
namespace {

TEST(Peers, TheirFitsAreFixedPointsThatADefaultFitBeats) {
  CREP_NEEDS_DATA();
  const Graph graph = read_graph(data_path("networks/syn111.dat"));
  int files = 0;
  for (const auto& entry : std::filesystem::directory_iterator(data_path("peer-fits"))) {
    const std::string name = entry.path().filename();
    if (!name.ends_with(".npz")) continue;
    SCOPED_TRACE(name);
    ++files;
    const Model peer = read_model(entry.path());
    const double theirs = peer.log_pseudo_likelihood;
    const ModelKind kind = parse_model_kind(name.substr(7, name.find("_K") - 7));
    FitOptions options{.model = kind,
                       .assortative = peer.assortative,
                       .max_iterations = 0,
                       .start = peer,
                       .precision = Precision::kFloat64};
    EXPECT_NEAR(fit(graph, options).model.log_pseudo_likelihood, theirs, 1e-8 * std::abs(theirs));
    options.max_iterations = 1;
    EXPECT_NEAR(fit(graph, options).model.log_pseudo_likelihood, theirs, 1e-7 * std::abs(theirs));
    EXPECT_GT(fit(graph, {.communities = 3, .model = kind, .assortative = peer.assortative})
                  .model.log_pseudo_likelihood,
              theirs);
  }
  EXPECT_EQ(files, 9);
}

TEST(Peers, ADefaultFitMatchesOrBeatsProbinetOnRealNetworks) {
  CREP_NEEDS_DATA();
  // Their values are given to two decimals, so each may be half a unit of the last one lower.
  const auto check = [](const char* file, int communities, bool assortative, double theirs) {
    const Graph graph = read_graph(data_path("networks/") + file, {.filters = {.paper = true}});
    EXPECT_GE(fit(graph, {.communities = communities, .assortative = assortative})
                  .model.log_pseudo_likelihood,
              theirs - 0.005)
        << file;
  };
  check("email-Eu-core.txt", 8, true, -45486.75);
  check("moreno_health.txt", 8, true, -45371.86);
  check("polblogs.mtx", 2, false, -42647.34);
  check("out.moreno_seventh_seventh", 2, false, -425.47);
}

TEST(Fitting, MomentumDoesNotRunAwayWithDyingCommunities) {
  CREP_NEEDS_DATA();
  const Graph graph = Folds().training_graph(
      read_graph(data_path("networks/out.dnc-temporalGraph"), {.filters = {.paper = true}}), 0);
  const FitResult result =
      fit(graph, {.communities = 32, .max_iterations = 300, .init = Init::kRandom});
  for (const RestartSummary& restart : result.restarts) {
    EXPECT_GT(restart.log_pseudo_likelihood, 0.99 * std::ranges::max(restart.trace));
  }
  EXPECT_LT(std::ranges::max(result.model.out_membership.values()), 1e7);
}

}  // namespace
}  // namespace crep_gpu::test
