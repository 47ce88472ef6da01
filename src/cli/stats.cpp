#include "cli/command.hpp"
#include "cli/graph_input.hpp"
#include "cli/report.hpp"

namespace crep_gpu::cli {
namespace {

class StatsCommand final : public Command {
 public:
  StatsCommand() : Command("stats", "Describe a graph") {}

  void declare(Arguments& arguments) override { input_.declare(arguments); }

  ExitStatus run() override {
    const GraphStatistics result = statistics(input_.read(common), common.threads);
    if (common.json) {
      to_json(result)
          .set("format", to_string(input_.report.format))
          .set("undirected", input_.report.undirected)
          .set("notes", input_.report.notes)
          .set("seconds", Json().set("read", input_.seconds))
          .print();
    } else {
      print_summary(result);
    }
    return kDone;
  }

 private:
  GraphInput input_;
};

}  // namespace

std::unique_ptr<Command> stats_command() { return std::make_unique<StatsCommand>(); }

}  // namespace crep_gpu::cli
