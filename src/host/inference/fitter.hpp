// Runs any range of a fit's restarts on one device.
#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "crep_gpu/fit.hpp"
#include "host/jobs/journal.hpp"
#include "host/runtime/monitor.hpp"
#include "host/starts/starts.hpp"
#include "kernels/backend.hpp"

namespace crep_gpu::host {

/// What some restarts came to.
struct Outcome {
  struct Entry {
    int restart = 0;
    RestartSummary summary;
    /// Only if the restarts are to be averaged.
    Model model;
  };

  /// In the order of their restarts.
  std::vector<Entry> entries;
  /// The restart with the highest L, or -1 before any has ended.
  int best = -1;
  double best_likelihood = 0.0;
  /// Of that restart, unless the restarts are to be averaged.
  Model model{};
  double start_seconds = 0.0;
  double iterate_seconds = 0.0;
  /// In place of the model's u and v, if the Fitter leaves those on its GPU.
  std::array<kernels::Held, 2> held{};

  /// Whether this restart would take the lead. The earlier restart wins a tie.
  bool beaten_by(int restart, double likelihood) const;
  /// Takes in other restarts. The order of merging does not matter.
  void merge(Outcome other);
};

/// The model that the restarts stand for: the best, or their average. It is moved out of `outcome`.
Model final_model(Outcome& outcome, kernels::Backend& backend, const Graph& graph,
                  const FitOptions& options);

/// Fills in the result's restarts, its stop and its times.
void summarise(Outcome outcome, const Monitor& monitor, FitResult& result);

/// Gives a fitted eta of a proper likelihood its error. That of `joint` is biased, so it is
/// replaced by `undirected_eta`, and the rest of the model is fitted again with it held.
void settle_eta(Model& model, kernels::Backend& backend, const Graph& graph,
                const FitOptions& options, Monitor& monitor, const Journal& journal);

/// The restarts that are dealt out together, and that a CPU's batch holds at most. It depends on
/// the problem alone, so results do not depend on who runs them.
int restarts_per_job(std::size_t nodes, int communities);

/// The bytes that a fit takes at the least, on the device and (for its results) on the host.
double device_bytes(const kernels::Backend& backend, const Graph& graph, const FitOptions& options,
                    int lanes = 1);

/// The devices that `options` name, for `fits` fits like theirs.
std::vector<std::unique_ptr<kernels::Backend>> open_devices_for(const Graph& graph,
                                                                const FitOptions& options,
                                                                double fits = 1.0);

class Fitter {
 public:
  /// Loads the graph and prepares the starts. Throws MemoryError first if the fit cannot fit.
  Fitter(kernels::Backend& backend, const Graph& graph, const FitOptions& options, Monitor& monitor,
         bool leave_on_device = false);

  /// On the CPU, several threads may call this at once. Once cancelled, it still evaluates the
  /// first batch, so that there is always a model.
  Outcome run(int first, int count, const Journal& journal = {}) const;

 private:
  Outcome run_batch(int first, int count, const Outcome& so_far, const Journal& journal) const;
  Model read_model(kernels::Batch& batch, const RestartSummary& summary) const;

  const Graph& graph_;
  const FitOptions& options_;
  Monitor& monitor_;
  kernels::CsrView scaled_;
  /// Of any batch, but for its lanes.
  kernels::BatchSpec spec_;
  bool on_host_;
  bool leave_on_device_;
  int max_lanes_;
  std::unique_ptr<kernels::Network> network_;
  Starts starts_;
};

}  // namespace crep_gpu::host
