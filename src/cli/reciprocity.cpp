#include "crep_gpu/reciprocity.hpp"

#include <algorithm>
#include <cmath>

#include "cli/community_output.hpp"
#include "cli/console.hpp"
#include "cli/graph_input.hpp"
#include "cli/layer_output.hpp"
#include "cli/outputs.hpp"
#include "cli/page_output.hpp"
#include "cli/time_output.hpp"

namespace crep_gpu::cli {
namespace {

Json null_json(const NullReciprocity& null) {
  return Json()
      .set("mean", null.mean)
      .set("sd", null.sd)
      .set("z", null.z)
      .set("p", null.p)
      .set("draws", null.draws.size())
      .set("swaps", null.swaps)
      .set("acceptance", null.acceptance)
      .set("autocorrelation", null.autocorrelation)
      .set("mixed", null.mixed)
      .set("seconds", null.seconds);
}

void print_null(std::string_view name, const NullReciprocity& null) {
  const bool is_least = null.p * double(null.draws.size() + 1) < 1.5;
  print_line(name, "{:.4f} +- {:.4f}; z = {}, p {} {:.2g} by {} draws", null.mean, null.sd,
             std::isnan(null.z) ? "none" : fmt::format("{:.1f}", null.z), is_least ? "<=" : "=",
             null.p, null.draws.size());
  print_line("", "{}: {:.0f}% of swaps made, autocorrelation {:.2f}",
             null.mixed       ? "mixed"
             : null.sd == 0.0 ? "constant"
                              : "not mixed",
             100.0 * null.acceptance, null.autocorrelation);
}

void print_wrapped(std::string_view text) {
  constexpr std::size_t kWidth = 100;
  while (!text.empty()) {
    const std::size_t end =
        text.size() <= kWidth ? text.size() : std::min(text.rfind(' ', kWidth), text.size());
    fmt::print("{}\n", text.substr(0, end));
    text.remove_prefix(std::min(end + 1, text.size()));
  }
}

class ReciprocityCommand final : public Command {
 public:
  ReciprocityCommand()
      : Command("reciprocity", "Test for more reciprocity than degrees and communities explain") {}

  void declare(Arguments& arguments) override {
    arguments.option("--model", "MODEL.npz", model_,
                     "Use this model's communities (default: find them)");
    arguments.output("-o,--output", "NODES.csv", output_,
                     "Save each node's chance of answering, and its mutual pairs");
    declare_report(arguments, report_);
    arguments.number(
        "--draws", draws_,
        "The graphs to draw from each null (default: 999, or fewer for a large graph)");
    arguments.number("--seed", options_.seed, "The seed of every random choice");
    arguments.number("--rows", rows_, "The most communities to print, without --json");
    declare_in_layer(arguments, options_.in_layer);
    input_.declare(arguments);
  }

  ExitStatus run() override {
    check_outputs({output_, report_}, {model_, input_.path});
    if (!model_.empty()) options_.model = read_model(model_);
    const Graph graph =
        options_.model ? input_.read_for(*options_.model, common) : input_.read(common);
    options_.draws = draws_ == 0 ? -1 : draws_.value_or(0);
    options_.device = common.device;
    options_.threads = common.threads;
    const ReciprocityResult result = [&] {
      ProgressDisplay progress(common);
      options_.progress = progress.callback();
      return reciprocity(graph, options_);
    }();
    if (result.cancelled) {
      print_error("interrupted; nothing was written");
      return ProgressDisplay::interrupted_status();
    }
    Saver save;
    save(output_, [&](auto& to) { write_node_reciprocity(result, to); });
    save(report_, [&](auto& to) {
      ReportOptions page = report_options(input_.path, graph, common);
      page.title.replace(0, page.title.find(' '), page.title.empty() ? "" : "Reciprocity");
      page.notes = result.notes;
      page.reciprocity = &result;
      write_report(result.model, options_.in_layer.empty() ? graph : graph.layer(options_.in_layer),
                   to, page);
    });
    for (const std::string& note : result.notes) print_note(common, note);
    if (output_ != "-" && report_ != "-") common.json ? print_json(result) : print_text(result);
    return save.status;
  }

