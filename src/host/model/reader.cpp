#include "host/model/reader.hpp"

#include <algorithm>
#include <numeric>

namespace crep_gpu::host {

using kernels::kIn;
using kernels::kOut;

kernels::Table table_of(const Matrix& matrix) {
  return {matrix.rows(), matrix.columns(), matrix.values().size(), matrix.values().data()};
}

kernels::Table table_of(const SparseMatrix& matrix) {
  return {matrix.rows(),        matrix.columns,        matrix.values.size(),
          matrix.values.data(), matrix.offsets.data(), matrix.indices.data()};
}

kernels::ModelView view_of(const Model& model) {
  const auto view = [&](const auto& from) -> kernels::ModelView {
    return {model.nodes(),
            model.communities(),
            model.assortative,
            {table_of(from.out_membership), table_of(from.in_membership)},
            {table_of(from.affinity)},
            std::size_t(model.averaged)};
  };
  if (!model.sparse) return view(model);
  kernels::ModelView result = view(*model.sparse);
  result.w.background[kOut] = model.sparse->out_background.data();
  result.w.background[kIn] = model.sparse->in_background.data();
  return result;
}

std::vector<double> exposures(const kernels::Affinity& w, kernels::Side side,
                              std::span<const double> far) {
  std::vector<double> result(far.size());
  for_entries(w.stored, [&](std::uint32_t k, std::uint32_t q, double value) {
    result[side == kOut ? k : q] += value * far[side == kOut ? q : k];
  });
  const double behind = w.in_background(kernels::opposite(side), {nullptr, far.data(), far.size()});
  for (std::size_t k = 0; behind > 0.0 && k < far.size(); ++k)
    result[k] += w.background[side][k] * behind;
  return result;
}

std::array<std::vector<double>, 2> margins_of(const SparseMatrix& counts) {
  std::array sums{std::vector<double>(counts.rows()), std::vector<double>(counts.columns)};
  for_entries(table_of(counts), [&](std::uint32_t v, std::uint32_t k, double count) {
    sums[0][v] += count;
    sums[1][k] += count;
  });
  return sums;
}

bool is_diagonal(const kernels::Affinity& w) {
  bool diagonal = true;
  for_entries(w.stored,
              [&](std::uint32_t k, std::uint32_t q, double) { diagonal = diagonal && k == q; });
  const std::size_t size = w.stored.rows;
  const auto has = [&](kernels::Side side) {
    return std::any_of(w.background[side], w.background[side] + size,
                       [](double x) { return x > 0.0; });
  };
  return diagonal && !(size > 1 && w.has_background() && has(kOut) && has(kIn));
}

double ModelReader::mass() const {
  const std::vector<double> sent = exposures(kOut);
  return std::inner_product(sent.begin(), sent.end(), sums_[kOut].begin(), 0.0);
}

std::vector<kernels::Block> ModelReader::blocks() const {
  std::vector<kernels::Block> result;
  const auto add = [&](std::uint32_t k, std::uint32_t q, double value) {
    if (const double mass = value * (sums_[kOut][k] * sums_[kIn][q]); mass > 0.0)
      result.push_back({k, q, mass});
  };
  for_entries(view_.w.stored, add);
  add(std::uint32_t(view_.communities), std::uint32_t(view_.communities), 1.0);
  return result;
}

}  // namespace crep_gpu::host
