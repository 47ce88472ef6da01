// Changes to a model's parameters, whether they are dense or sparse.
#pragma once

#include <span>

#include "crep_gpu/model.hpp"
#include "kernels/model.hpp"

namespace crep_gpu::host {

/// Without its zeros.
void append_row(SparseMatrix& matrix, const kernels::Row& row);
SparseMatrix without_zeros(const kernels::Table& table);
Matrix in_full(const kernels::Table& table);
Matrix in_full(const kernels::Affinity& w);

/// Multiplies every rate.
void scale_rates(Model& model, double scale);

/// The model with these of its nodes, under these labels. It loses its layers and its timeline
/// unless those are all its own.
Model with_nodes(const Model& model, std::span<const NodeId> positions, Labels labels);

/// The model with more nodes: these rows of u, of v and of the confidence. `labels` are of them
/// all.
Model with_more_nodes(const Model& model, const SparseMatrix& out, const SparseMatrix& in,
                      const SparseMatrix& confidence, Labels labels);

inline bool is_sparse(const Model& model, ModelForm form) {
  return form == ModelForm::kAsItIs ? model.sparse.has_value() : form == ModelForm::kSparse;
}

/// Whether its confidence still has its shape.
inline bool has_confidence(const Model& model) {
  return model.confidence.rows() == model.nodes() &&
         model.confidence.columns == model.communities();
}

}  // namespace crep_gpu::host