 private:
  static void print_json(const ReciprocityResult& result) {
    const auto nodes = [&](const std::vector<NodeId>& list) {
      std::vector<Json> rows(list.size());
      for (std::size_t n = 0; n < list.size(); ++n) {
        const NodeReciprocity& node = result.nodes[list[n]];
        rows[n]
            .set("node", result.model.labels[list[n]])
            .set("returns", node.returns)
            .set("returns_error", node.returns_error)
            .set("mutual", node.mutual)
            .set("mutual_expected", node.mutual_expected);
      }
      return rows;
    };
    std::vector<Json> communities;
    for (std::size_t k = 0; k < result.communities.size(); ++k) {
      if (result.communities[k].size > 0)
        communities.push_back(community_json(k, result.communities[k], result.model));
    }
    Json all = Json()
                   .set("answer", result.answer)
                   .set("observed", result.observed)
                   .set("nulls", Json()
                                     .set("degrees", null_json(result.degrees_null))
                                     .set("communities", null_json(result.communities_null)))
                   .set("eta", result.observed < 1.0 ? result.eta : NAN)
                   .set("eta_error", result.eta_error)
                   .set("communities", communities)
                   .set("nodes_differ", result.nodes_differ)
                   .set("most", nodes(result.most))
                   .set("least", nodes(result.least))
                   .set("notes", result.notes);
    add_exchange(all, result);
    add_timeline(all, result.timeline);
    add_delay(all, result);
    all.set("p", result.p);
    all.print();
  }

  void print_text(const ReciprocityResult& result) const {
    print_wrapped(result.answer);
    if (result.observed == 1.0 && result.layers.empty() && !result.timeline) return;
    fmt::print("\n");
    print_line("observed", "{:.4f} of the edges are returned", result.observed);
    print_null("same degrees", result.degrees_null);
    print_null("same communities", result.communities_null);
    print_eta(result.eta, result.eta_error, Likelihood::kPresence);
    print_line("p", "{:.2g}: the larger of that null's and eta's, by which the answer goes",
               result.p);
    print_memory(result.timeline);
    if (result.delay) print_line("a reply takes", "{}", result.delay->text);
    print_exchange(result, rows_);
    fmt::print("\n{:>9}{:>10}{:>13}{:>8}{:>8}\n", "community", "size", "reciprocity", "eta", "+-");
    const std::size_t shown = std::min<std::size_t>(rows_, result.communities.size());
    for (std::size_t k = 0; k < shown; ++k) {
      const Community& c = result.communities[k];
      fmt::print("{:>9}{:>10}{:>13.3f}{:>8.3f}{:>8.3f}\n", k, c.size, c.reciprocity, c.eta,
                 c.eta_error);
    }
    if (shown < result.communities.size())
      fmt::print("and {} more; --rows or --json lists them\n", result.communities.size() - shown);
    if (!result.nodes_differ)
      fmt::print("\nThe nodes do not differ measurably in how often they answer.\n");
    print_nodes("answer most", result.most, result);
    print_nodes("answer least", result.least, result);
  }

  static void print_nodes(std::string_view title, std::span<const NodeId> nodes,
                          const ReciprocityResult& result) {
    if (nodes.empty()) return;
    fmt::print("\n{:>9}{:>8}{:>9}{:>10}  {}\n", "returns", "+-", "mutual", "expected", title);
    for (const NodeId i : nodes.first(std::min<std::size_t>(nodes.size(), 5))) {
      const NodeReciprocity& node = result.nodes[i];
      fmt::print("{:>9.3f}{:>8.3f}{:>9}{:>10.1f}  {}\n", node.returns, node.returns_error,
                 node.mutual, node.mutual_expected, terminal_safe(result.model.labels[i]));
    }
  }

  std::string model_, output_, report_;
  std::optional<int> draws_;
  std::uint64_t rows_ = 10;
  ReciprocityOptions options_;
  GraphInput input_;
};

}  // namespace

std::unique_ptr<Command> reciprocity_command() { return std::make_unique<ReciprocityCommand>(); }

}  // namespace crep_gpu::cli
