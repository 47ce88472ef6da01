#include <algorithm>

#include "cli/command.hpp"
#include "cli/console.hpp"
#include "cli/fit_arguments.hpp"
#include "cli/graph_input.hpp"
#include "cli/model_output.hpp"
#include "cli/ranks.hpp"
#include "cli/report.hpp"
#include "crep_gpu/error.hpp"

namespace crep_gpu::cli {
namespace {

std::vector<std::size_t> community_sizes(const Model& model) {
  std::vector<std::size_t> sizes(model.distinct_communities());
  for (const int community : hard_communities(model)) {
    if (community >= 0) ++sizes[community];
  }
  return sizes;
}

class FitCommand final : public Command {
 public:
  FitCommand() : Command("fit", "Infer memberships, affinity and reciprocity") {}

  void declare(Arguments& arguments) override {
    arguments.number("-K,--communities", communities_, "The number of communities");
    output_.declare(arguments);
    fitting_.declare(arguments);
    input_.declare(arguments);
  }

  ExitStatus run() override {
    FitOptions options;
    run_together(fitting_.ranks.start(), [&] {
      options = fitting_.resolve(common, input_.options);
      if (!communities_ && !options.start && !options.links)
        throw OptionError("give the number of communities with -K");
      options.communities = communities_.value_or(0);
      validate(options);
      if (is_reporter())
        output_.check(input_.path, fitting_.start_path(), fitting_.checkpoint.folder);
    });
    Graph graph;
    run_together(options.cluster,
                 [&] { graph = output_.read(input_, common, fitting_.ranks.readers()); });

    ProgressDisplay progress(common);
    options.progress = progress.callback();
    FitResult result = fit(graph, options);
    remember_graph(result.model, graph, input_.report);
    progress.clear();
    if (!is_reporter()) return kDone;
    const ExitStatus status = output_.write(result.model, graph, common,
                                            result.stop == StopReason::kCancelled, result.notes);
    for (const std::string& note : result.notes) print_note(common, note);
    if (!output_.is_printed()) {
      common.json ? print_json(graph, options, result) : print_text(graph, options, result);
    }
    return status;
  }

 private:
  void print_json(const Graph& graph, const FitOptions& options, const FitResult& result) const {
    std::vector<Json> restarts;
    for (const RestartSummary& restart : result.restarts) {
      restarts.push_back(Json()
                             .set("log_pseudo_likelihood", restart.log_pseudo_likelihood)
                             .set("eta", restart.eta)
                             .set("iterations", restart.iterations)
                             .set("converged", restart.stop == StopReason::kConverged)
                             .set("start", restart.start)
                             .set("log_likelihood", restart.log_pseudo_likelihood));
    }
    Json json;
    json.set("model", to_string(options.model))
        .set("k", result.model.distinct_communities())
        .set("assortative", result.model.assortative)
        .set("nodes", graph.nodes())
        .set("edges", graph.edges())
        .set("log_pseudo_likelihood", result.model.log_pseudo_likelihood)
        .set("eta", result.model.labels.is_two_mode() ? NAN : result.model.eta)
        .set("iterations", result.model.iterations)
        .set("converged", result.converged())
        .set("stop_reason", to_string(result.stop))
        .set("community_sizes", community_sizes(result.model))
        .set("device", result.device)
        .set("ranks", options.cluster != nullptr ? options.cluster->size() : 1)
        .set("jobs", result.jobs)
        .set("jobs_resumed", result.jobs_resumed)
        .set("best_restart", result.best_restart)
        .set("restarts", restarts)
        .set("seconds", Json()
                            .set("read", input_.seconds)
                            .set("start", result.start_seconds)
                            .set("iterate", result.iterate_seconds))
        .set("notes", result.notes)
        .set("likelihood", to_string(result.model.likelihood))
        .set("log_likelihood", result.model.log_pseudo_likelihood)
        .set("tied", result.model.tied)
        .set("eta_se", result.model.eta_error)
        .set("averaged", result.model.averaged);
    if (const auto& links = result.model.links) {
      json.set("links", Json()
                            .set("smoothing", links->smoothing)
                            .set("rate", links->rate)
                            .set("reverse", links->reverse)
                            .set("two_steps", links->two_steps)
                            .set("three_steps", links->three_steps));
    }
    add_traffic(json, result.shards, result.traffic);
    json.print();
  }

  void print_text(const Graph& graph, const FitOptions& options, const FitResult& result) const {
    constexpr std::size_t kSizesShown = 24;
    const Model& model = result.model;
    const std::vector<std::size_t> sizes = community_sizes(model);
    std::string shown;
    for (std::size_t k = 0; k < std::min(sizes.size(), kSizesShown); ++k)
      shown += fmt::format("{}{}", k == 0 ? "" : " ", sizes[k]);
    std::vector<double> likelihoods;
    for (const RestartSummary& restart : result.restarts)
      likelihoods.push_back(restart.log_pseudo_likelihood);
    std::ranges::sort(likelihoods);

    print_line("graph", "{} nodes, {} edges", graph.nodes(), graph.edges());
    print_line("model", "{}, K = {}{}{}{}", to_string(options.model), model.distinct_communities(),
               model.assortative ? ", assortative" : "", model.tied ? ", tied" : "",
               model.averaged > 1 ? fmt::format(", the mean of {} fits", model.averaged) : "");
    print_line("likelihood", "{}", to_string(model.likelihood));
    if (graph.is_shard() || !(is_undirected(graph) || model.labels.is_two_mode())) print_eta(model);
    if (const auto& w = model.links) {
      print_line(
          "link weights",
          "smoothing {:.2g}, rate {:.2g}, reverse {:.2g}, two steps {:.2g}, three steps {:.2g}",
          w->smoothing, w->rate, w->reverse, w->two_steps, w->three_steps);
    }
    print_line("L", "{:.10g}", model.log_pseudo_likelihood);
    print_line("stopped", "{} after {} iterations",
               result.converged()                      ? "converged"
               : result.stop == StopReason::kCancelled ? "interrupted"
                                                       : "at --max-iter",
               model.iterations);
    print_line("community sizes", "{}{}", shown, sizes.size() > kSizesShown ? " ..." : "");
    print_line(
        "restarts", "{}, with L from {:.7g} to {:.7g}, median {:.7g}", likelihoods.size(),
        likelihoods.front(), likelihoods.back(),
        (likelihoods[likelihoods.size() / 2] + likelihoods[(likelihoods.size() - 1) / 2]) / 2);
    print_line("seconds", "{:.2f} to read, {:.2f} to start, {:.2f} to iterate on {}",
               input_.seconds, result.start_seconds, result.iterate_seconds, result.device);
    print_traffic(result.shards, result.traffic);
  }

  std::optional<int> communities_;
  ModelOutput output_;
  FitArguments fitting_;
  GraphInput input_;
};

}  // namespace

std::unique_ptr<Command> fit_command() { return std::make_unique<FitCommand>(); }

}  // namespace crep_gpu::cli
