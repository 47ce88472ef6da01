// The slice after a log's last.
#pragma once

#include "crep_gpu/graph.hpp"
#include "crep_gpu/model.hpp"

namespace crep_gpu::host {

/// A pair's hazard is its rate in the model, and its weight among the hints.
struct Forecast {
  Model model;
  Graph hints;
};

/// The timeline is the model's. The log is on its nodes, and may have later slices than that.
Forecast forecast_after(const Model& model, const Timeline& timeline, const Graph& log);

}  // namespace crep_gpu::host
