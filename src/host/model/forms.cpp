#include "host/model/forms.hpp"

#include <fmt/format.h>

#include "host/model/law.hpp"
#include "host/model/reader.hpp"
#include "host/runtime/entry.hpp"

namespace crep_gpu {
namespace host {
namespace {

using kernels::kIn;
using kernels::kOut;

/// `row(i)` gives each.
template <class Rows>
void set_rows(SparseMatrix& matrix, std::size_t rows, std::size_t columns, const Rows& row) {
  matrix = {columns};
  for (std::size_t i = 0; i < rows; ++i) append_row(matrix, row(i));
}

template <class Rows>
void set_rows(Matrix& matrix, std::size_t rows, std::size_t columns, const Rows& row) {
  require_memory(8.0 * double(rows) * double(columns),
                 fmt::format("a dense matrix of {} x {}", rows, columns),
                 "keep the sparse form, by leaving out --dense");
  matrix = Matrix(rows, columns);
  for (std::size_t i = 0; i < rows; ++i) {
    const kernels::Row given = row(i);
    for (std::size_t n = 0; n < given.size; ++n) matrix(i, given.column(n)) = given.values[n];
  }
}

/// The model with other nodes. `row(table, t, i)` gives node i's row of the model's table t, which
/// is a Side, or 2 for the confidence.
template <class Rows>
Model with_rows(const Model& model, Labels labels, const Rows& row) {
  const kernels::ModelView view = view_of(model);
  Model result = model;
  result.labels = std::move(labels);
  const auto set = [&](auto& matrix, const kernels::Table& table, int t) {
    set_rows(matrix, result.labels.size(), view.communities,
             [&](std::size_t i) { return row(table, t, i); });
  };
  const auto set_sides = [&](auto& parameters) {
    set(parameters.out_membership, view.memberships[kOut], kOut);
    set(parameters.in_membership, view.memberships[kIn], kIn);
  };
  result.sparse ? set_sides(*result.sparse) : set_sides(result);
  result.confidence = {};
  // A new node has the common eta.
  result.eta_odds.resize(has_node_etas(model) ? result.labels.size() : 0, 1.0);
  if (has_confidence(model)) set(result.confidence, table_of(model.confidence), 2);
  return result;
}

}  // namespace

void append_row(SparseMatrix& matrix, const kernels::Row& row) {
  for (std::size_t n = 0; n < row.size; ++n) {
    if (row.values[n] != 0.0) matrix.add(row.column(n), row.values[n]);
  }
  matrix.end_row();
}

SparseMatrix without_zeros(const kernels::Table& table) {
  SparseMatrix result;
  set_rows(result, table.rows, table.columns, [&](std::size_t i) { return table.row(i); });
  return result;
}

Matrix in_full(const kernels::Table& table) {
  Matrix result;
  set_rows(result, table.rows, table.columns, [&](std::size_t i) { return table.row(i); });
  return result;
}

Matrix in_full(const kernels::Affinity& w) {
  Matrix result = in_full(w.stored);
  for (std::uint32_t k = 0; k < result.rows(); ++k) {
    for (std::uint32_t q = 0; q < result.rows(); ++q) result(k, q) += w.behind(k, q);
  }
  return result;
}

void scale_rates(Model& model, double scale) {
  for (double& value : model.affinity.values()) value *= scale;
  if (!model.sparse) return;
  for (double& value : model.sparse->affinity.values) value *= scale;
  for (double& value : model.sparse->out_background) value *= scale;
}

Model with_nodes(const Model& model, std::span<const NodeId> positions, Labels labels) {
  Model result = with_rows(
      model, std::move(labels),
      [&](const kernels::Table& table, int, std::size_t i) { return table.row(positions[i]); });
  for (std::size_t i = 0; has_node_etas(model) && i < positions.size(); ++i)
    result.eta_odds[i] = model.eta_odds[positions[i]];
  if (result.labels != model.labels)
    result.layers.clear(), result.levels.clear(), result.timeline.reset();
  return result;
}

Model with_more_nodes(const Model& model, const SparseMatrix& out, const SparseMatrix& in,
                      const SparseMatrix& confidence, Labels labels) {
  const std::array more{table_of(out), table_of(in), table_of(confidence)};
  return with_rows(model, std::move(labels),
                   [&](const kernels::Table& table, int t, std::size_t i) {
                     return i < table.rows ? table.row(i) : more[t].row(i - table.rows);
                   });
}

}  // namespace host

Model to_dense(Model model) {
  validate(model);
  if (!model.sparse) return model;
  const kernels::ModelView view = host::view_of(model);
  model.out_membership = host::in_full(view.memberships[kernels::kOut]);
  model.in_membership = host::in_full(view.memberships[kernels::kIn]);
  model.affinity = host::in_full(view.w);
  model.sparse.reset();
  return model;
}

Model to_sparse(Model model) {
  validate(model);
  if (model.sparse) return model;
  const std::vector<double> none(model.communities());
  const auto take = [](Matrix& matrix) {
    return host::without_zeros(host::table_of(std::exchange(matrix, {})));
  };
  model.sparse = {take(model.out_membership), take(model.in_membership), take(model.affinity), none,
                  none};
  validate(model);
  return model;
}

}  // namespace crep_gpu
