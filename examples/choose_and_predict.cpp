// Chooses K by cross-validation, then lists a node's likeliest new edges.
// Usage: choose_and_predict [GRAPH]. Without a file it makes a network of four groups.
#include <array>
#include <crep_gpu/crep_gpu.hpp>
#include <cstdio>

int main(int argc, char** argv) try {
  const auto graph =
      argc > 1 ? crep_gpu::read_graph(argv[1])
               : crep_gpu::generate_benchmark({.nodes = 200, .communities = 4, .degree = 40}).graph;

  const auto scores =
      crep_gpu::cross_validate(graph, {.communities = {2, 4, 8},
                                       .fit = crep_gpu::preset(crep_gpu::Preset::kPredict),
                                       .refit = true});
  for (const auto& score : scores.results)
    std::printf("K = %d: AUC %.3f, conditional %.3f\n", score.communities, score.auc,
                score.conditional_auc);

  const crep_gpu::Model& model = scores.refit.value().model;
  for (const auto& edge :
       crep_gpu::top_new_edges(model, graph, std::array{crep_gpu::NodeId{0}}, 5)) {
    std::printf("%s -> %s with probability %.2f\n", model.labels[edge.source].c_str(),
                model.labels[edge.target].c_str(), edge.conditional_probability);
  }
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
