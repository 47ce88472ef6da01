// Finding communities, showing them, and judging them.
#pragma once

#include "calls.hpp"
#include "options.hpp"

namespace crep_gpu::python {

inline void bind_communities(nb::module_& m) {
  m.def(
      "find_communities",
      [](const Graph& graph, int communities, const nb::dict& keywords, nb::handle show) {
        CommunityOptions o{.communities = communities};
        Keywords take(keywords);
        take("likelihood", o.likelihood, parse_likelihood)("tied", o.tied)("assortative",
                                                                           o.assortative);
        take("sparse", o.sparse)("max_memberships", o.max_memberships);
        take_checkpoint(take, o);
        take("binary", o.binary)("seed", o.seed)("device", o.device)("threads", o.threads).done();
        return to_python(
            interruptible(o.progress, show, [&] { return find_communities(graph, o); }));
      },
      nb::arg(), nb::arg(), nb::arg(), nb::arg().none());
  m.def("describe_communities", [](nb::handle object, const Graph& graph) {
    const Model model = model_from(object);
    return to_python(without_gil([&] { return describe_communities(model, graph); }), model.labels);
  });
  m.def("extend", [](nb::handle model, const Graph& graph, const nb::dict& keywords) {
    ExtendOptions o;
    Keywords{keywords}("threads", o.threads)("sparse", o.sparse)("device", o.device).done();
    ExtendResult r = on_model(model, [&](const Model& x) { return extend(x, graph, o); });
    return record("ExtendResult", to_python(std::move(r.model)), r.new_nodes, r.unplaced);
  });
  m.def("write_report", [](nb::handle model, const Graph& graph, const Path& path,
                           const nb::dict& keywords) {
    ReportOptions o;
    Keywords take(keywords);
    take("title", o.title)("command", o.command)("notes", o.notes)("samples", o.sampling.samples);
    take("seed", o.sampling.seed)("device", o.sampling.device)("threads", o.sampling.threads)
        .done();
    on_model(model, [&](const Model& x) { write_report(x, graph, path, o); });
  });
  m.def("draw_network", [](nb::handle model, const Graph& graph, const nb::dict& keywords) {
    DrawingOptions o;
    Keywords{keywords}("nodes", o.nodes)("edges", o.edges).done();
    Drawing d = on_model(model, [&](const Model& x) { return draw_network(x, graph, o); });
    return nb::make_tuple(list_of(d.nodes,
                                  [](const Drawing::Node& n) {
                                    return nb::make_tuple(n.position, n.x, n.y, n.radius);
                                  }),
                          to_python(std::move(d.sparse_shares)),
                          list_of(d.edges,
                                  [](const Drawing::Edge& e) {
                                    return nb::make_tuple(e.source, e.target, e.mutual);
                                  }),
                          list_of(d.discs, [](const Drawing::Disc& c) {
                            return nb::make_tuple(c.community, c.x, c.y, c.radius);
                          }));
  });
  m.def("compare", [](nb::handle model, nb::handle truth) {
    Path path;
    const auto other = nb::try_cast(truth, path) ? std::nullopt : std::optional(model_from(truth));
    const Comparison c = on_model(model, [&](const Model& x) {
      return other ? compare(x, *other) : compare(x, read_sparse_groups(path));
    });
    return record("Comparison", c.f1, c.cosine, c.nodes);
  });
}

}  // namespace crep_gpu::python
