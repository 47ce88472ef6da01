#include "crep_gpu/communities.hpp"

#include <algorithm>
#include <chrono>

#include "cli/checkpoint_arguments.hpp"
#include "cli/community_output.hpp"
#include "cli/console.hpp"
#include "cli/graph_input.hpp"
#include "cli/model_output.hpp"
#include "cli/outputs.hpp"
#include "cli/rank_arguments.hpp"
#include "crep_gpu/community_table.hpp"
#include "crep_gpu/error.hpp"

namespace crep_gpu::cli {
namespace {

/// For an option whose 0 means that it was left out.
template <class T>
void declare_count(Arguments& arguments, const std::string& names, T& count,
                   const std::string& help) {
  const auto parse = [flag = names.substr(0, names.find(','))](const std::string& text) {
    if (const T value = parse_value<T>(flag, text); value != 0) return value;
    throw OptionError(flag + " is 0; use 1 or more, or leave it out");
  };
  arguments.choice(names, "N", count, parse, help);
}

class CommunitiesCommand final : public Command {
 public:
  CommunitiesCommand() : Command("communities", "Find the communities, with nothing to choose") {}

  void declare(Arguments& arguments) override {
    declare_count(arguments, "-K,--communities", options_.communities,
                  "The number of communities (default: chosen)");
    output_.declare(arguments);
    output_.declare_form(arguments);
    arguments.number("--rows", rows_, "The most communities to print, without --json");
    nodes_.declare(arguments, "A table of nodes, whose columns may inform the communities");
    arguments.section("Levels and control");
    arguments.output("--levels", "FILE.csv", output_.levels,
                     "Save each node's community at each level");
    arguments.option("--fixed", "FILE", fixed_,
                     "A table of node and community name; those nodes stay there");
    arguments.option("--init", "MODEL.npz", init_,
                     "Update this earlier result; communities keep their numbers");
    detail::visit_community_options([&]<class T>(auto, const std::string& flag, const char* help,
                                                 T CommunityOptions::*option, auto... parse) {
      if (flag.empty()) return;
      if constexpr (sizeof...(parse) > 0) {
        arguments.choice(flag, "NAME", options_.*option, parse..., help);
      } else if constexpr (std::is_same_v<T, bool>) {
        arguments.flag(flag, options_.*option, help);
      } else if constexpr (std::is_integral_v<T>) {
        flag.starts_with("--max") ? declare_count(arguments, flag, options_.*option, help)
                                  : arguments.number(flag, options_.*option, help);
      } else {
        arguments.number(flag, options_.*option, help);
      }
    });
    arguments.section("Long runs");
    checkpoint_.declare(arguments);
    ranks_.declare(arguments, "Run on the ranks of mpirun or srun, with --shard");
    input_.declare(arguments);
  }

  ExitStatus run() override {
    const auto began = std::chrono::steady_clock::now();
    run_together(ranks_.start(), [&] { settle_options(); });
    const Graph graph = output_.read(input_, common, ranks_.readers());
    options_.nodes = output_.nodes = nodes_.read(graph, input_, common);

    ProgressDisplay progress(common);
    options_.progress = progress.callback();
    CommunityResult result = find_communities(graph, options_);
    progress.clear();
    if (!is_reporter()) return kDone;
    if (!output_.path.empty()) remember_graph(result.model, graph, input_.report);
    const ExitStatus status =
        output_.write(result.model, graph, common, result.cancelled, result.notes, &result);
    const double total =
        std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count();
    const double writing =
        std::max(0.0, total - input_.seconds - result.search_seconds - result.fit_seconds);

    for (const std::string& note : result.notes) print_note(common, note);
    if (output_.is_printed()) return status;
    const Json seconds = Json()
                             .set("read", input_.seconds)
                             .set("search", result.search_seconds)
                             .set("fit", result.fit_seconds)
                             .set("write", writing);
    common.json ? to_json(graph, result, seconds).print()
                : print_summary(graph, result, input_.seconds, rows_);
    return status;
  }

 private:
  void settle_options() {
    if (ranks_.mpi && !ranks_.shard)
      throw OptionError("the search has no separate jobs for --mpi to share; add --shard");
    options_.sparse = output_.sparse;
    options_.binary = input_.options.binary;
    options_.device = common.device;
    options_.threads = common.threads;
    options_.checkpoint = checkpoint_.folder;
    options_.checkpoint_seconds = checkpoint_.seconds;
    options_.shard = ranks_.shard;
    if (is_reporter()) {
      output_.check(input_.path, init_, checkpoint_.folder);
      check_outputs({output_.path, output_.memberships, output_.levels, output_.graphml,
                     output_.gexf, output_.report},
                    {fixed_, nodes_.path}, checkpoint_.folder);
    }
    if (!fixed_.empty())
      options_.fixed = read_node_values(fixed_, {.encoding = input_.options.encoding});
    if (!init_.empty()) options_.init = read_model(init_);
    // The table is read after the graph, but is refused before it.
    if (!nodes_.path.empty()) options_.nodes.emplace();
    validate(options_);
  }

  std::uint64_t rows_ = 30;
  std::string fixed_, init_;
  CommunityOptions options_;
  CheckpointArguments checkpoint_;
  RankArguments ranks_;
  ModelOutput output_;
  GraphInput input_;
  NodeInput nodes_;
};

}  // namespace

std::unique_ptr<Command> communities_command() { return std::make_unique<CommunitiesCommand>(); }

}  // namespace crep_gpu::cli
