// A model's files, its forms, and what is read from it.
#pragma once

#include "calls.hpp"
#include "options.hpp"

namespace crep_gpu::python {

inline void bind_models(nb::module_& m) {
  m.def("read_model", [](const Path& path) {
    Model model = without_gil([&] { return read_model(path); });
    warn(take_notes());
    return to_python(std::move(model));
  });
  m.def("write_model", [](nb::handle model, const Path& path) {
    on_model(model, [&](const Model& x) { write_model(x, path); });
  });
  m.def("write_memberships", [](nb::handle model, const Path& path) {
    on_model(model, [&](const Model& x) { write_memberships(x, path); });
  });
  m.def("to_dense", [](nb::handle model) { return to_python(on_model(model, to_dense)); });
  m.def("to_sparse", [](nb::handle model) { return to_python(on_model(model, to_sparse)); });
  m.def("community_flows",
        [](nb::handle model) { return to_python(on_model(model, community_flows)); });
  m.def("flows_among", [](nb::handle model, const std::vector<int>& communities) {
    return to_python(on_model(model, [&](const Model& x) { return flows_among(x, communities); }));
  });
  m.def("layer_model", [](nb::handle model, const std::string& name) {
    return to_python(on_model(model, [&](const Model& x) { return layer_model(x, name); }));
  });
  m.def("node_etas", [](nb::handle model) { return to_python(on_model(model, node_etas)); });
  m.def("hard_communities",
        [](nb::handle model) { return to_python(on_model(model, hard_communities)); });
  const auto direction = [](bool out) { return out ? Direction::kOut : Direction::kIn; };
  m.def("membership_shares", [=](nb::handle model, bool out) {
    return to_python(
        on_model(model, [&](const Model& x) { return membership_shares(x, direction(out)); }));
  });
  m.def("sparse_shares", [=](nb::handle model, bool out) {
    return to_python(
        on_model(model, [&](const Model& x) { return sparse_shares(x, direction(out)); }));
  });
  m.def("list_memberships", [](nb::handle model) {
    const std::vector<Membership> list = on_model(model, list_memberships);
    return nb::make_tuple(
        column_of(list, &Membership::node), column_of(list, &Membership::community),
        column_of(list, &Membership::share), column_of(list, &Membership::confidence));
  });
  m.def("responsibilities", [](nb::handle model, const Graph& graph, bool phi,
                               const nb::dict& keywords) {
    const PredictOptions o = predict_options(keywords);
    Responsibilities r = on_model(model, [&](const Model& x) {
      return responsibilities(x, graph, {phi, o.device, o.threads});
    });
    const auto column = [&](auto member) { return column_of(r.sparse_phi, member); };
    return nb::make_tuple(to_python(std::move(r.rho)), to_python(std::move(r.phi)),
                          nb::make_tuple(column(&BlockShare::edge), column(&BlockShare::from),
                                         column(&BlockShare::to), column(&BlockShare::share)));
  });
}

}  // namespace crep_gpu::python
