#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>

#include "base/stopwatch.hpp"
#include "crep_gpu/crep_gpu.hpp"
#include "host/graph/csr_view.hpp"
#include "host/inference/fitter.hpp"
#include "host/io/bytes/output_file.hpp"
#include "host/runtime/break_even.hpp"
#include "host/runtime/devices.hpp"
#include "host/runtime/entry.hpp"

namespace crep_gpu {
namespace {

constexpr int kCommunities = 8;
constexpr int kRestarts = 8;
constexpr int kIterations = 20;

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

/// Groups of a hundred nodes, each of which sends ten edges. One of those goes to a hub, and the
/// largest hub gets half of them.
Graph many_groups_and_hubs(std::size_t nodes) {
  constexpr std::uint32_t kSize = 100;
  std::vector<NodeId> sources, targets;
  for (NodeId i = 0; i < nodes; ++i) {
    kernels::Random random(0, kernels::Purpose::kPlanting, i);
    for (int n = 0; n < 10; ++n) {
      const std::size_t target = n == 0  ? std::size_t(std::countr_zero(random.bits())) * kSize
                                 : n < 4 ? random.below(NodeId(nodes))
                                         : i / kSize * kSize + random.below(kSize);
      sources.push_back(i);
      targets.push_back(NodeId(target % nodes));
    }
  }
  return Graph::from_edges(nodes, sources, targets).binary();
}

}  // namespace

DeviceTimes time_device(const Graph& graph, const std::string& device, int threads) {
  if (graph.edges() == 0) throw InputError("the graph has no edges, so there is nothing to time");
  return host::entered(threads, [&] {
    const FitOptions options{.communities = kCommunities,
                             .assortative = true,
                             .restarts = kRestarts,
                             .max_iterations = kIterations,
                             .tolerance = 0.0,
                             .device = device};
    DeviceTimes times{device};
    {
      const Stopwatch clock;
      const auto backend = host::open_device(device, {});
      const Graph placed = host::place(graph, *backend);
      times.open_seconds = clock.seconds();
      times.copy_bytes_per_second = backend->copy_rate();
      const double seconds = iteration_seconds(*backend, placed, options);
      const auto edges = double(graph.edges());
      // Each of two passes reads an edge and its far row, and reads or writes a node's row nine
      // times.
      constexpr double kRow = sizeof(float) * kCommunities * kRestarts;
      times.edges_per_second = edges * kRestarts / seconds;
      times.operations_per_second = 4.0 * kCommunities * times.edges_per_second;
      times.pass_bytes_per_second =
          2.0 * (edges * (16.0 + kRow) + 9.0 * kRow * double(graph.nodes())) / seconds;
    }
    const auto time = [&](const char* job, const auto& work) {
      const Stopwatch clock;
      work();
      times.jobs.push_back({job, clock.seconds()});
    };
    Model model;
    CommunityResult found;
    time("communities",
         [&] { found = find_communities(graph, {.device = device, .sparse = true}); });
    times.jobs.push_back({"communities, its search", found.search_seconds});
    time("fit", [&] { model = fit(graph, options).model; });
    time("cv", [&] {
      cross_validate(graph, {.communities = {kCommunities}, .folds = 2, .fit = options});
    });
    // An undirected graph's eta is 1, at which a model has no means.
    model.eta = std::min(model.eta, 0.9);
    time("predict", [&] { top_new_edges(model, graph, {}, [](auto) {}, {device}); });
    time("sample",
         [&] { sample(model, {.expected_weight = double(graph.edges()), .device = device}); });
    found.model.eta = std::min(found.model.eta, 0.9);
    time("predict, sparse", [&] { top_new_edges(found.model, graph, {}, [](auto) {}, {device}); });
    time("sample, sparse", [&] { sample(found.model, {.device = device}); });
    const Graph hubs = many_groups_and_hubs(graph.nodes());
    time("communities, many groups and hubs",
         [&] { found = find_communities(hubs, {.device = device, .sparse = true}); });
    time("predict, many groups and hubs",
         [&] { top_new_edges(found.model, hubs, {}, [](auto) {}, {device}); });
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
