#include <algorithm>
#include <cmath>

#include "cli/console.hpp"
#include "cli/graph_input.hpp"
#include "cli/report.hpp"
#include "crep_gpu/cross_validation.hpp"
#include "crep_gpu/error.hpp"

namespace crep_gpu::cli {
namespace {

class EvaluateCommand final : public Command {
 public:
  EvaluateCommand() : Command("evaluate", "Rank edges that you have held out of the graph") {}

  void declare(Arguments& arguments) override {
    arguments.positional("MODEL", model_, "A model that was fitted to GRAPH");
    arguments.option("--edges", "FILE", edges_, "The held-out edges");
    arguments.option("--non-edges", "FILE", non_edges_,
                     "What to rank them among (default: every other pair)");
    arguments.number("--hits", options_.hits, "The k of Hits@k");
    arguments.number("--exact-nodes", options_.exact_nodes,
                     "Up to this many nodes, every other pair is scored");
    arguments.number("--non-edge-samples", options_.non_edge_samples,
                     "Above that, the pairs that are sampled");
    arguments.number("--seed", options_.seed, "The seed of that sample");
    declare_in_layer(arguments, options_.in_layer);
    input_.declare(arguments);
  }

  ExitStatus run() override {
    if (edges_.empty()) throw OptionError("give the held-out edges with --edges FILE");
    const Model model = read_model(model_);
    const Graph graph = input_.read_for(model, common);
    const std::vector<LayerPairs> edges = read(edges_, model, graph);
    const auto non_edges =
        non_edges_.empty() ? std::vector<LayerPairs>() : read(non_edges_, model, graph);
    options_.device = common.device;
    options_.threads = common.threads;
    std::vector<std::pair<std::string, Evaluation>> layers;
    for (const auto& [layer, pairs] : edges) {
      EvaluationOptions own = options_;
      if (own.in_layer.empty()) own.in_layer = layer;
      if (pairs.empty() || (!layer.empty() && layer != own.in_layer)) continue;
      for (const LayerPairs& others : non_edges) {
        if (others.layer.empty() || others.layer == own.in_layer) own.non_edges = others.pairs;
      }
      layers.emplace_back(own.in_layer, evaluate(model, graph, pairs, own));
    }
    if (layers.empty())
      throw OptionError(edges_ + " has no edge in the layer that --in-layer names; name another");
    const Evaluation result = layers.size() == 1 ? layers[0].second : pooled(layers);
    if (layers[0].first.empty()) layers.clear();
    if (common.json) {
      Json all = json_of(result).set("unknown_pairs", unknown_);
      std::vector<Json> rows;
      rows.reserve(layers.size());
      for (const auto& [name, own] : layers) rows.push_back(json_of(own).set("name", name));
      (rows.empty() ? all : all.set("layers", rows)).print();
      return kDone;
    }
    print_line("ranked", "{} edges among {} non-edges", result.edges, result.non_edges);
    print_line("AUC", "{:.4f}", result.auc);
    if (prediction_table(model, graph) == ScoreTable::kPrediction)
      print_line("conditional AUC", "{:.4f}", result.conditional_auc);
    print_line("average precision", "{:.4f}", result.average_precision);
    print_line(fmt::format("Hits@{}", options_.hits), "{:.4f}", result.hits);
    for (const auto& [name, own] : layers)
      print_line(terminal_safe(name), "AUC {:.4f}, average precision {:.4f}, of {} edges", own.auc,
                 own.average_precision, own.edges);
    if (unknown_ > 0) print_line("left out", "{} pairs with an unknown node", unknown_);
    return kDone;
  }

 private:
  Json json_of(const Evaluation& result) const {
    return Json()
        .set("auc", result.auc)
        .set("auc_cond", result.conditional_auc)
        .set("auc_se", result.auc_error)
        .set("auc_cond_se", result.conditional_auc_error)
        .set("average_precision", result.average_precision)
        .set("hits", result.hits)
        .set("hits_k", options_.hits)
        .set("edges", result.edges)
        .set("non_edges", result.non_edges);
  }

  /// The layers' figures, weighted by their held-out edges.
  static Evaluation pooled(std::span<const std::pair<std::string, Evaluation>> layers) {
    using E = Evaluation;
    E all;
    for (const auto& [name, own] : layers) all.edges += own.edges, all.non_edges += own.non_edges;
    for (const auto& [name, own] : layers) {
      const double share = double(own.edges) / double(all.edges);
      for (const auto x : {&E::auc, &E::conditional_auc, &E::average_precision, &E::hits})
        all.*x += share * own.*x;
      for (const auto x : {&E::auc_error, &E::conditional_auc_error})
        all.*x = std::hypot(all.*x, share * own.*x);
    }
    return all;
  }

  std::vector<LayerPairs> read(const std::string& path, const Model& model, const Graph& graph) {
    std::size_t unknown = 0;
    auto pairs = input_.read_pairs(path, model, graph, &unknown);
    if (std::ranges::all_of(pairs, [](const LayerPairs& x) { return x.pairs.empty(); }))
      throw InputError(path + ": none of its pairs joins two nodes of the model; check its labels");
    if (unknown > 0) {
      print_note(common,
                 fmt::format("{}: {} pairs have a node that the model lacks, and are left out",
                             path, unknown));
    }
    unknown_ += unknown;
    return pairs;
  }

  std::string model_, edges_, non_edges_;
  std::size_t unknown_ = 0;
  EvaluationOptions options_;
  GraphInput input_;
};

}  // namespace

std::unique_ptr<Command> evaluate_command() { return std::make_unique<EvaluateCommand>(); }

}  // namespace crep_gpu::cli
