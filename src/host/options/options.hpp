// What FitOptions mean for a back end.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "crep_gpu/fit.hpp"
#include "kernels/backend.hpp"

namespace crep_gpu::host {

enum class StartKind { kSpectral, kRandom, kWarm, kMultilevel };

/// K, from the options or their start.
int communities_of(const FitOptions& options);
/// The restarts that will run: a warm start runs once.
int restarts_of(const FitOptions& options);
StartKind start_kind(const FitOptions& options, int restart);
/// Whether any restart has this kind of start.
bool uses_start(const FitOptions& options, StartKind kind);
bool is_assortative(const FitOptions& options);
/// Whether the fit takes every weight as 1.
bool is_binary(const FitOptions& options);
/// The value that eta is held at, by the options or by the model.
std::optional<double> held_eta(const FitOptions& options);

/// For one lane, with weights multiplied by `weight_scale`.
kernels::BatchSpec batch_spec(const FitOptions& options, double weight_scale,
                              double count_unit = 1.0);
kernels::ProblemSize problem_size(const Graph& graph, const FitOptions& options);

/// Names and JSON values.
using Settings = std::vector<std::pair<std::string, std::string>>;

/// Every option that shapes the result. One that came after checkpoint format 1 is left out at its
/// default, so that such checkpoints still match.
Settings settings_of(const FitOptions& options);
/// Those, and the library's version, as a JSON object.
std::string settings_json(const FitOptions& options);

}  // namespace crep_gpu::host
