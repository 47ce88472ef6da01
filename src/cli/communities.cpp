#include "crep_gpu/communities.hpp"

#include <algorithm>
#include <chrono>

#include "cli/checkpoint_arguments.hpp"
#include "cli/console.hpp"
#include "cli/graph_input.hpp"
#include "cli/model_output.hpp"
#include "cli/report.hpp"
#include "crep_gpu/error.hpp"

namespace crep_gpu::cli {
namespace {

class CommunitiesCommand final : public Command {
 public:
  CommunitiesCommand() : Command("communities", "Find the communities, with nothing to choose") {}

  void declare(Arguments& arguments) override {
    arguments.number("-K,--communities", communities_,
                     "The number of communities (default: chosen)");
    output_.declare(arguments);
    declare_sparse(arguments, sparse_);
    arguments.number("--rows", rows_, "The most communities to print, without --json");
    arguments.section("Choices that it otherwise makes itself");
    arguments.choice("--likelihood", "NAME", options_.likelihood, parse_likelihood,
                     "pseudo, joint or presence");
    arguments.flag("--tied", options_.tied,
                   "Give each node one set of shares, for both directions");
    arguments.flag("--assortative", options_.assortative, "Keep the affinity matrix diagonal");
    arguments.number("--max-memberships", most_memberships_,
                     "The most communities of one node; 1 gives a partition");
    arguments.number("--seed", options_.seed, "The seed of every random choice");
    arguments.section("Long runs");
    checkpoint_.declare(arguments);
    input_.declare(arguments);
  }

  ExitStatus run() override {
    const auto began = std::chrono::steady_clock::now();
    if (communities_ == 0) throw OptionError("-K is 0; leave it out to have K chosen");
    options_.communities = communities_.value_or(0);
    if (most_memberships_ == 0) throw OptionError("--max-memberships is 0; use 1 or more");
    options_.max_memberships = most_memberships_.value_or(0);
    // The dense forms are written straight from the sparse model.
    options_.sparse = true;
    options_.binary = input_.options.binary;
    options_.device = common.device;
    options_.threads = common.threads;
    options_.checkpoint = checkpoint_.folder;
    options_.checkpoint_seconds = checkpoint_.seconds;
    validate(options_);
    output_.check(input_.path, {}, checkpoint_.folder);
    const Graph graph = input_.read(common);

    ProgressDisplay progress(common);
    options_.progress = progress.callback();
    CommunityResult result = find_communities(graph, options_);
    progress.clear();
    const FormChoice choice = choose_form(result.model, sparse_);
    output_.form = choice.form;
    if (!choice.note.empty() && (output_.has_form() || choice.form == ModelForm::kSparse))
      result.notes.push_back(choice.note);
    const ExitStatus status =
        output_.write(result.model, graph, common, result.cancelled, result.notes);
    const double total =
        std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count();
    write_seconds_ =
        std::max(0.0, total - input_.seconds - result.search_seconds - result.fit_seconds);

    for (const std::string& note : result.notes) print_note(common, note);
    if (!output_.is_printed()) common.json ? print_json(graph, result) : print_text(graph, result);
    return status;
  }

 private:
  void print_json(const Graph& graph, const CommunityResult& result) const {
    const Model& model = result.model;
    std::vector<Json> communities;
    for (const Community& c : result.communities) {
      std::vector<std::string> leaders;
      for (const NodeId node : c.leaders) leaders.push_back(model.labels[node]);
      communities.push_back(Json()
                                .set("community", communities.size())
                                .set("size", c.size)
                                .set("internal_share", c.internal_share)
                                .set("reciprocity", c.reciprocity)
                                .set("overlap", c.overlap)
                                .set("leaders", leaders));
    }
    Json()
        .set("k", model.communities())
        .set("eta", model.eta)
        .set("eta_se", model.eta_error)
        .set("nodes", graph.nodes())
        .set("edges", graph.edges())
        .set("likelihood", to_string(model.likelihood))
        .set("log_likelihood", model.log_likelihood())
        .set("tied", model.tied)
        .set("assortative", model.assortative)
        .set("flows", result.flows)
        .set("mixed", result.mixed)
        .set("savings", result.savings)
        .set("flags", result.flags)
        .set("communities", communities)
        .set("device", result.device)
        .set("seconds", Json()
                            .set("read", input_.seconds)
                            .set("search", result.search_seconds)
                            .set("fit", result.fit_seconds)
                            .set("write", write_seconds_))
        .set("notes", result.notes)
        .set("components", result.components)
        .print();
  }

  void print_text(const Graph& graph, const CommunityResult& result) const {
    constexpr std::size_t kLeadersShown = 3;
    print_line("graph", "{} nodes, {} edges", graph.nodes(), graph.edges());
    print_line("communities", "{}{}", result.communities.size(),
               result.communities.size() == 1 ? ""
               : result.flows                 ? ", told by where their edges go"
                                              : ", dense inside");
    print_line("memberships", "{}",
               result.mixed ? "some nodes are in several communities" : "one community a node");
    print_eta(result.model);
    print_line("as flags of fit", "{}", result.flags);
    print_line("seconds", "{:.2f} to read, {:.2f} to search, {:.2f} to fit on {}", input_.seconds,
               result.search_seconds, result.fit_seconds, result.device);
    fmt::print("\n{:>9}{:>10}{:>10}{:>13}{:>9}  {}\n", "community", "size", "internal",
               "reciprocity", "overlap", "leading members");
    for (std::size_t k = 0; k < std::min<std::size_t>(rows_, result.communities.size()); ++k) {
      const Community& c = result.communities[k];
      std::string leaders;
      for (std::size_t n = 0; n < std::min(kLeadersShown, c.leaders.size()); ++n)
        leaders += (n > 0 ? ", " : "") + result.model.labels[c.leaders[n]];
      fmt::print("{:>9}{:>10}{:>9.0f}%{:>12.0f}%{:>8.0f}%  {}\n", k, c.size, 100 * c.internal_share,
                 100 * c.reciprocity, 100 * c.overlap, terminal_safe(leaders));
    }
    if (result.communities.size() > rows_)
      fmt::print("and {} smaller ones; --rows or --json lists them\n",
                 result.communities.size() - rows_);
  }

  std::optional<int> communities_, most_memberships_;
  bool sparse_ = false;
  std::uint64_t rows_ = 30;
  double write_seconds_ = 0.0;
  CommunityOptions options_;
  CheckpointArguments checkpoint_;
  ModelOutput output_;
  GraphInput input_;
};

}  // namespace

std::unique_ptr<Command> communities_command() { return std::make_unique<CommunitiesCommand>(); }

}  // namespace crep_gpu::cli
