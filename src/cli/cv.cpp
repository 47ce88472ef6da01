#include <algorithm>

#include "cli/console.hpp"
#include "cli/fit_arguments.hpp"
#include "cli/graph_input.hpp"
#include "cli/model_output.hpp"
#include "cli/ranks.hpp"
#include "cli/report.hpp"
#include "crep_gpu/cross_validation.hpp"

namespace crep_gpu::cli {
namespace {

Json score_json(const CrossValidationScore& score) {
  std::vector<Json> folds;
  for (const FoldScore& fold : score.folds) {
    folds.push_back(Json()
                        .set("auc", fold.auc)
                        .set("auc_cond", fold.conditional_auc)
                        .set("auc_se", fold.auc_error)
                        .set("auc_cond_se", fold.conditional_auc_error)
                        .set("held_out_likelihood", fold.held_out_likelihood)
                        .set("held_out_edges", fold.held_out_edges)
                        .set("log_pseudo_likelihood", fold.log_pseudo_likelihood)
                        .set("eta", fold.eta)
                        .set("iterations", fold.iterations)
                        .set("log_likelihood", fold.log_pseudo_likelihood)
                        .set("average_precision", fold.average_precision)
                        .set("hits", fold.hits)
                        .set("expected_edges", fold.expected_edges)
                        .set("k", fold.communities));
  }
  return Json()
      .set("k", score.communities)
      .set("auc", score.auc)
      .set("auc_sd", score.auc_spread)
      .set("auc_cond", score.conditional_auc)
      .set("auc_cond_sd", score.conditional_auc_spread)
      .set("held_out_likelihood", score.held_out_likelihood)
      .set("folds", folds)
      .set("average_precision", score.average_precision)
      .set("hits", score.hits);
}

class CvCommand final : public Command {
 public:
  CvCommand() : Command("cv", "Cross-validate edge prediction, and choose K") {}

  void declare(Arguments& arguments) override {
    arguments.option("-K,--communities", "K1,K2,...", communities_,
                     "The numbers of communities to try; --preset links needs none");
    arguments.number("--folds", options_.folds, "The number of folds");
    arguments.output("-o,--output", "MODEL.npz", output_.path,
                     "Fit the whole graph at the best K, and save that model");
    arguments.number("--exact-nodes", options_.exact_nodes,
                     "Up to this many nodes, the AUC is exact");
    arguments.number("--non-edge-samples", options_.non_edge_samples,
                     "Above that, the non-edges sampled in each fold");
    arguments.number("--hits", options_.hits, "The k of Hits@k");
    fitting_.declare(arguments);
    input_.declare(arguments);
  }

  ExitStatus run() override {
    Graph graph;
    run_together(fitting_.ranks.start(), [&] { graph = prepare(); });
    ProgressDisplay progress(common);
    options_.fit.progress = progress.callback();
    CrossValidationResult result = cross_validate(graph, options_);
    progress.clear();
    if (!is_reporter()) return kDone;
    ExitStatus status = kDone;
    if (result.refit) {
      remember_graph(result.refit->model, graph, input_.report);
      status = output_.write(result.refit->model, graph, common, result.cancelled);
      for (const std::string& note : result.refit->notes) print_note(common, note);
    }
    if (!result.results.empty() && !output_.is_printed())
      common.json ? print_json(result) : print_text(result);
    if (!result.cancelled || result.refit) return status;
    print_error("interrupted; only the K whose folds had all finished are shown");
    return ProgressDisplay::interrupted_status();
  }

 private:
  Graph prepare() {
    for (const std::string& part :
         communities_.empty() ? std::vector<std::string>() : split_commas(communities_)) {
      options_.communities.push_back(parse_value<int>("-K", part));
    }
    options_.fit = fitting_.resolve(common, input_.options);
    options_.refit = !output_.path.empty();
    validate(options_);
    if (is_reporter())
      output_.check(input_.path, fitting_.start_path(), fitting_.checkpoint.folder);
    if (options_.fit.start)
      print_note(
          common,
          "if the model given to --init has seen this graph, held-out edges leak through it");
    return output_.read(input_, common);
  }

  void print_json(const CrossValidationResult& result) const {
    std::vector<Json> results(result.results.size());
    std::ranges::transform(result.results, results.begin(), score_json);
    Json()
        .set("model", to_string(options_.fit.model))
        .set("folds", options_.folds)
        .set("auc_method", result.exact ? "exact" : "sampled")
        .set("device", result.device)
        .set("ranks", options_.fit.cluster != nullptr ? options_.fit.cluster->size() : 1)
        .set("jobs", result.jobs)
        .set("jobs_resumed", result.jobs_resumed)
        .set("results", results)
        .set("best", results[result.best])
        .set("likelihood", to_string(options_.fit.likelihood))
        .set("tied", options_.fit.tied)
        .set("hits_k", options_.hits)
        .print();
  }

  void print_text(const CrossValidationResult& result) const {
    fmt::print("{:>5}{:>9}{:>9}{:>12}{:>9}{:>15}{:>9}{:>11}\n", "K", "AUC", "sd", "cond. AUC", "sd",
               "held-out L", "AP", fmt::format("Hits@{}", options_.hits));
    double error = 0.0;
    for (const CrossValidationScore& s : result.results) {
      fmt::print("{:>5}{:>9.4f}{:>9.4f}{:>12.4f}{:>9.4f}{:>15.7g}{:>9.4f}{:>11.4f}\n",
                 s.communities, s.auc, s.auc_spread, s.conditional_auc, s.conditional_auc_spread,
                 s.held_out_likelihood, s.average_precision, s.hits);
      for (const FoldScore& fold : s.folds)
        error = std::max({error, fold.auc_error, fold.conditional_auc_error});
    }
    fmt::print("\nThe best K is {}. Means and standard deviations are over {} folds.\n",
               result.results[result.best].communities, options_.folds);
    if (result.exact) return fmt::print("Each AUC is exact.\n");
    fmt::print(
        "Each fold's AUC is sampled from {} non-edges, with a standard error of at most {:.1e}.\n",
        options_.non_edge_samples, error);
  }

  std::string communities_;
  ModelOutput output_;
  CrossValidationOptions options_;
  FitArguments fitting_;
  GraphInput input_;
};

}  // namespace

std::unique_ptr<Command> cv_command() { return std::make_unique<CvCommand>(); }

}  // namespace crep_gpu::cli
