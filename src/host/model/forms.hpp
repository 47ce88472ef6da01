// Changes to a model's parameters, whether they are dense or sparse.
#pragma once

#include <span>

#include "crep_gpu/error.hpp"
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

/// An averaged model has none, nor has one that smooths its memberships.
inline bool has_sparse_form(const Model& model) {
  return model.averaged == 1 && !(model.links && model.links->smoothing > 0.0);
}

/// For the options of `find_communities` and of `extend`.
template <class Options>
void check_form(const Options& options) {
  if (options.dense && options.sparse)
    throw OptionError("--dense and --sparse ask for different tables; leave out one of them");
}

/// The model in the form that those options ask for.
template <class Options>
Model in_form(Model model, const Options& options) {
  const bool dense = options.dense || !(options.sparse || has_sparse_form(model));
  model.row_per_node = !dense && !options.sparse;
  return (dense ? to_dense : to_sparse)(std::move(model));
}

inline bool is_sparse(const Model& model, ModelForm form) {
  return form == ModelForm::kAsItIs ? model.sparse.has_value() : form == ModelForm::kSparse;
}

/// Whether its confidence still has its shape.
inline bool has_confidence(const Model& model) {
  return model.confidence.rows() == model.nodes() &&
         model.confidence.columns == model.communities();
}

}  // namespace crep_gpu::host
