#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <optional>

#include "base/stopwatch.hpp"
#include "crep_gpu/crep_gpu.hpp"
#include "host/graph/csr_view.hpp"
#include "host/inference/fitter.hpp"
#include "host/io/bytes/output_file.hpp"
#include "host/runtime/break_even.hpp"
#include "host/runtime/devices.hpp"
#include "host/runtime/entry.hpp"
#include "host/runtime/words.hpp"
#include "host/sampling/draw.hpp"

namespace crep_gpu {
namespace {

constexpr int kCommunities = 8;
constexpr int kRestarts = 8;
constexpr int kIterations = 20;
/// The nodes whose top edges are listed.
constexpr std::size_t kMostListed = 100'000;

/// From the first report of an iteration to the last, each of which follows a wait for the device.
double iteration_seconds(kernels::Backend& backend, const Graph& graph, FitOptions options) {
  constexpr int kFirst = 1;
  constexpr int kLast = kIterations - 4;
  const Stopwatch clock;
  double seconds = 0.0;
  options.init = Init::kRandom;
  options.progress = [&](const Progress& now) {
    seconds += now.iteration == kLast    ? clock.seconds()
               : now.iteration == kFirst ? -clock.seconds()
                                         : 0.0;
    return true;
  };
  host::Monitor monitor(options.progress, kRestarts);
  host::Fitter(backend, graph, options, monitor).run(0, kRestarts);
  return seconds / (kLast - kFirst);
}

/// Cuts a job's time into phases, at the stages that it reports.
class PhaseClock {
 public:
  void begin(std::string_view name) {
    if (!phases_.empty() && (name.empty() || name == phases_.back().name)) return;
    end_phase();
    phases_.push_back({std::string(name)});
  }

  ProgressCallback progress() {
    return [this](const Progress& now) {
      begin(now.stage.empty() && now.iteration > 0 ? "iterating" : now.stage);
      return true;
    };
  }

  JobTime finish(std::string job) {
    end_phase();
    JobTime time{std::move(job), 0.0, std::move(phases_)};
    for (const PartTime& phase : time.phases) time.seconds += phase.seconds;
    return time;
  }

 private:
  void end_phase() {
    if (!phases_.empty()) phases_.back().seconds = clock_.seconds();
    clock_ = {};
  }

  Stopwatch clock_;
  std::vector<PartTime> phases_;
};

/// The jobs, and the models that some of them make for others.
class Jobs {
 public:
  Jobs(const Graph& graph, const std::string& device)
      : graph_(graph),
        fit_options_{.communities = kCommunities,
                     .assortative = true,
                     .restarts = kRestarts,
                     .max_iterations = kIterations,
                     .tolerance = 0.0,
                     .device = device} {}

  void measure_rates(DeviceTimes& times, bool iterations) const {
    const Stopwatch clock;
    const auto backend = host::open_device(device(), {});
    const Graph placed = host::place(graph_, *backend);
    times.open_seconds = clock.seconds();
    times.copy_bytes_per_second = backend->copy_rate();
    if (!iterations) return;
    const double seconds = iteration_seconds(*backend, placed, fit_options_);
    const auto edges = double(graph_.edges());
    // Each of two passes reads an edge and its far row, and reads or writes a node's row nine
    // times.
    constexpr double kRow = sizeof(float) * kCommunities * kRestarts;
    times.edges_per_second = edges * kRestarts / seconds;
    times.operations_per_second = 4.0 * kCommunities * times.edges_per_second;
    times.pass_bytes_per_second =
        2.0 * (edges * (16.0 + kRow) + 9.0 * kRow * double(graph_.nodes())) / seconds;
  }

  void communities(PhaseClock& clock) {
    clock.begin("placing the graph");
    keep(sparse_,
         find_communities(graph_, {.device = device(), .progress = clock.progress()}).model);
  }

  void dense_fit(PhaseClock& clock) {
    clock.begin("placing the graph, and starts");
    FitOptions options = fit_options_;
    options.progress = clock.progress();
    keep(dense_, fit(graph_, options).model);
  }

  void folds(PhaseClock& clock) {
    clock.begin("fitting and scoring two folds");
    cross_validate(graph_, {.communities = {kCommunities}, .folds = 2, .fit = fit_options_});
  }

  template <bool kSparse>
  void draw(PhaseClock& clock) {
    const Model& from = model(kSparse);
    clock.begin("drawing the graph");
    SampleOptions options{.device = device()};
    if (!kSparse) options.expected_weight = double(graph_.edges());
    const Graph drawn = host::draw_graph(from, options, nullptr);
    clock.begin("fetching it");
    host::GraphData::on_host(drawn);
  }

