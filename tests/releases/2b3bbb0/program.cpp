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

double rate_of(const Model& model, const Graph& graph, NodeId i, NodeId j) {
  return predict(model, graph, std::vector<NodePair>{{i, j}})[0].lambda0;
}

/// The dense fields are the model: they give its rates, and an edit to them counts.
void use_dense_fields(Model model, const Graph& graph, const std::filesystem::path& scratch) {
  expect(model.out_membership.rows() == 48 && model.in_membership.columns() == 3, "u and v");
  double rate = 0.0;
  for (std::size_t k = 0; k < 3; ++k) {
    for (std::size_t q = 0; q < 3; ++q)
      rate += model.out_membership(0, k) * model.affinity(k, q) * model.in_membership(20, q);
  }
  expect(rate > 0.0 && std::abs(rate_of(model, graph, 0, 20) / rate - 1.0) < 1e-9, "a rate");
  for (double& value : model.affinity.values()) value *= 2.0;
  expect(std::abs(rate_of(model, graph, 0, 20) / rate - 2.0) < 1e-9, "an edit to w");
  for (Matrix* side : {&model.out_membership, &model.in_membership}) {
    for (std::size_t k = 0; k < 3; ++k) (*side)(0, k) = (*side)(20, k);
  }
  expect(hard_communities(model)[0] == hard_communities(model)[20], "an edit to u and v");
  write_model(model, scratch / "edited.npz");
  expect(read_model(scratch / "edited.npz").out_membership == model.out_membership, "a file");

  model.out_membership = model.in_membership = Matrix(48, 1, 1.0);
  model.affinity = Matrix(1, 1, 0.5);
  expect(rate_of(model, graph, 0, 20) == 0.5, "new fields");
  write_model(model, scratch / "edited.npz");
  write_memberships(model, scratch / "edited.csv");
}

void use_stored(const Model& model, const Graph& graph, const std::filesystem::path& scratch) {
  const Groups groups = read_groups("groups.csv");
  expect(groups.memberships(0, 0) == 1.0 && compare(model, groups).f1 == 1.0, "compare");
  const Groups one{groups.nodes, groups.names, Matrix(groups.nodes.size(), 1, 1.0)};
  expect(compare(model, one).f1 < 0.5, "Groups");
  expect(membership_shares(model, Direction::kIn).columns() == 3, "membership_shares");
  const auto flows_of = &community_flows;
  expect(flows_of(model)(0, 0) > flows_of(model)(0, 1), "community_flows");
  expect(describe_communities(model, graph, 1)[0].size == 16, "describe_communities");
  const ExtendResult grown = extend(model, read_graph("grown.csv"), {.threads = 1, .dense = true});
  expect(grown.new_nodes == 4 && grown.unplaced == 2 && grown.model.out_membership.rows() == 52,
         "extend");
  const Drawing drawing = draw_network(model, graph, {100, 100});
  expect(drawing.shares.columns() == 3 && drawing.flows.rows() == 3, "draw_network");
  write_report(model, graph, scratch / "report.html", {"Stored", "crep", {"A note."}});
  write_graph(graph, scratch / "graph.graphml", {GraphFormat::kGraphMl, &model, 1});
}

}  // namespace

int main(int /*argc*/, char** argv) try {
  const std::filesystem::path scratch = argv[1];
  std::filesystem::create_directories(scratch);
  const Graph graph = read_graph("graph.csv");
  CommunityOptions options{0, Likelihood::kJoint, true, false, false, 1, "cpu", 1, {}, {}, 60};
  options.dense = true;
  validate(options);
  const CommunityResult result = find_communities(graph, options);
  expect(result.communities.size() == 3 && !result.flows && result.savings > 0.0, "the groups");
  for (const Model& model :
       {result.model, read_model("communities.npz"), read_model("presence.npz")}) {
    use_dense_fields(model, graph, scratch);
    use_stored(model, graph, scratch);
  }
  return EXIT_SUCCESS;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return EXIT_FAILURE;
}
