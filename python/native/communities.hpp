// Finding communities, showing them, and judging them.
#pragma once

#include <crep_gpu/community_table.hpp>

#include "calls.hpp"
#include "options.hpp"

namespace crep_gpu::python {

/// From a path, or from pairs of texts.
inline std::vector<NodeValue> node_values_from(nb::handle given) {
  if (Path path; nb::try_cast(given, path)) return read_node_values(path);
  std::vector<NodeValue> rows;
  for (const nb::handle row : given)
    rows.push_back({nb::cast<std::string>(row[0]), nb::cast<std::string>(row[1])});
  return rows;
}

inline std::optional<Groups> groups_from(nb::handle given) {
  if (given.is_none()) return std::nullopt;
  if (Path path; nb::try_cast(given, path)) return read_sparse_groups(path);
  return make_groups(node_values_from(given));
}

/// From None, or from a path or a list of columns, the names of those that are wanted, the key and
/// the encoding.
inline std::optional<NodeTable> node_table_from(nb::handle given, const Graph& graph) {
  if (given.is_none()) return std::nullopt;
  const auto wanted = nb::cast<std::vector<std::string>>(given[1]);
  const NodeTableOptions how{nb::cast<std::string>(given[2]), nb::cast<std::string>(given[3])};
  const auto with_notes = [](NodeTable table) {
    warn(take_notes());
    return table;
  };
  if (Path path; nb::try_cast(given[0], path))
    return with_notes(read_node_table(path, graph.labels(), wanted, how));
  std::vector<NodeAttribute> columns;
  for (const nb::handle column : given[0])
    columns.push_back(
        {nb::cast<std::string>(column[0]), {}, nb::cast<std::vector<std::string>>(column[1])});
  return with_notes(make_node_table(std::move(columns), graph.labels(), wanted, how));
}

inline CommunityOptions community_options(const nb::dict& keywords, int communities,
                                          const Graph& graph) {
  CommunityOptions o{.communities = communities};
  Keywords take(keywords);
  detail::visit_community_options([&](const char* name, auto, auto, auto option, auto... parse) {
    take(name, o.*option, parse...);
  });
  if (const nb::object fixed = take.pop("fixed"); !fixed.is_none())
    o.fixed = node_values_from(fixed);
  if (const nb::object init = take.pop("init"); !init.is_none()) o.init = model_from(init);
  o.nodes = node_table_from(take.pop("nodes"), graph);
  if (const nb::object leaves = take.pop("leaves"); !leaves.is_none())
    o.leaves = field_from<TreeLeaves>(leaves);
  // Python has taken these already. Naming them lets an error advise them.
  for (const char* const name :
       {"communities", "progress", "attributes", "layer", "time", "slices"})
    take.pop(name);
  take_long_run(take, o);
  take("device", o.device)("threads", o.threads).done();
  return o;
}

inline nb::object to_python(Drawing d) {
  return record(
      "Drawing",
      list_of(d.nodes,
              [](const Drawing::Node& n) {
                return nb::make_tuple(n.position, n.x, n.y, n.radius, n.value);
              }),
      to_python(std::move(d.sparse_shares)),
      list_of(d.edges,
              [](const Drawing::Edge& e) { return nb::make_tuple(e.source, e.target, e.mutual); }),
      list_of(d.discs,
              [](const Drawing::Disc& c) {
                return nb::make_tuple(c.community, c.x, c.y, c.radius, c.shows_name ? c.name : "",
                                      c.values);
              }),
      list_of(d.arrows,
              [](const Drawing::Arrow& a) { return nb::make_tuple(a.from, a.to, a.edges); }),
      d.legend, d.map);
}

inline void bind_communities(nb::module_& m) {
  std::string help;
  detail::visit_community_options([&](const std::string& name, auto, const char* text, auto...) {
    help += "\n    " + name + ": " + text;
  });
  m.attr("community_options_help") = help;
  m.def(
      "find_communities",
      [](const Graph& graph, int communities, const nb::dict& keywords, nb::handle show) {
        CommunityOptions o = community_options(keywords, communities, graph);
        return to_python(
            interruptible(o.progress, show, [&] { return find_communities(graph, o); }));
      },
      nb::arg(), nb::arg(), nb::arg(), nb::arg().none());
  m.def("cut", [](const Graph& graph, int communities, const nb::dict& keywords) {
    CommunityOptions o = community_options(keywords, communities, graph);
    const CommunityResult result{.leaves = o.leaves.value_or(TreeLeaves())};
    Cut cut = without_gil([&] { return result.cut(graph, std::move(o)); });
    return nb::make_tuple(to_python(std::move(cut.groups)), cut.modularity);
  });
  m.def("draw_tree", [](nb::handle model, const Graph& graph, nb::handle given, std::size_t tips) {
    const auto leaves = field_from<TreeLeaves>(given);
    const auto tree =
        on_model(model, [&](const Model& x) { return draw_tree(x, graph, leaves, tips); });
    return list_of(tree, [](const TreeBranch& b) {
      return nb::make_tuple(b.x, b.parent_x, b.birth, b.death, b.community, b.is_cut);
    });
  });
  m.def("describe_communities", [](nb::handle object, const Graph& graph) {
    const Model model = model_from(object);
    return to_python(without_gil([&] { return describe_communities(model, graph); }), model.labels);
  });
  m.def("extend", [](nb::handle model, const Graph& graph, const nb::dict& keywords) {
    ExtendOptions o;
    Keywords take(keywords);
    o.nodes = node_table_from(take.pop("nodes"), graph);
    take("threads", o.threads)("sparse", o.sparse)("dense", o.dense)("device", o.device).done();
    ExtendResult r = on_model(model, [&](const Model& x) { return extend(x, graph, o); });
    return record("ExtendResult", to_python(std::move(r.model)), r.new_nodes, r.unplaced);
  });
  m.def("changes_of", [](nb::handle given) {
    const Timeline timeline = field_from<Timeline>(given);
    TimeChanges changes = changes_of(timeline);
    const nb::object events = records_of(changes.events, [&](const CommunityEvent& e) {
      return record("CommunityEvent", to_string(e.kind), timeline.slices[e.slice].name, e.slice,
                    e.community, e.other < 0 ? std::nullopt : std::optional(e.other));
    });
    return nb::make_tuple(events, to_python(std::move(changes.communities)),
                          to_python(std::move(changes.moved)));
  });
  m.def("write_levels", [](nb::handle labels, nb::handle levels, const Path& path) {
    write_levels(
        {.model = {labels_from(labels)}, .levels = field_from<std::vector<CommunityLevel>>(levels)},
        path);
  });
  m.def("write_report", [](nb::handle model, const Graph& graph, const Path& path,
                           const nb::dict& keywords) {
    ReportOptions o;
    Keywords take(keywords);
    o.levels = field_from<std::vector<CommunityLevel>>(take.pop("levels"));
    o.leaves = field_from<TreeLeaves>(take.pop("leaves"));
    o.colour_by = groups_from(take.pop("colour_by"));
    take("title", o.title)("command", o.command)("notes", o.notes)("samples", o.sampling.samples);
    take("seed", o.sampling.seed)("device", o.sampling.device)("threads", o.sampling.threads);
    take("level", o.level).done();
    on_model(model, [&](const Model& x) { write_report(x, graph, path, o); });
  });
  m.def("draw_network", [](nb::handle model, const Graph& graph, const nb::dict& keywords) {
    DrawingOptions o;
    Keywords take(keywords);
    o.colour_by = groups_from(take.pop("colour_by"));
    take("nodes", o.nodes)("edges", o.edges)("map", o.map).done();
    return to_python(on_model(model, [&](const Model& x) { return draw_network(x, graph, o); }));
  });
  m.def("compare", [](nb::handle model, nb::handle truth) {
    const bool is_model = nb::hasattr(truth, "out_membership");
    const Model other = is_model ? model_from(truth) : Model();
    const std::optional<Groups> groups = is_model ? std::nullopt : groups_from(truth);
    const Comparison c = on_model(
        model, [&](const Model& x) { return groups ? compare(x, *groups) : compare(x, other); });
    const nb::object table =
        record("Overlaps", column_of(c.table, &GroupOverlap::community),
               list_of(c.table, [](const GroupOverlap& cell) { return cell.group; }),
               column_of(c.table, &GroupOverlap::nodes));
    return record("Comparison", c.f1, c.cosine, c.nodes, c.ami, c.cover_f1, c.missing, table);
  });
}

}  // namespace crep_gpu::python