  template <bool kSparse>
  void top(PhaseClock& clock) {
    const Model& from = model(kSparse);
    TopQuery query{std::vector<NodeId>(std::min(graph_.nodes(), kMostListed))};
    for (std::size_t n = 0; n < query.nodes->size(); ++n)
      (*query.nodes)[n] = NodeId(n * graph_.nodes() / query.nodes->size());
    clock.begin("placing the model");
    top_new_edges(from, graph_, query, [](auto) {}, {device(), 0, clock.progress()});
  }

 private:
  const std::string& device() const { return fit_options_.device; }

  static void keep(std::optional<Model>& place, Model model) {
    // An undirected graph's eta is 1, at which a model has no means.
    model.eta = std::min(model.eta, 0.9);
    place = std::move(model);
  }

  const Model& model(bool sparse) {
    const std::optional<Model>& made = sparse ? sparse_ : dense_;
    if (PhaseClock untimed; !made) sparse ? communities(untimed) : dense_fit(untimed);
    return *made;
  }

  const Graph& graph_;
  FitOptions fit_options_;
  std::optional<Model> sparse_, dense_;
};

struct NamedJob {
  const char* name;
  void (Jobs::*run)(PhaseClock&);
};

constexpr const char* kRates = "iterations";
constexpr std::array kNamedJobs{NamedJob{"communities", &Jobs::communities},
                                NamedJob{"sample", &Jobs::draw<true>},
                                NamedJob{"top", &Jobs::top<true>},
                                NamedJob{"fit", &Jobs::dense_fit},
                                NamedJob{"fit-sample", &Jobs::draw<false>},
                                NamedJob{"fit-top", &Jobs::top<false>},
                                NamedJob{"cv", &Jobs::folds}};

std::vector<PartTime> kernels_of(const std::function<void()>& work) {
  const kernels::GpuPlugin& plugin = host::gpu_plugin();
  plugin.start_profile();
  try {
    work();
  } catch (...) {
    plugin.stop_profile();
    throw;
  }
  std::vector<PartTime> times;
  for (const auto& [name, launches, seconds] : plugin.stop_profile())
    times.push_back({name, seconds, launches});
  std::ranges::sort(times, std::greater(), &PartTime::seconds);
  return times;
}

}  // namespace

std::vector<std::string> timed_jobs() {
  std::vector<std::string> names{kRates};
  for (const NamedJob& job : kNamedJobs) names.emplace_back(job.name);
  return names;
}

DeviceTimes time_device(const Graph& graph, const std::string& device, int threads,
                        const TimingOptions& options) {
  if (graph.edges() == 0) throw InputError("the graph has no edges, so there is nothing to time");
  const std::vector<std::string> known = timed_jobs();
  for (const std::string& name : options.jobs) {
    if (std::ranges::count(known, name) == 0)
      throw OptionError(fmt::format("--jobs {} is unknown; use some of {}", host::excerpt(name),
                                    fmt::join(known, ", ")));
  }
  const auto is_wanted = [&](const char* name) {
    return options.jobs.empty() || std::ranges::count(options.jobs, name) > 0;
  };
  return host::entered(threads, [&] {
    DeviceTimes times{device};
    Jobs jobs(graph, device);
    jobs.measure_rates(times, is_wanted(kRates));
    for (const NamedJob& job : kNamedJobs) {
      if (!is_wanted(job.name)) continue;
      PhaseClock clock, untimed;
      (jobs.*job.run)(clock);
      times.jobs.push_back(clock.finish(job.name));
      if (options.kernels && device.starts_with("cuda"))
        times.jobs.back().kernels = kernels_of([&] { (jobs.*job.run)(untimed); });
    }
    return times;
  });
}

double break_even(const DeviceTimes& cpu, const DeviceTimes& gpu) {
  const double saved = 1.0 / cpu.operations_per_second - 1.0 / gpu.operations_per_second;
  return saved > 0.0 ? gpu.open_seconds / saved : INFINITY;
}

std::filesystem::path save_break_even(double operations) {
  std::filesystem::path path = host::break_even_path();
  if (path.empty()) throw OutputError("there is no folder to save it in; set XDG_CACHE_HOME");
  std::error_code error;
  std::filesystem::create_directories(path.parent_path(), error);
  host::OutputFile file(path);
  file.write(fmt::format("{:.3g}\n", std::min(operations, 1e300)));
  file.commit();
  return path;
}

}  // namespace crep_gpu
