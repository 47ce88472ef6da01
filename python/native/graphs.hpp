// Graphs: making, reading, writing and describing them.
#pragma once

#include "calls.hpp"
#include "options.hpp"

namespace crep_gpu::python {

/// The graph, which keeps how it was read, and the notes.
inline nb::tuple as_read(const Graph& graph, const ReadReport& report) {
  const nb::object made = nb::cast(graph);
  made.attr("_reading") = report.reading;
  if (const auto& table = report.table) {
    using Column = TableLayout::Column;
    made.attr("_table") =
        record("TableLayout", std::string(1, table->delimiter), table->header,
               list_of(table->columns, [](const Column& c) { return c.name; }),
               list_of(table->columns, [](const Column& c) { return to_string(c.role); }));
  }
  return nb::make_tuple(made, report.notes);
}

/// From a name, an array of int64 or float64, and the texts that it holds places in, or None. It
/// views the array.
inline TableColumn column_from(nb::handle given) {
  TableColumn column{nb::cast<std::string>(given[0])};
  if (Vector<double> reals; nb::try_cast(given[1], reals, false)) {
    column.reals = span_of(reals);
  } else if (const nb::object texts = given[2]; texts.is_none()) {
    column.integers = span_of(nb::cast<Vector<std::int64_t>>(given[1], false));
  } else {
    column.codes = span_of(nb::cast<Vector<std::int64_t>>(given[1], false));
    column.texts = nb::cast<std::vector<std::string>>(texts);
  }
  return column;
}

/// Labels and edges, with the self-loops that were dropped, which statistics and a filter count.
inline nb::tuple graph_state(const Graph& graph) {
  std::vector<NodeId> sources, targets(graph.targets().begin(), graph.targets().end());
  std::vector<double> weights(graph.weights().begin(), graph.weights().end());
  for (NodeId i = 0; i < graph.nodes(); ++i) sources.resize(graph.offsets()[i + 1], i);
  const auto looped = graph.looped_nodes();
  for (std::size_t n = 0; !looped.empty() && n < graph.self_loops_dropped(); ++n) {
    for (auto* ends : {&sources, &targets}) ends->push_back(looped[n % looped.size()]);
    weights.push_back(1.0);
  }
  return nb::make_tuple(to_python(graph.labels()), to_python(std::move(sources)),
                        to_python(std::move(targets)), to_python(std::move(weights)));
}

inline Graph graph_from(const nb::tuple& state) {
  return Graph::from_edges(labels_from(state[0]), span_of(nb::cast<Vector<NodeId>>(state[1])),
                           span_of(nb::cast<Vector<NodeId>>(state[2])),
                           span_of(nb::cast<Vector<double>>(state[3])));
}

/// A graph on the same nodes as another keeps what Python knows of them.
inline nb::object made_from(nb::handle original, const Graph& graph) {
  nb::object made = nb::cast(graph);
  made.attr("__dict__").attr("update")(original.attr("__dict__"));
  return made;
}

inline void bind_graphs(nb::module_& m) {
  nb::class_<Graph>(m, "Graph",
                    "A directed, weighted network in compressed rows. It never changes.",
                    nb::dynamic_attr())
      .def_prop_ro("nodes", &Graph::nodes)
      .def_prop_ro("edges", &Graph::edges)
      .def_prop_ro("total_weight", &Graph::total_weight)
      .def_prop_ro("labels",
                   [](nb::pointer_and_handle<Graph> g) {
                     return nb::hasattr(g.h, "_labels") ? g.h.attr("_labels").attr("copy")()
                                                        : to_python(g.p->labels());
                   })
      .def_prop_ro("table", [](nb::handle g) { return nb::getattr(g, "_table", nb::none()); })
      .def_prop_ro(
          "offsets",
          [](const Graph& g) { return array_in(g, std::mem_fn(&Graph::offsets), {g.nodes() + 1}); })
      .def_prop_ro(
          "targets",
          [](const Graph& g) { return array_in(g, std::mem_fn(&Graph::targets), {g.edges()}); })
      .def_prop_ro(
          "weights",
          [](const Graph& g) { return array_in(g, std::mem_fn(&Graph::weights), {g.edges()}); })
      .def("binary", [](nb::pointer_and_handle<Graph> g) { return made_from(g.h, g.p->binary()); })
      .def_prop_ro(
          "layers",
          [](const Graph& g) {
            const std::span layers = g.layers();
            return list_of(layers, [](const GraphLayer& x) { return x.name; });
          },
          "The names of its layers, if it has any. It is then their sum.")
      .def_prop_ro(
          "slices",
          [](const Graph& g) {
            const std::span slices = g.slices();
            return list_of(slices, [](const GraphLayer& x) { return x.name; });
          },
          "The names of its slices of time, if it is a log. It is then their sum.")
      .def(
          "layer",
          [](nb::pointer_and_handle<Graph> g, nb::handle name) {
            return made_from(g.h, g.p->layer(nb::str(name).c_str()));
          },
          "The edges of one layer or slice, on all the nodes.")
      .def(
          "summed", [](nb::pointer_and_handle<Graph> g) { return made_from(g.h, g.p->summed()); },
          "The same graph without its layers or slices.")
      .def(
          "to_pandas",
          [](nb::handle g) {
            return nb::module_::import_("crep_gpu.graphs").attr("edge_table")(g);
          },
          "A row for each edge: its source, its target and its weight.")
      .def("__getstate__", graph_state)
      .def("__setstate__",
           [](Graph& graph, const nb::tuple& state) { new (&graph) Graph(graph_from(state)); })
      .def("__eq__", &Graph::operator==, nb::is_operator())
      .def("__repr__", [](const Graph& g) {
        return nb::str("<Graph of {} nodes and {} edges>").format(g.nodes(), g.edges());
      });
  m.def("from_edges", [](nb::handle names, const Vector<NodeId>& sources,
                         const Vector<NodeId>& targets, const Vector<double>& weights) {
    const Labels labels = labels_from(names);
    return without_gil([&] {
      return Graph::from_edges(labels, span_of(sources), span_of(targets), span_of(weights));
    });
  });
  m.def("from_ids", [](const Vector<std::int64_t>& sources, const Vector<std::int64_t>& targets,
                       const Vector<double>& weights) {
    return without_gil(
        [&] { return Graph::from_ids(span_of(sources), span_of(targets), span_of(weights)); });
  });
  m.def("from_layers", [](const std::vector<std::string>& names, const std::vector<Graph>& graphs) {
    return without_gil([&] { return Graph::from_layers(names, graphs); });
  });
  m.def("from_slices", [](const std::vector<std::string>& names, const std::vector<Graph>& graphs,
                          nb::handle columns) {
    std::vector<TimedEdge> events(nb::len(nb::object(columns[0])));
    fill_column(events, &TimedEdge::source, columns[0]);
    fill_column(events, &TimedEdge::target, columns[1]);
    fill_column(events, &TimedEdge::time, columns[2]);
    return without_gil([&] { return Graph::from_slices(names, graphs, events); });
  });
  m.def("events_of", [](const Graph& graph) {
    const std::vector<TimedEdge> events(graph.events().begin(), graph.events().end());
    return nb::make_tuple(column_of(events, &TimedEdge::source),
                          column_of(events, &TimedEdge::target),
                          column_of(events, &TimedEdge::time));
  });
  m.def("with_sides", [](const Graph& graph, nb::handle is_target) {
    const std::vector<NodeSide> sides = sides_from(is_target);
    return without_gil([&] { return with_sides(graph, sides); });
  });
  m.def("sign_of", sign_of);
  m.def("sorted_labels",
        [](const std::vector<std::string>& names) { return to_python(Labels::sorted(names)); });
  m.def("read_graph", [](const Path& path, const nb::dict& keywords) {
    const ReadOptions options = read_options(keywords);
    ReadReport report;
    const Graph graph = without_gil([&] { return read_graph(path, options, &report); });
    return as_read(graph, report);
  });
  m.def("read_columns", [](const nb::list& given, const nb::dict& keywords) {
    const ReadOptions options = read_options(keywords);
    std::vector<TableColumn> columns;
    for (const nb::handle column : given) columns.push_back(column_from(column));
    ReadReport report;
    const Graph graph = without_gil([&] { return read_columns(columns, options, &report); });
    return as_read(graph, report);
  });
  m.def("remember_graph", [](nb::handle labels, const Graph& graph, const std::string& reading) {
    Model model{labels_from(labels)};
    without_gil([&] { remember_graph(model, graph, {.reading = reading}); });
    return model.reading;
  });
  m.def("graph_mismatch", [](nb::handle given, const Graph& graph) {
    auto reading = nb::cast<std::string>(nb::getattr(given, "reading", nb::str("")));
    if (reading.empty()) return reading;
    const Model model{.labels = labels_from(given.attr("labels")), .reading = reading};
    return without_gil([&] { return graph_mismatch(model, graph); });
  });
  m.def("transform_weights", [](const Graph& g, std::string_view name) {
    return without_gil([&] { return transform_weights(g, parse_weight_transform(name)); });
  });
  m.def(
      "write_graph",
      [](const Graph& graph, const Path& path, std::string_view format, nb::handle memberships,
         const nb::list& known) {
        std::vector<NodeAttribute> attributes;
        for (const nb::handle a : known)
          attributes.push_back({nb::cast<std::string>(a[0]),
                                NodeAttribute::Type(nb::cast<int>(a[1])),
                                nb::cast<std::vector<std::string>>(a[2])});
        const auto model =
            memberships.is_none() ? std::nullopt : std::optional(model_from(memberships));
        without_gil([&] {
          write_graph(graph, path,
                      {.format = parse_graph_format(format),
                       .memberships = model ? &*model : nullptr,
                       .attributes = attributes});
        });
      },
      nb::arg(), nb::arg(), nb::arg(), nb::arg().none(), nb::arg());
  m.def("filter", [](const Graph& g, bool paper, bool core, bool giant) {
    return without_gil([&] { return filter(g, {paper, core, giant}); });
  });
  m.def("statistics", [](const Graph& graph) {
    const GraphStatistics s = without_gil([&] { return statistics(graph); });
    return record("GraphStatistics", s.nodes, s.edges, s.total_weight, s.self_loops_dropped,
                  s.reciprocity, s.weighted_reciprocity, s.symmetric, s.isolated_nodes,
                  s.max_out_degree, s.max_in_degree);
  });
  m.def("degree_distribution", [](const Graph& g, bool out) {
    return to_python(degree_distribution(g, out ? Direction::kOut : Direction::kIn));
  });
  m.def("clustering_coefficient",
        [](const Graph& g) { return without_gil([&] { return clustering_coefficient(g); }); });
  m.def("spring_rank",
        [](const Graph& g) { return to_python(without_gil([&] { return spring_rank(g); })); });
  m.def("gini_index", [](const Vector<double>& scores) { return gini_index(span_of(scores)); });
}

}  // namespace crep_gpu::python
