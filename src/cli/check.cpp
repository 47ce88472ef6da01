#include "crep_gpu/check.hpp"

#include "cli/console.hpp"
#include "cli/graph_input.hpp"
#include "cli/outputs.hpp"
#include "cli/page_output.hpp"
#include "cli/report.hpp"

namespace crep_gpu::cli {
namespace {

class CheckCommand final : public Command {
 public:
  CheckCommand() : Command("check", "Set a graph's statistics beside those of a model's samples") {}

  void declare(Arguments& arguments) override {
    arguments.positional("MODEL", model_, "A model file");
    arguments.number("--samples", options_.samples, "The number of networks to draw");
    arguments.number("--seed", options_.seed, "The seed");
    declare_report(arguments, report_);
    input_.declare(arguments);
  }

  ExitStatus run() override {
    check_outputs({report_}, {model_, input_.path});
    const Model model = read_model(model_);
    options_.binary = input_.options.binary;
    options_.device = common.device;
    options_.threads = common.threads;
    const Graph graph = input_.read_for(model, common);
    const CheckResult result = check(model, graph, options_);
    Saver save;
    save(report_, [&](auto& to) {
      ReportOptions page = report_options(input_.path, graph, common);
      page.checked = result;
      write_report(model, graph, to, page);
    });
    if (report_ != "-") common.json ? json_of(result).print() : print_text(result);
    return save.status;
  }

 private:
  Json json_of(const CheckResult& result) const {
    Json statistics;
    for (const CheckedStatistic& s : result.statistics) {
      statistics.set(s.name, Json()
                                 .set("observed", s.observed)
                                 .set("mean", s.mean)
                                 .set("sd", s.standard_deviation)
                                 .set("samples", s.samples)
                                 .set("off", s.off));
    }
    Json all = Json()
                   .set("samples", options_.samples)
                   .set("statistics", statistics)
                   .set("expected_weighted_reciprocity", result.expected_weighted_reciprocity)
                   .set("cr_ratio", result.cr_ratio);
    std::vector<Json> layers;
    layers.reserve(result.layers.size());
    for (const CheckResult& layer : result.layers)
      layers.push_back(json_of(layer).set("name", layer.layer));
    return layers.empty() ? all : all.set("layers", layers);
  }

  static void print_statistics(const CheckResult& result) {
    print_line(terminal_safe(result.layer), "{:>12}{:>12}{:>12}", "observed", "sampled", "sd");
    for (const CheckedStatistic& s : result.statistics)
      print_line(s.name, "{:>12.6g}{:>12.6g}{:>12.3g}{}", s.observed, s.mean, s.standard_deviation,
                 s.off ? "  off" : "");
    if (std::ranges::any_of(result.statistics, &CheckedStatistic::off))
      fmt::print("The samples miss what is marked off by over a tenth, and by over three sd.\n");
    fmt::print("\n");
  }

  void print_text(const CheckResult& result) const {
    print_statistics(result);
    for (const CheckResult& layer : result.layers) print_statistics(layer);
    print_line("samples", "{}", options_.samples);
    print_line("expected r_w", "{:.4f}", result.expected_weighted_reciprocity);
    print_line("cr_ratio", "{:.4f}", result.cr_ratio);
  }

  std::string model_, report_;
  CheckOptions options_;
  GraphInput input_;
};

}  // namespace

std::unique_ptr<Command> check_command() { return std::make_unique<CheckCommand>(); }

}  // namespace crep_gpu::cli
