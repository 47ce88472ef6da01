// Between the library's types and Python's. Options arrive as dictionaries of keywords, and results
// leave as the dataclasses of crep_gpu.types.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>

#include <algorithm>
#include <crep_gpu/crep_gpu.hpp>
#include <memory>
#include <span>
#include <string>
#include <vector>

namespace crep_gpu::python {

namespace nb = nanobind;
using Path = std::filesystem::path;

template <class T>
using Vector = nb::ndarray<const T, nb::ndim<1>, nb::c_contig, nb::device::cpu>;

template <class T>
std::span<const T> span_of(const Vector<T>& array) {
  return {array.data(), array.size()};
}

/// A NumPy array that views `data` and keeps `owner` alive.
template <class Owner, class Data>
nb::object array_in(Owner owner, const Data& data, std::initializer_list<std::size_t> shape) {
  auto held = std::make_unique<Owner>(std::move(owner));
  const auto values = data(*held);
  const nb::capsule capsule(held.release(),
                            [](void* pointer) noexcept { delete static_cast<Owner*>(pointer); });
  return nb::cast(nb::ndarray<nb::numpy, typename decltype(values)::element_type>(values.data(),
                                                                                  shape, capsule));
}

template <class T>
nb::object to_python(std::vector<T> values) {
  const std::size_t size = values.size();
  return array_in(std::move(values), [](std::vector<T>& held) { return std::span(held); }, {size});
}

inline nb::object to_python(Matrix matrix) {
  const std::size_t rows = matrix.rows();
  const std::size_t columns = matrix.columns();
  return array_in(std::move(matrix), [](Matrix& held) { return held.values(); }, {rows, columns});
}

/// As SciPy's csr_array.
inline nb::object to_python(SparseMatrix matrix) {
  const nb::tuple shape = nb::make_tuple(matrix.rows(), matrix.columns);
  return nb::module_::import_("scipy.sparse")
      .attr("csr_array")(
          nb::make_tuple(to_python(std::move(matrix.values)), to_python(std::move(matrix.indices)),
                         to_python(std::move(matrix.offsets))),
          shape);
}

inline nb::object to_python(const Labels& labels) {
  if (labels.all_integers())
    return to_python(std::vector(labels.integers().begin(), labels.integers().end()));
  std::vector<std::string> names(labels.size());
  for (std::size_t i = 0; i < names.size(); ++i) names[i] = labels[i];
  return nb::module_::import_("numpy").attr("array")(names, "object");
}

/// Calls a dataclass of crep_gpu.types, or else of the package, with its fields in order.
template <class... Fields>
nb::object record(const char* name, Fields&&... fields) {
  const nb::module_ types = nb::module_::import_("crep_gpu.types");
  return (nb::hasattr(types, name) ? types : nb::module_::import_("crep_gpu"))
      .attr(name)(std::forward<Fields>(fields)...);
}

template <class Range, class Convert>
nb::list list_of(Range& items, const Convert& convert) {
  nb::list result;
  for (auto& item : items) result.append(convert(item));
  return result;
}

/// One member of each record, as an array.
template <class Record, class Member>
nb::object column_of(const std::vector<Record>& records, Member Record::*member) {
  std::vector<Member> values(records.size());
  std::ranges::transform(records, values.begin(), member);
  return to_python(std::move(values));
}

inline nb::object to_python(ModelLayer x) {
  return record("ModelLayer", x.name, x.edges, x.eta, x.eta_error, x.savings,
                to_python(std::move(x.nodes)), to_python(std::move(x.out_strength)),
                to_python(std::move(x.in_strength)), x.pooling, to_python(std::move(x.affinity)),
                to_python(std::move(x.out_background)), to_python(std::move(x.in_background)),
                to_python(std::move(x.weights)));
}

inline nb::object to_python(ModelAttribute x) {
  return record("ModelAttribute", x.name, x.savings, x.used, x.values, to_python(std::move(x.cuts)),
                to_python(std::move(x.counts)), x.concentration);
}

/// A list that has `to_pandas`.
template <class Range, class Convert>
nb::object records_of(Range& items, const Convert& convert) {
  return record("Records", list_of(items, convert));
}

inline nb::object to_python(std::optional<Timeline> timeline) {
  if (!timeline) return nb::none();
  Timeline& t = *timeline;
  const nb::object slices = records_of(t.slices, [](const TimeSlice& s) {
    return record("TimeSlice", s.name, s.edges, s.nodes, s.reciprocity, s.new_edges, s.repeats,
                  s.replies, s.rate);
  });
  const auto column = [&](auto member) { return column_of(t.spells, member); };
  return record("Timeline", slices,
                record("Spells", column(&Spell::node), column(&Spell::community),
                       column(&Spell::first), column(&Spell::last), column(&Spell::confidence)),
                t.repeat, t.repeat_error, t.reply, t.reply_error, to_python(t.memory),
                t.usual_weight, t.new_eta, t.old_eta, to_python(std::move(t.sent)),
                to_python(std::move(t.received)), to_python(std::move(t.aims)), t.renewal);
}

inline nb::object to_python(Model m) {
  const auto part = [](auto& x) { return to_python(std::move(x)); };
  const auto& w = m.links;
  const auto matrix = [&](Matrix& dense, SparseMatrix SparseParameters::*sparse) {
    return m.sparse ? to_python(std::move(*m.sparse.*sparse)) : to_python(std::move(dense));
  };
  using S = SparseParameters;
  return record(
      "Model", to_python(m.labels), matrix(m.out_membership, &S::out_membership),
      matrix(m.in_membership, &S::in_membership), matrix(m.affinity, &S::affinity), m.eta,
      m.assortative, m.log_pseudo_likelihood, m.iterations, m.settings, m.binary,
      to_string(m.likelihood), m.tied, m.eta_error, m.averaged,
      w ? record("LinkWeights", w->smoothing, w->rate, w->reverse, w->two_steps, w->three_steps)
        : nb::none(),
      m.sparse ? to_python(m.sparse->out_background) : nb::none(),
      m.sparse ? to_python(m.sparse->in_background) : nb::none(),
      m.confidence.rows() > 0 ? to_python(std::move(m.confidence)) : nb::none(), m.names, m.reading,
      m.eta_odds.empty() ? nb::none() : to_python(std::move(m.eta_odds)),
      m.weights.empty() ? nb::none() : to_python(std::move(m.weights)), records_of(m.layers, part),
      records_of(m.attributes, part), to_python(std::move(m.timeline)), m.row_per_node,
      m.unfinished);
}

inline nb::object to_python(FitResult r) {
  const nb::list restarts = list_of(r.restarts, [](RestartSummary& s) {
    return record("RestartSummary", s.log_pseudo_likelihood, s.eta, s.iterations, to_string(s.stop),
                  s.start, to_python(s.trace), to_python(s.trace_iterations));
  });
  return record("FitResult", to_python(std::move(r.model)), restarts, r.best_restart,
                to_string(r.stop), r.device, r.start_seconds, r.iterate_seconds, r.notes);
}

inline nb::object to_python(CrossValidationResult r) {
  const nb::list results = list_of(r.results, [](CrossValidationScore& s) {
    const nb::list folds = list_of(s.folds, [](FoldScore& f) {
      return record("FoldScore", f.auc, f.conditional_auc, f.auc_error, f.conditional_auc_error,
                    f.held_out_likelihood, f.held_out_edges, f.log_pseudo_likelihood, f.eta,
                    f.iterations, f.average_precision, f.hits, f.expected_edges, f.communities);
    });
    return record("CrossValidationScore", s.communities, s.auc, s.auc_spread, s.conditional_auc,
                  s.conditional_auc_spread, s.held_out_likelihood, folds, s.average_precision,
                  s.hits);
  });
  return record("CrossValidationResult", results, results[r.best], r.exact,
                r.refit ? to_python(std::move(*r.refit)) : nb::none(), r.device);
}

inline nb::object to_python(const std::vector<Community>& communities, const Labels& labels) {
  const nb::object names = to_python(labels);
  return record("Communities", list_of(communities, [&](const Community& c) {
                  return record("Community", c.size, c.internal_share, c.reciprocity, c.overlap,
                                names[to_python(c.leaders)].attr("tolist")(), c.name, c.eta,
                                c.eta_error, list_of(c.marks, [](const Mark& x) {
                                  return record("Mark", x.attribute, x.value, x.share, x.overall);
                                }));
                }));
}

inline nb::object to_python(const CommunityChanges& c, const Labels& labels) {
  using Move = CommunityChanges::Move;
  const auto events = [](const std::vector<CommunityChanges::Event>& list) {
    nb::dict all;
    for (const auto& [community, others] : list) all[nb::int_(community)] = others;
    return all;
  };
  return record("CommunityChanges", to_python(labels)[column_of(c.moved, &Move::node)],
                column_of(c.moved, &Move::from), column_of(c.moved, &Move::to), events(c.split),
                events(c.merged), c.appeared, c.vanished, c.new_nodes, c.gone_nodes);
}

inline nb::object to_python(CommunityResult r) {
  const nb::object communities = to_python(r.communities, r.model.labels);
  const nb::object changes = r.changes ? to_python(*r.changes, r.model.labels) : nb::none();
  const nb::list levels = list_of(r.levels, [](CommunityLevel& level) {
    return record("CommunityLevel", level.communities, level.savings,
                  to_python(std::move(level.groups)));
  });
  return record("CommunityResult", to_python(std::move(r.model)), communities, r.flows, r.mixed,
                r.savings, r.flags, r.device, r.search_seconds, r.fit_seconds, r.notes,
                r.components, levels, r.level, changes);
}

inline nb::object to_python(const CheckResult& r) {
  nb::dict statistics;
  for (const CheckedStatistic& s : r.statistics) {
    statistics[s.name.c_str()] = record("CheckedStatistic", s.observed, s.mean,
                                        s.standard_deviation, to_python(s.samples), s.off);
  }
  nb::dict layers;
  for (const CheckResult& layer : r.layers) layers[layer.layer.c_str()] = to_python(layer);
  return record("CheckResult", statistics, r.expected_weighted_reciprocity, r.cr_ratio, layers);
}

inline nb::object to_python(const std::vector<PairScore>& scores, const Model& model) {
  const auto column = [&](auto member) { return column_of(scores, member); };
  using S = PairScore;
  const nb::object names = to_python(model.labels);
  const nb::object layers = nb::module_::import_("numpy").attr("array")(
      list_of(model.layers, [](const ModelLayer& x) { return x.name; }), "object");
  const bool layered = !scores.empty() && scores[0].layer >= 0;
  return record("PairScores", names[column(&S::source)], names[column(&S::target)],
                column(&S::weight), column(&S::reverse_weight), column(&S::lambda0),
                column(&S::marginal), column(&S::conditional), column(&S::probability),
                column(&S::conditional_probability), column(&S::rho), column(&S::cr), column(&S::d),
                column(&S::score), column(&S::calibrated_probability), column(&S::surprise),
                layers[layered ? column(&S::layer) : to_python(std::vector<int>())]);
}

inline Labels labels_from(nb::handle labels) {
  if (Vector<std::int64_t> integers; nb::try_cast(labels, integers, false)) {
    return Labels(std::vector(integers.data(), integers.data() + integers.size()));
  }
  return Labels(nb::cast<std::vector<std::string>>(
      nb::module_::import_("crep_gpu.labels").attr("texts_of")(labels)));
}

inline Matrix matrix_from(nb::handle object) {
  nb::ndarray<const double, nb::ndim<2>, nb::c_contig, nb::device::cpu> array;
  if (!nb::try_cast(object, array))
    throw InputError("u, v and w must be two-dimensional arrays of numbers");
  Matrix matrix(array.shape(0), array.shape(1));
  std::copy_n(array.data(), array.size(), matrix.values().begin());
  return matrix;
}

inline std::optional<LinkWeights> links_from(nb::handle links) {
  if (links.is_none()) return std::nullopt;
  const auto weight = [&](const char* name) { return nb::cast<double>(links.attr(name)); };
  return LinkWeights{weight("smoothing"), weight("rate"), weight("reverse"), weight("two_steps"),
                     weight("three_steps")};
}

template <class T>
std::vector<T> vector_from(nb::handle object) {
  const auto array = nb::cast<Vector<T>>(object);
  return {array.data(), array.data() + array.size()};
}

/// From anything that SciPy can put into compressed rows.
inline SparseMatrix sparse_from(nb::handle object) {
  const nb::object rows =
      nb::module_::import_("scipy.sparse").attr("csr_array")(object, nb::arg("copy") = true);
  rows.attr("sum_duplicates")();
  const auto cast = [&](const char* name, const char* type) {
    return rows.attr(name).attr("astype")(type);
  };
  return {nb::cast<std::size_t>(rows.attr("shape")[1]),
          vector_from<std::uint64_t>(cast("indptr", "u8")),
          vector_from<std::uint32_t>(cast("indices", "u4")),
          vector_from<double>(cast("data", "f8"))};
}

template <class T>
void take_field(nb::handle object, const char* name, T& field) {
  if constexpr (std::is_same_v<T, SparseMatrix>) {
    field = sparse_from(object.attr(name));
  } else if constexpr (std::is_same_v<T, std::vector<double>> ||
                       std::is_same_v<T, std::vector<NodeId>>) {
    field = vector_from<typename T::value_type>(object.attr(name));
  } else {
    field = nb::cast<T>(object.attr(name));
  }
}

/// Sets one member of each record from an array.
template <class Record, class Member>
void fill_column(std::vector<Record>& records, Member Record::*member, nb::handle given) {
  const std::vector<Member> values = vector_from<Member>(given);
  if (values.size() != records.size()) throw InputError("the columns differ in length");
  for (std::size_t n = 0; n < values.size(); ++n) records[n].*member = values[n];
}

inline Timeline timeline_from(nb::handle given) {
  Timeline t;
  for (const nb::handle own : given.attr("slices")) {
    const auto take = [&](const char* name, auto& field) { take_field(own, name, field); };
    TimeSlice& s = t.slices.emplace_back();
    take("name", s.name), take("edges", s.edges), take("nodes", s.nodes), take("rate", s.rate);
    take("reciprocity", s.reciprocity), take("new_edges", s.new_edges);
    take("repeats", s.repeats), take("replies", s.replies);
  }
  const nb::object spells = given.attr("spells");
  t.spells.resize(nb::len(nb::object(spells.attr("position"))));
  const auto fill = [&](const char* name, auto member) {
    fill_column(t.spells, member, spells.attr(name));
  };
  fill("position", &Spell::node), fill("community", &Spell::community);
  fill("first", &Spell::first), fill("last", &Spell::last), fill("confidence", &Spell::confidence);
  const auto take = [&](const char* name, auto& field) { take_field(given, name, field); };
  take("repeat", t.repeat), take("repeat_error", t.repeat_error), take("memory", t.memory);
  take("reply", t.reply), take("reply_error", t.reply_error), take("aims", t.aims);
  take("usual_weight", t.usual_weight), take("new_eta", t.new_eta), take("old_eta", t.old_eta);
  take("sent", t.sent), take("received", t.received), take("renewal", t.renewal);
  return t;
}

inline void take_parts(nb::handle m, Model& model) {
  if (const nb::object given = m.attr("timeline"); !given.is_none())
    model.timeline = timeline_from(given);
  for (const nb::handle given : m.attr("layers")) {
    const auto take = [&](const char* name, auto& field) { take_field(given, name, field); };
    ModelLayer& x = model.layers.emplace_back();
    take("name", x.name), take("edges", x.edges), take("eta", x.eta),
        take("eta_error", x.eta_error);
    take("savings", x.savings), take("nodes", x.nodes), take("pooling", x.pooling);
    take("out_strength", x.out_strength), take("in_strength", x.in_strength);
    take("affinity", x.affinity), take("weights", x.weights);
    take("out_background", x.out_background), take("in_background", x.in_background);
  }
  for (const nb::handle given : m.attr("attributes")) {
    const auto take = [&](const char* name, auto& field) { take_field(given, name, field); };
    ModelAttribute& x = model.attributes.emplace_back();
    take("name", x.name), take("savings", x.savings), take("used", x.used),
        take("values", x.values);
    take("cuts", x.cuts), take("counts", x.counts), take("concentration", x.concentration);
  }
}

inline Model model_from(nb::handle m) {
  const bool sparse = nb::hasattr(m.attr("out_membership"), "tocsr");
  const auto matrix = [&](const char* name) {
    return sparse ? Matrix() : matrix_from(m.attr(name));
  };
  Model model{labels_from(m.attr("labels")),
              matrix("out_membership"),
              matrix("in_membership"),
              matrix("affinity"),
              nb::cast<double>(m.attr("eta")),
              nb::cast<bool>(m.attr("assortative")),
              nb::cast<double>(m.attr("log_pseudo_likelihood")),
              nb::cast<int>(m.attr("iterations")),
              nb::cast<std::string>(m.attr("settings")),
              nb::cast<bool>(m.attr("binary")),
              parse_likelihood(nb::cast<std::string>(m.attr("likelihood"))),
              nb::cast<bool>(m.attr("tied")),
              nb::cast<double>(m.attr("eta_error")),
              nb::cast<int>(m.attr("averaged")),
              links_from(m.attr("links"))};
  if (const nb::object given = m.attr("confidence"); !given.is_none())
    model.confidence = sparse_from(given);
  model.names = nb::cast<std::vector<std::string>>(m.attr("names"));
  model.reading = nb::cast<std::string>(m.attr("reading"));
  for (const auto& [name, values] :
       {std::pair{"eta_odds", &model.eta_odds}, {"weights", &model.weights}}) {
    if (const nb::object given = m.attr(name); !given.is_none())
      *values = vector_from<double>(given);
  }
  model.row_per_node = nb::cast<bool>(m.attr("row_per_node"));
  model.unfinished = nb::cast<bool>(m.attr("unfinished"));
  take_parts(m, model);
  if (!sparse) return model;
  model.sparse = {sparse_from(m.attr("out_membership")), sparse_from(m.attr("in_membership")),
                  sparse_from(m.attr("affinity"))};
  const auto background = [&](const char* name) {
    const nb::object given = m.attr(name);
    return given.is_none() ? std::vector<double>(model.communities()) : vector_from<double>(given);
  };
  model.sparse->out_background = background("out_background");
  model.sparse->in_background = background("in_background");
  return model;
}

/// Takes keywords out of a dictionary, one option at a time. None leaves the default.
class Keywords {
 public:
  explicit Keywords(const nb::dict& keywords) : left_(keywords.attr("copy")()) {}

  nb::object pop(const char* name) { return left_.attr("pop")(name, nb::none()); }

  template <class T>
  Keywords& operator()(const char* name, T& option) {
    const nb::object value = pop(name);
    if (value.is_none() || nb::try_cast(value, option)) return *this;
    throw nb::type_error((std::string(name) + " cannot be " + nb::repr(value).c_str()).c_str());
  }

  /// For an option that is given by name.
  template <class T, class Parse>
  Keywords& operator()(const char* name, T& option, const Parse& parse) {
    if (const nb::object value = pop(name); !value.is_none())
      option = parse(nb::str(nb::handle(value)).c_str());
    return *this;
  }

  /// Refuses whatever was not taken.
  void done() const {
    if (nb::len(left_) > 0)
      throw nb::type_error(
          nb::str("unknown options: {}").format(nb::list(nb::handle(left_))).c_str());
  }

 private:
  nb::object left_;
};

}  // namespace crep_gpu::python
