// The test of reciprocity.
#pragma once

#include "calls.hpp"
#include "options.hpp"

namespace crep_gpu::python {

inline nb::object to_python(NullReciprocity null) {
  return record("NullReciprocity", null.mean, null.sd, null.z, null.p,
                to_python(std::move(null.draws)), null.swaps, null.acceptance, null.autocorrelation,
                null.mixed, null.seconds);
}

inline nb::object to_python(ReciprocityResult r) {
  using Node = NodeReciprocity;
  const nb::object labels = to_python(r.model.labels);
  const auto rows = [&](const std::vector<Node>& nodes, nb::handle names) {
    return record("NodeReciprocity", names, column_of(nodes, &Node::returns),
                  column_of(nodes, &Node::returns_error), column_of(nodes, &Node::mutual),
                  column_of(nodes, &Node::mutual_expected));
  };
  const auto some = [&](const std::vector<NodeId>& places) {
    std::vector<Node> nodes(places.size());
    std::ranges::transform(places, nodes.begin(), [&](NodeId i) { return r.nodes[i]; });
    return rows(nodes, nb::object(labels[to_python(places)]));
  };
  nb::dict nulls;
  nulls["degrees"] = to_python(std::move(r.degrees_null));
  nulls["communities"] = to_python(std::move(r.communities_null));
  const nb::object communities = to_python(r.communities, r.model.labels);
  return record("ReciprocityResult", r.answer, r.observed, nulls, r.eta, r.eta_error, communities,
                r.nodes_differ, rows(r.nodes, labels), some(r.most), some(r.least),
                to_python(std::move(r.model)), r.notes,
                records_of(r.layers,
                           [](const LayerReciprocity& x) {
                             return record("LayerReciprocity", x.name, x.edges, x.observed, x.eta,
                                           x.eta_error);
                           }),
                records_of(r.exchange,
                           [](const Exchange& x) {
                             return record("Exchange", x.from, x.to, x.ties, x.observed, x.expected,
                                           x.excess, x.error);
                           }),
                field_to_python(r.timeline),
                r.delay ? record("ReplyDelay", r.delay->median, r.delay->lower_quartile,
                                 r.delay->upper_quartile, r.delay->answered, r.delay->in_seconds,
                                 r.delay->text)
                        : nb::none(),
                r.p);
}

inline void bind_reciprocity(nb::module_& m) {
  m.def(
      "reciprocity",
      [](const Graph& graph, const nb::dict& keywords, nb::handle show) {
        ReciprocityOptions o;
        Keywords take(keywords);
        if (const nb::object model = take.pop("model"); !model.is_none())
          o.model = model_from(model);
        const nb::object page = take.pop("report");
        const auto path = page.is_none() ? std::nullopt : std::optional(nb::cast<Path>(page));
        take("in_layer", o.in_layer, as_text);
        take("draws", o.draws)("seed", o.seed)("device", o.device)("threads", o.threads).done();
        if (path) check_writable(*path);
        return to_python(interruptible(o.progress, show, [&] {
          ReciprocityResult result = reciprocity(graph, o);
          if (path && !result.cancelled)
            write_report(result.model, o.in_layer.empty() ? graph : graph.layer(o.in_layer), *path,
                         {.notes = result.notes, .reciprocity = &result});
          return result;
        }));
      },
      nb::arg(), nb::arg(), nb::arg().none());
}

}  // namespace crep_gpu::python
