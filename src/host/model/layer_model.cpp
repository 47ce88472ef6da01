#include "host/model/layer_model.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "crep_gpu/error.hpp"
#include "host/graph/layers.hpp"
#include "host/model/forms.hpp"
#include "host/model/model_view.hpp"
#include "host/runtime/entry.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu {
namespace host {
namespace {

using kernels::kIn;
using kernels::kOut;
using kernels::Side;

const std::vector<double>& own_strengths(const ModelLayer& layer, Side side) {
  return side == kOut ? layer.out_strength : layer.in_strength;
}

double sum_of(const kernels::Row& row) {
  return std::accumulate(row.values, row.values + row.size, 0.0);
}

bool is_sound(const ModelLayer& layer, std::size_t nodes, std::size_t size) {
  const std::size_t own = layer.nodes.size();
  return std::ranges::adjacent_find(layer.nodes, std::greater_equal()) == layer.nodes.end() &&
         (own == 0 || layer.nodes.back() < nodes) && are_amounts(layer.out_strength, own) &&
         are_amounts(layer.in_strength, own) && layer.affinity.rows() == size &&
         layer.affinity.columns == size &&
         are_amounts(layer.affinity.values, layer.affinity.indices.size()) &&
         are_amounts(layer.out_background, size) && are_amounts(layer.in_background, size) &&
         are_amounts(layer.weights, layer.weights.size()) && layer.eta >= 0.0 && layer.eta <= 1.0 &&
         layer.pooling >= 0.0 && layer.pooling <= 1.0;
}

bool is_sound(const ModelAttribute& a, std::size_t size) {
  return a.counts.rows() == a.values.size() && (a.values.empty() || a.counts.columns == size) &&
         are_amounts(a.counts.values, a.counts.indices.size()) &&
         (a.cuts.empty() || a.cuts.size() + 1 == a.values.size()) && a.concentration > 0.0;
}

}  // namespace

bool are_amounts(std::span<const double> values, std::size_t size) {
  return values.size() == size &&
         std::ranges::all_of(values, [](double x) { return x >= 0.0 && x < 1e100; });
}

void validate_layers(const Model& model) {
  const auto require = [&](bool sound, std::string_view what, const std::string& name) {
    if (sound) return;
    throw InputError(
        fmt::format("the model's {} {} does not suit its {} nodes and {} communities; remove its "
                    "{}s, or find the communities again",
                    what, excerpt(name), model.nodes(), model.communities(), what));
  };
  for (const ModelLayer& layer : model.layers) {
    check_rows(layer.affinity, "a layer's w");
    require(is_sound(layer, model.nodes(), model.communities()), "layer", layer.name);
  }
  for (const ModelAttribute& attribute : model.attributes) {
    check_rows(attribute.counts, "an attribute's table of counts");
    require(is_sound(attribute, model.communities()), "attribute", attribute.name);
  }
}

SharedRows::SharedRows(const Model& model)
    : model_(model), view_(view_of(model)), main_(model.nodes()) {
  for (const Side side : {kOut, kIn}) {
    for (std::size_t i = 0; i < view_.nodes; ++i)
      strengths_[side].push_back(sum_of(view_.memberships[side].row(i)));
    totals_[side] = squares_[side] = std::vector<double>(view_.communities);
  }
  for (NodeId i = 0; i < view_.nodes; ++i) {
    const kernels::Row own = row(i);
    if (own.size > 0)
      main_[i] = own.column(std::max_element(own.values, own.values + own.size) - own.values);
    for (const Side side : {kOut, kIn}) {
      totals_[side][main_[i]] += strengths_[side][i];
      squares_[side][main_[i]] += strengths_[side][i] * strengths_[side][i];
    }
  }
}

std::vector<double> SharedRows::parts(const ModelLayer& layer, Side side) const {
  std::vector<double> result(view_.communities);
  for (std::size_t n = 0; n < layer.nodes.size(); ++n)
    result[main_[layer.nodes[n]]] += own_strengths(layer, side)[n];
  for (std::size_t k = 0; k < result.size(); ++k)
    result[k] = totals_[side][k] > 0.0 ? result[k] / totals_[side][k] : 0.0;
  return result;
}

/// The share of the strengths' spread about their parts of the whole that is mere chance.
double SharedRows::pooling_of(const ModelLayer& layer) const {
  // Some is needed for a node that has no edge in the layer to have any rate.
  constexpr double kLeast = 0.05;
  double chance = 0.0, spread = 0.0;
  for (const Side side : {kOut, kIn}) {
    const std::vector<double> part = parts(layer, side);
    for (std::size_t k = 0; k < part.size(); ++k) {
      chance += part[k] * totals_[side][k] * std::max(1.0 - part[k], 0.0);
      spread += part[k] * part[k] * squares_[side][k];
    }
    for (std::size_t n = 0; n < layer.nodes.size(); ++n) {
      const double own = own_strengths(layer, side)[n];
      spread += own * (own - 2.0 * part[main_[layer.nodes[n]]] * strengths_[side][layer.nodes[n]]);
    }
  }
  // A mutual pair counts half each way, which lowers the spread that chance gives.
  chance *= 1.0 - 0.5 * layer.eta;
  return spread > 0.0 ? std::clamp(chance / spread, kLeast, 1.0) : kLeast;
}

Model SharedRows::model_of(const ModelLayer& layer) const {
  Model result{.labels = model_.labels,
               .eta = layer.eta,
               .settings = model_.settings,
               .binary = true,
               .likelihood = Likelihood::kPresence,
               .tied = true,
               .eta_error = layer.eta_error,
               .confidence = model_.confidence,
               .names = model_.names,
               .weights = layer.weights};
  std::array<SparseMatrix, 2> rows{{{view_.communities}, {view_.communities}}};
  for (const Side side : {kOut, kIn}) {
    const std::vector<double> part = parts(layer, side);
    for (NodeId i = 0, n = 0; i < view_.nodes; ++i) {
      double strength = layer.pooling * part[main_[i]] * strengths_[side][i];
      if (n < layer.nodes.size() && layer.nodes[n] == i)
        strength += (1.0 - layer.pooling) * own_strengths(layer, side)[n++];
      const kernels::Row own = row(i);
      const double sum = sum_of(own);
      for (std::size_t m = 0; strength > 0.0 && m < own.size; ++m) {
        if (own.values[m] > 0.0) rows[side].add(own.column(m), strength * own.values[m] / sum);
      }
      rows[side].end_row();
    }
  }
  result.sparse = {std::move(rows[kOut]), std::move(rows[kIn]), layer.affinity,
                   layer.out_background, layer.in_background};
  return result;
}

Model with_strengths(const Model& model, std::vector<double> out, std::vector<double> in) {
  for (std::size_t i = 0; i < model.labels.sides().size(); ++i)
    (model.labels.sides()[i] == NodeSide::kSource ? in : out)[i] = 0.0;
  const std::vector<double> none(model.communities());
  ModelLayer all{.nodes = std::vector<NodeId>(model.nodes()),
                 .out_strength = std::move(out),
                 .in_strength = std::move(in),
                 .affinity = without_zeros(view_of(model).w.stored),
                 .out_background = model.sparse ? model.sparse->out_background : none,
                 .in_background = model.sparse ? model.sparse->in_background : none};
  std::iota(all.nodes.begin(), all.nodes.end(), 0);
  return SharedRows(model).model_of(all);
}

}  // namespace host

Model layer_model(const Model& model, const std::string& name) {
  validate(model);
  const ModelLayer& layer = model.layers[host::find_layer(model.layers, name, "model")];
  return host::entered(0, [&] { return host::SharedRows(model).model_of(layer); });
}

}  // namespace crep_gpu
