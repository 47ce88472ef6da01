#include <algorithm>
#include <cmath>

#include <chrono>
#include "cli/console.hpp"
#include "cli/gpu_checks.hpp"
#include "cli/graph_input.hpp"
#include "crep_gpu/crep_gpu.hpp"

namespace crep_gpu::cli {
namespace {

class BenchCommand final : public Command {
 public:
  BenchCommand() : Command("bench", "Check each GPU, and time it beside the CPU") {}

  void declare(Arguments& arguments) override {
    arguments.number("--nodes", nodes_, "The size of the planted graph, which has 10 edges a node");
    arguments.flag("--save", save_, "Have --device auto go by this measurement from now on");
    input_.declare(arguments, "a planted graph");
  }

  ExitStatus run() override {
    const Graph graph =
        input_.path.empty()
            ? generate_benchmark(
                  {.nodes = nodes_, .communities = 8, .device = "cpu", .threads = common.threads})
                  .graph
            : input_.read(common);
    const auto began = std::chrono::steady_clock::now();
    const DeviceList list = list_devices();
    const std::chrono::duration<double> loading = std::chrono::steady_clock::now() - began;
    std::vector<DeviceTimes> columns;
    std::vector<Json> devices;
    GpuChecks checks;
    for (const DeviceInfo& device : list.devices) {
      if (device.name != "cpu" && (common.device == "cpu" || !is_chosen_gpu(common, device.name)))
        continue;
      if (!common.json) print_line(device.name, "{}", device.description);
      Json& json =
          devices.emplace_back().set("name", device.name).set("description", device.description);
      if (device.name != "cpu") {
        json.set("checks", checks.run(common, device.name));
        checks.conclude(common);
      }
      std::fflush(stdout);
      DeviceTimes& times = columns.emplace_back(time_device(graph, device.name, common.threads));
      if (device.name != "cpu") times.open_seconds += loading.count();
      describe(times, json);
    }
    checks.conclude(common);

    const double threshold = columns.size() > 1 ? break_even(columns[0], columns[1]) : NAN;
    if (common.json) {
      Json()
          .set("nodes", graph.nodes())
          .set("edges", graph.edges())
          .set("devices", devices)
          .set("break_even_operations", threshold)
          .set("no_gpu_reason", list.no_gpu_reason)
          .print();
    } else {
      if (!list.no_gpu_reason.empty()) print_line("cuda", "none: {}", list.no_gpu_reason);
      print_line("graph", "{} nodes, {} edges", graph.nodes(), graph.edges());
      print_table(columns, threshold);
    }
    if (save_)
      print_note(common, std::isnan(threshold) ? "there is no GPU, so nothing was saved"
                                               : "saved in " + save_break_even(threshold).native());
    return kDone;
  }

 private:
  static void describe(const DeviceTimes& times, Json& json) {
    Json seconds;
    seconds.set("open", times.open_seconds);
    for (const JobTime& job : times.jobs) seconds.set(job.job, job.seconds);
    json.set("edges_per_second", times.edges_per_second)
        .set("copy_bytes_per_second", times.copy_bytes_per_second)
        .set("bandwidth_share", times.pass_bytes_per_second / times.copy_bytes_per_second)
        .set("seconds", seconds);
  }

  void print_table(const std::vector<DeviceTimes>& columns, double threshold) const {
    const auto row = [&](std::string_view name, const auto& cell) {
      fmt::print("{:<46}", name);
      for (const DeviceTimes& times : columns) fmt::print("{:>12}", cell(times));
      fmt::print("\n");
    };
    using T = const DeviceTimes&;
    fmt::print("\n");
    row("", [](T t) { return t.device; });
    row("iterations, million edges x restarts a second",
        [](T t) { return fmt::format("{:.4g}", t.edges_per_second / 1e6); });
    row("a copy in memory, GB a second",
        [](T t) { return fmt::format("{:.3g}", t.copy_bytes_per_second / 1e9); });
    row("a pass, as a share of that", [](T t) {
      return fmt::format("{:.0f}%", 100 * t.pass_bytes_per_second / t.copy_bytes_per_second);
    });
    for (std::size_t j = 0; j < columns[0].jobs.size(); ++j)
      row(columns[0].jobs[j].job + ", seconds",
          [&](T t) { return fmt::format("{:.3f}", t.jobs[j].seconds); });
    fmt::print(
        "\nFits are 20 iterations of 8 restarts at K = 8. A pass that the caches serve can exceed "
        "100%.\n");
    if (std::isnan(threshold)) return;
    fmt::print("{}{}\n",
               std::isinf(threshold)
                   ? "The GPU is no faster on this graph."
                   : fmt::format("The GPU pays from about {:.1e} multiply-adds.", threshold),
               save_ ? "" : " --save has --device auto go by that.");
  }

  std::uint64_t nodes_ = 200'000;
  bool save_ = false;
  GraphInput input_;
};

}  // namespace

std::unique_ptr<Command> bench_command() { return std::make_unique<BenchCommand>(); }

}  // namespace crep_gpu::cli
