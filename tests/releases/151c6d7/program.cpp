// A user's program, written against this release. It runs in its folder.
// Only the changelog's upgrade steps may edit it.
#include <crep_gpu/crep_gpu.hpp>
#include <cstdio>
#include <cstdlib>
#include <filesystem>

namespace {

using namespace crep_gpu;

void expect(bool holds, const char* what) {
  if (!holds) throw Error(what);
}

void use_sparse(const std::filesystem::path& scratch) {
  const Graph graph = read_graph("graph.csv");
  const CommunityResult result = find_communities(graph, {.sparse = true, .max_memberships = 1});
  expect(result.model.sparse && list_memberships(result.model).size() == 48, "a partition");
  write_levels(result, scratch / "levels.csv");
  const Model named = read_model("named.npz");
  expect(named.sparse && named.names.size() == 3 && named.confidence.rows() == 48,
         "a stored model");
  expect(to_dense(named).out_membership.rows() == 48, "to_dense");
  expect(to_sparse(read_model("dense.npz")).communities() == 3, "to_sparse");
  expect(find_communities(graph, {.init = named}).changes->moved.empty(), "an update");
  const ReciprocityResult tested = reciprocity(graph, {.model = named, .draws = 19});
  expect(tested.communities_null.draws.size() == 19 && !tested.answer.empty(), "reciprocity");
  write_node_reciprocity(tested, scratch / "nodes.csv");
}

void use_layers() {
  const Model model = read_model("layers.npz");
  expect(model.layers.size() == 2 && model.attributes.size() == 2, "layers and attributes");
  expect(layer_model(model, "friend").eta > layer_model(model, "advice").eta, "a layer's eta");
  expect(sample(model).layers().size() == 2, "a sample with layers");
}

void use_time() {
  const Model model = read_model("log.npz");
  expect(model.timeline && model.timeline->slices.size() == 4, "a timeline");
  expect(model.timeline->repeat > 0.2 && model.timeline->reply > 0.1, "repeats and replies");
  expect(changes_of(*model.timeline).communities.size() == 4, "changes_of");
  expect(sample(model).slices().size() == 4, "a sampled log");
}

}  // namespace

int main(int /*argc*/, char** argv) try {
  std::filesystem::create_directories(argv[1]);
  use_sparse(argv[1]);
  use_layers();
  use_time();
  return EXIT_SUCCESS;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return EXIT_FAILURE;
}
