// A model's layers, as models of their own.
#pragma once

#include <array>
#include <vector>

#include "host/model/reader.hpp"

namespace crep_gpu::host {

/// Whether there are so many, and each is finite and not negative.
bool are_amounts(std::span<const double> values, std::size_t size);

/// A sparse model with the same shares and w, these strengths, and no replies.
Model with_strengths(const Model& model, std::vector<double> out, std::vector<double> in);

/// Throws InputError unless its layers and attributes have the model's shape, and sound numbers.
void validate_layers(const Model& model);

/// What every layer takes from the whole model. The model must outlive it.
class SharedRows {
 public:
  explicit SharedRows(const Model& model);

  /// Node i's memberships, in any unit.
  kernels::Row row(NodeId i) const {
    return view_.memberships[strengths_[kernels::kOut][i] > 0.0 ? kernels::kOut : kernels::kIn].row(
        i);
  }
  /// The `pooling` at which a layer's strengths vary as its nodes' true rates do.
  double pooling_of(const ModelLayer& layer) const;
  Model model_of(const ModelLayer& layer) const;

 private:
  /// By main community: the layer's part of what its members send, or receive.
  std::vector<double> parts(const ModelLayer& layer, kernels::Side side) const;

  const Model& model_;
  kernels::ModelView view_;
  std::vector<std::uint32_t> main_;
  /// By Side: each node's strength, and the sums of those and of their squares by main community.
  std::array<std::vector<double>, 2> strengths_, totals_, squares_;
};

}  // namespace crep_gpu::host
