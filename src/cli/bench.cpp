#include <algorithm>
#include <chrono>
#include <cmath>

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
    arguments.choice("--jobs", "A,B", timing_.jobs, split_commas,
                     fmt::format("Time only these, of {}", fmt::join(timed_jobs(), ", ")));
    arguments.flag("--kernels", timing_.kernels, "Also list the kernels that take the most time");
    arguments.flag("--alone", alone_, "Time only the GPUs, with no check and no CPU beside them");
    arguments.flag("--save", save_, "Have --device auto go by this measurement from now on");
    input_.declare(arguments, "a planted graph");
  }

  ExitStatus run() override {
    const bool has_rates =
        timing_.jobs.empty() || std::ranges::count(timing_.jobs, "iterations") > 0;
    if (save_ && (alone_ || !has_rates))
      throw OptionError(
          "--save needs the iterations of both devices; leave out --alone and --jobs");
    const Graph graph = input_.path.empty() ? generate_dcsbm({.nodes = nodes_,
                                                              .communities = int(1 + nodes_ / 100),
                                                              .device = "cpu",
                                                              .threads = common.threads})
                                                  .graph
                                            : input_.read(common);
    const auto began = std::chrono::steady_clock::now();
    const DeviceList list = list_devices();
    const std::chrono::duration<double> loading = std::chrono::steady_clock::now() - began;
    std::vector<DeviceTimes> columns;
    std::vector<Json> devices;
    GpuChecks checks;
    for (const DeviceInfo& device : list.devices) {
      const bool is_gpu = device.name != "cpu";
      if (is_gpu ? common.device == "cpu" || !is_chosen_gpu(common, device.name)
                 : alone_ && common.device != "cpu")
        continue;
      if (!common.json) print_line(device.name, "{}", device.description);
      Json& json =
          devices.emplace_back().set("name", device.name).set("description", device.description);
      if (is_gpu && !alone_) {
        json.set("checks", checks.run(common, device.name));
        checks.conclude(common);
      }
      std::fflush(stdout);
      DeviceTimes& times =
          columns.emplace_back(time_device(graph, device.name, common.threads, timing_));
      if (is_gpu) times.open_seconds += loading.count();
      describe(times, json);
    }
    // With no GPU, this says why.
    if (columns.empty()) check_device(common.device == "auto" ? "cuda" : common.device);
    if (!alone_) checks.conclude(common);

    const double threshold =
        columns.size() > 1 && !alone_ && has_rates ? break_even(columns[0], columns[1]) : NAN;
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
      print_table(columns, has_rates, threshold);
    }
    if (save_)
      print_note(common, std::isnan(threshold) ? "there is no GPU, so nothing was saved"
                                               : "saved in " + save_break_even(threshold).native());
    return kDone;
  }

 private:
  /// The ten of all jobs that take the most time. Each name begins with its job's.
  static std::vector<PartTime> slowest_kernels(const DeviceTimes& times) {
    std::vector<PartTime> all;
    for (const JobTime& job : times.jobs) {
      for (const PartTime& kernel : job.kernels)
        all.push_back({job.job + ": " + kernel.name, kernel.seconds, kernel.launches});
    }
    std::ranges::sort(all, std::greater(), &PartTime::seconds);
    all.resize(std::min<std::size_t>(all.size(), 10));
    return all;
  }

  static void describe(const DeviceTimes& times, Json& json) {
    Json seconds, phases;
    seconds.set("open", times.open_seconds);
    for (const JobTime& job : times.jobs) {
      Json parts;
      for (const PartTime& phase : job.phases) parts.set(phase.name, phase.seconds);
      seconds.set(job.job, job.seconds);
      phases.set(job.job, parts);
    }
    std::vector<Json> kernels;
    for (const auto& [name, taken, launches] : slowest_kernels(times))
      kernels.push_back(Json().set("name", name).set("seconds", taken).set("launches", launches));
    const double if_measured = times.edges_per_second > 0.0 ? 1.0 : NAN;
    json.set("edges_per_second", if_measured * times.edges_per_second)
        .set("copy_bytes_per_second", times.copy_bytes_per_second)
        .set("bandwidth_share",
             if_measured * times.pass_bytes_per_second / times.copy_bytes_per_second)
        .set("seconds", seconds)
        .set("phases", phases)
        .set("kernels", kernels);
  }

  void print_table(const std::vector<DeviceTimes>& columns, bool has_rates,
                   double threshold) const {
    const auto row = [&](std::string_view name, const auto& cell) {
      fmt::print("{:<46}", name);
      for (const DeviceTimes& times : columns) fmt::print("{:>12}", cell(times));
      fmt::print("\n");
    };
    using T = const DeviceTimes&;
    fmt::print("\n");
    row("", [](T t) { return t.device; });
    row("a copy in memory, GB a second",
        [](T t) { return fmt::format("{:.3g}", t.copy_bytes_per_second / 1e9); });
    if (has_rates) {
      row("iterations, million edges x restarts a second",
          [](T t) { return fmt::format("{:.4g}", t.edges_per_second / 1e6); });
      row("a pass, as a share of the copy", [](T t) {
        return fmt::format("{:.0f}%", 100 * t.pass_bytes_per_second / t.copy_bytes_per_second);
      });
    }
    for (std::size_t j = 0; j < columns[0].jobs.size(); ++j) {
      row(columns[0].jobs[j].job + ", seconds",
          [&](T t) { return fmt::format("{:.3f}", t.jobs[j].seconds); });
      for (const PartTime& phase : columns[0].jobs[j].phases) {
        row("  " + phase.name, [&](T t) {
          const auto own = std::ranges::find(t.jobs[j].phases, phase.name, &PartTime::name);
          return own == t.jobs[j].phases.end() ? "" : fmt::format("{:.3f}", own->seconds);
        });
      }
    }
    for (const DeviceTimes& times : columns) {
      const std::vector<PartTime> kernels = slowest_kernels(times);
      if (!kernels.empty()) fmt::print("\n   seconds  launches  kernel on {}\n", times.device);
      for (const auto& [name, seconds, launches] : kernels)
        fmt::print("{:>10.4f}{:>10}  {}\n", seconds, launches, name);
    }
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
  bool save_ = false, alone_ = false;
  TimingOptions timing_;
  GraphInput input_;
};

}  // namespace

std::unique_ptr<Command> bench_command() { return std::make_unique<BenchCommand>(); }

}  // namespace crep_gpu::cli
