// crep_gpu._core: the public C++ API, with the GIL released. The Python package wraps it.
#include "calls.hpp"
#include "communities.hpp"
#include "device_arrays.hpp"
#include "graphs.hpp"
#include "models.hpp"
#include "options.hpp"
#include "reciprocity.hpp"

namespace crep_gpu::python {
namespace {

void bind_errors(nb::module_& m) {
  const nb::exception<Error> base(m, "Error");
  const auto also = [&](PyObject* builtin) { return nb::make_tuple(base, nb::handle(builtin)); };
  const nb::exception<InputError> input(m, "InputError", also(PyExc_ValueError));
  const nb::exception<OptionError> option(m, "OptionError", also(PyExc_ValueError));
  const nb::exception<OutputError> output(m, "OutputError", also(PyExc_OSError));
  const nb::exception<MemoryError> memory(m, "MemoryError", also(PyExc_MemoryError));
  const nb::exception<DeviceError> device(m, "DeviceError", also(PyExc_RuntimeError));
}

void bind_fitting(nb::module_& m) {
  m.def(
      "fit",
      [](const Graph& graph, int communities, const nb::dict& keywords, nb::handle show) {
        FitOptions options = fit_options(keywords, communities);
        return to_python(
            interruptible(options.progress, show, [&] { return fit(graph, options); }));
      },
      nb::arg(), nb::arg(), nb::arg(), nb::arg().none());
  m.def(
      "cross_validate",
      [](const Graph& graph, std::vector<int> communities, const nb::dict& keywords,
         nb::handle show) {
        Keywords take(keywords);
        CrossValidationOptions o{.communities = std::move(communities), .fit = fit_options(take)};
        take("hits", o.hits);
        take("folds", o.folds)("refit", o.refit)("exact_nodes", o.exact_nodes)("non_edge_samples",
                                                                               o.non_edge_samples)
            .done();
        return to_python(
            interruptible(o.fit.progress, show, [&] { return cross_validate(graph, o); }));
      },
      nb::arg(), nb::arg(), nb::arg(), nb::arg().none());
  m.def("fold_of", [](const Vector<NodeId>& sources, const Vector<NodeId>& targets, int count,
                      std::uint64_t seed) {
    std::vector<int> folds(std::min(sources.size(), targets.size()));
    for (std::size_t p = 0; p < folds.size(); ++p)
      folds[p] = Folds{count, seed}.fold_of(sources(p), targets(p));
    return to_python(std::move(folds));
  });
  m.def("check_device", [](const std::string& device) {
    const std::vector<DeviceCheck> checks = without_gil([&] { return check_device(device); });
    return list_of(checks, [](const DeviceCheck& c) {
      return record("DeviceCheck", c.job, c.difference, c.tolerance, c.passed());
    });
  });
  m.def("list_devices", [] {
    const DeviceList list = list_devices();
    return list_of(list.devices, [](const DeviceInfo& d) {
      return record("DeviceInfo", d.name, d.description, d.memory_bytes);
    });
  });
}

void bind_sampling(nb::module_& m) {
  m.def("sample", [](nb::handle model, const nb::dict& keywords) {
    const SampleOptions o = sample_options(keywords);
    return on_model(model, [&](const Model& x) { return sample(x, o); });
  });
  m.def("generate", [](std::string_view generator, const nb::dict& keywords) {
    Keywords take(keywords);
    const auto make = [&](auto generate, const auto& options) {
      take.done();
      PlantedNetwork network = without_gil([&] { return generate(options); });
      return record("PlantedNetwork", network.graph, to_python(std::move(network.truth)));
    };
    if (generator == "benchmark") return make(generate_benchmark, benchmark_options(take));
    if (generator == "sbm") return make(generate_sbm, group_options<SbmOptions>(take));
    if (generator == "dcsbm") {
      auto o = group_options<DcsbmOptions>(take);
      take("eta", o.eta)("exponent", o.exponent);
      return make(generate_dcsbm, o);
    }
    HlOptions o;
    take("nodes", o.nodes)("probability", o.probability)("alpha", o.alpha)("seed", o.seed)(
        "threads", o.threads);
    return make(generate_hl, o);
  });
  m.def("expected_weight", [](nb::handle model) { return on_model(model, expected_weight); });
  m.def("expected_weighted_reciprocity",
        [](nb::handle model) { return on_model(model, expected_weighted_reciprocity); });
  m.def("check", [](nb::handle model, const Graph& graph, const nb::dict& keywords) {
    CheckOptions o;
    Keywords{keywords}("samples", o.samples)("seed", o.seed)("binary", o.binary)(
        "device", o.device)("threads", o.threads)
        .done();
    return to_python(on_model(model, [&](const Model& x) { return check(x, graph, o); }));
  });
}

using Names = std::vector<std::string>;

/// `ends` has each pair's source, and then its target.
std::vector<NodePair> pairs_from(const Names& ends, const Labels& labels) {
  std::vector<NodePair> pairs;
  for (std::size_t p = 0; p + 1 < ends.size(); p += 2)
    pairs.push_back(
        {labels.at(ends[p], NodeSide::kSource), labels.at(ends[p + 1], NodeSide::kTarget)});
  return pairs;
}

nb::object top_edges(nb::handle object, const Graph& graph, const std::optional<Names>& names,
                     TopQuery query, const nb::dict& keywords, nb::handle show) {
  const Model model = model_from(object);
  PredictOptions options = predict_options(keywords);
  if (names) {
    auto& nodes = query.nodes.emplace();
    for (const std::string& name : *names)
      nodes.push_back(model.labels.at(
          name, query.direction == Direction::kOut ? NodeSide::kSource : NodeSide::kTarget));
  }
  std::vector<PairScore> all;
  const auto keep = [&](std::span<const PairScore> part) {
    all.insert(all.end(), part.begin(), part.end());
  };
  interruptible(options.progress, show,
                [&] { return top_new_edges(model, graph, query, keep, options); });
  return to_python(all, model);
}

/// `ends` has each pair's positions among `names`.
void save_scores(nb::handle columns, nb::handle names, const Vector<NodeId>& ends, int kind,
                 const Path& path) {
  const auto table = ScoreTable(kind);
  const Labels labels = labels_from(names);
  std::vector<PairScore> scores;
  for (std::size_t p = 0; p + 1 < ends.size(); p += 2) scores.push_back({ends(p), ends(p + 1)});
  for (const ScoreColumn& column : score_columns(table)) {
    const auto values = nb::cast<Vector<double>>(columns.attr(std::string(column.name).c_str()));
    if (values.size() == 0 && column.value == &PairScore::surprise) continue;
    if (values.size() != scores.size())
      throw InputError("the columns of the scores differ in length");
    for (std::size_t p = 0; p < scores.size(); ++p) scores[p].*column.value = values(p);
  }
  std::vector<std::string> layers;
  std::size_t row = 0;
  for (const nb::handle given : nb::getattr(columns, "layer", nb::list())) {
    const auto name = nb::cast<std::string>(given);
    scores.at(row++).layer = int(std::ranges::find(layers, name) - layers.begin());
    if (scores[row - 1].layer == std::ssize(layers)) layers.push_back(name);
  }
  const auto produce = [&](const ScoreSink& sink) {
    sink(scores);
    return true;
  };
  without_gil([&] { write_scores(produce, labels, table, path, 0, layers); });
}

void bind_prediction(nb::module_& m) {
  const auto scored = [](nb::handle object, const nb::dict& keywords, const auto& score) {
    const Model model = model_from(object);
    const PredictOptions options = predict_options(keywords);
    return to_python(without_gil([&] { return score(model, options); }), model);
  };
  m.def("predict",
        [=](nb::handle model, const Graph& graph, const Names& ends, const nb::dict& keywords) {
          return scored(model, keywords, [&](const Model& x, const PredictOptions& o) {
            return predict(x, graph, pairs_from(ends, x.labels), o);
          });
        });
  m.def(
      "top_new_edges",
      [](nb::handle model, const Graph& graph, const std::optional<Names>& names, std::size_t count,
         bool out, bool overall, const nb::dict& keywords, nb::handle show) {
        return top_edges(model, graph, names,
                         {{}, count, out ? Direction::kOut : Direction::kIn, overall}, keywords,
                         show);
      },
      nb::arg(), nb::arg(), nb::arg().none(), nb::arg(), nb::arg(), nb::arg(), nb::arg(),
      nb::arg().none());
  m.def("evaluate", [](nb::handle model, const Graph& graph, const Names& edges,
                       const Names& non_edges, const nb::dict& keywords) {
    EvaluationOptions o;
    Keywords take(keywords);
    take("hits", o.hits)("exact_nodes", o.exact_nodes)("non_edge_samples", o.non_edge_samples);
    take("seed", o.seed)("device", o.device)("threads", o.threads);
    take("in_layer", o.in_layer, as_text).done();
    const Evaluation e = on_model(model, [&](const Model& x) {
      o.non_edges = pairs_from(non_edges, x.labels);
      return evaluate(x, graph, pairs_from(edges, x.labels), o);
    });
    return record("Evaluation", e.auc, e.conditional_auc, e.auc_error, e.conditional_auc_error,
                  e.average_precision, e.hits, e.edges, e.non_edges);
  });
  m.def("read_pairs", [](const Path& path, nb::handle names, const nb::dict& keywords) {
    const Labels labels = labels_from(names);
    const ReadOptions options = read_options(keywords);
    std::vector<NodeId> ends;
    for (const auto [i, j] : without_gil([&] { return read_pairs(path, labels, options); }))
      ends.insert(ends.end(), {i, j});
    return to_python(std::move(ends));
  });
  m.def("write_scores", save_scores);
  m.def("explain", [=](nb::handle model, const Graph& graph, const Names& node, std::size_t top,
                       const nb::dict& keywords) {
    return scored(model, keywords, [&](const Model& x, const PredictOptions& o) {
      const auto only =
          node.empty() ? std::nullopt : std::optional(x.labels.at(node[0], NodeSide::kSource));
      if (top == 0) return explain(x, graph, only, o);
      std::vector<PairScore> best;
      surprising_edges(
          x, graph, only, top, [&](auto all) { best.assign(all.begin(), all.end()); }, o);
      return best;
    });
  });
}

}  // namespace
}  // namespace crep_gpu::python

NB_MODULE(_core, m) {  // NOLINT(performance-unnecessary-value-param): nanobind's signature
  using namespace crep_gpu::python;
  m.attr("version") = crep_gpu::version();
  m.attr("default_folds") = crep_gpu::Folds().count;
  m.attr("default_seed") = crep_gpu::kDefaultSeed;
  std::string fit_help;
  crep_gpu::detail::visit_fit_options(
      [&](const char* name, auto...) { fit_help += std::string(name) + "\n    "; });
  m.attr("fit_options_help") = fit_help;
  m.attr("default_top") = crep_gpu::kDefaultTop;
  m.attr("sampled_rows") = crep_gpu::kSampledRows;
  bind_errors(m);
  bind_graphs(m);
  bind_fitting(m);
  bind_models(m);
  bind_communities(m);
  bind_reciprocity(m);
  bind_sampling(m);
  bind_prediction(m);
  bind_device_arrays(m);
}
