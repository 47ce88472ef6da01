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
#include <crep_gpu/model_table.hpp>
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
  std::vector<std::string> names(labels.all_integers() ? 0 : labels.size());
  for (std::size_t i = 0; i < names.size(); ++i) names[i] = labels[i];
  nb::object array =
      labels.all_integers()
          ? to_python(std::vector(labels.integers().begin(), labels.integers().end()))
          : nb::module_::import_("numpy").attr("array")(names, "object");
  if (!labels.is_two_mode()) return array;
  std::vector<int> sides;
  for (const NodeSide side : labels.sides()) sides.push_back(int(side));
  return nb::module_::import_("crep_gpu.labels").attr("sided")(array, to_python(std::move(sides)));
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

/// A list that has `to_pandas`.
template <class Range, class Convert>
nb::object records_of(Range& items, const Convert& convert) {
  return record("Records", list_of(items, convert));
}

template <class T>
concept Numbers = std::is_same_v<T, std::vector<typename T::value_type>> &&
    std::is_arithmetic_v<typename T::value_type>;

/// A record of model_table.hpp, or any field of one. A record may be `given` more fields.
template <class T>
nb::object field_to_python(T& value, const nb::dict& given = nb::dict()) {
  if constexpr (detail::Record<T>) {
    detail::Fields<T>::visit([&](const char* name, auto, auto member) {
      if (!given.contains(name)) given[name] = field_to_python(value.*member);
    });
    return record(detail::Fields<T>::kName, **given);
  } else if constexpr (std::is_same_v<T, std::vector<Spell>>) {
    nb::list columns;
    detail::Fields<Spell>::visit(
        [&](auto, auto, auto member) { columns.append(column_of(value, member)); });
    return record("Spells", *columns);
  } else if constexpr (detail::Records<T> && requires { value.has_value(); }) {
    return value ? field_to_python(*value) : nb::none();
  } else if constexpr (detail::Records<T>) {
    return records_of(value, [](auto& item) { return field_to_python(item); });
  } else if constexpr (Numbers<T> || std::is_same_v<T, SparseMatrix>) {
    return to_python(std::move(value));
  } else if constexpr (std::is_enum_v<T>) {
    return nb::cast(to_string(value));
  } else {
    return nb::cast(value);
  }
}

inline nb::object to_python(Model m) {
  const nb::dict given;
  given["labels"] = to_python(m.labels);
  const auto matrix = [&](const char* name, Matrix& dense, SparseMatrix SparseParameters::*sparse) {
    given[name] = m.sparse ? to_python(std::move(*m.sparse.*sparse)) : to_python(std::move(dense));
  };
  matrix("out_membership", m.out_membership, &SparseParameters::out_membership);
  matrix("in_membership", m.in_membership, &SparseParameters::in_membership);
  matrix("affinity", m.affinity, &SparseParameters::affinity);
  if (m.sparse) {
    given["out_background"] = to_python(m.sparse->out_background);
    given["in_background"] = to_python(m.sparse->in_background);
  }
  if (m.confidence.rows() == 0) given["confidence"] = nb::none();
  if (m.eta_odds.empty()) given["eta_odds"] = nb::none();
  if (m.weights.empty()) given["weights"] = nb::none();
  return field_to_python(m, given);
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
                  return record(
                      "Community", c.size, c.internal_share, c.reciprocity, c.overlap,
                      names[to_python(c.leaders)].attr("tolist")(), c.name, c.eta, c.eta_error,
                      list_of(c.marks,
                              [](const Mark& x) {
                                return record("Mark", x.attribute, x.value, x.share, x.overall);
                              }),
                      list_of(c.sides, [&](const CommunitySide& x) {
                        return record("CommunitySide", x.size,
                                      names[to_python(x.leaders)].attr("tolist")());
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
  const nb::object levels = field_to_python(r.levels);
  return record("CommunityResult", to_python(std::move(r.model)), communities, r.flows, r.mixed,
                r.savings, r.flags, r.device, r.search_seconds, r.fit_seconds, r.notes,
                r.components, levels, r.level, changes, r.modularity, field_to_python(r.leaves),
                list_of(r.rivalries, [](const Rivalry& x) {
                  return record("Rivalry", x.one, x.other, x.hostile, x.friendly);
                }));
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
                layers[layered ? column(&S::layer) : to_python(std::vector<int>())],
                are_signed(model.layers) ? column(&S::friendly_probability)
                                         : to_python(std::vector<double>()));
}

/// From None, or from whether each node is a target.
inline std::vector<NodeSide> sides_from(nb::handle given) {
  std::vector<NodeSide> sides;
  if (given.is_none()) return sides;
  for (const nb::handle side : given) sides.push_back(NodeSide(bool(nb::bool_(side))));
  return sides;
}

inline Labels labels_from(nb::handle labels) {
  const std::vector<NodeSide> sides = sides_from(nb::getattr(labels, "is_target", nb::none()));
  if (Vector<std::int64_t> integers; nb::try_cast(labels, integers, false))
    return Labels(std::vector(integers.data(), integers.data() + integers.size()), sides);
  return Labels(nb::cast<std::vector<std::string>>(
                    nb::module_::import_("crep_gpu.labels").attr("texts_of")(labels)),
                sides);
}

inline Matrix matrix_from(nb::handle object) {
  nb::ndarray<const double, nb::ndim<2>, nb::c_contig, nb::device::cpu> array;
  if (!nb::try_cast(object, array))
    throw InputError("u, v and w must be two-dimensional arrays of numbers");
  Matrix matrix(array.shape(0), array.shape(1));
  std::copy_n(array.data(), array.size(), matrix.values().begin());
  return matrix;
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

/// Sets one member of each record from an array.
template <class Record, class Member>
void fill_column(std::vector<Record>& records, Member Record::*member, nb::handle given) {
  const std::vector<Member> values = vector_from<Member>(given);
  if (values.size() != records.size()) throw InputError("the columns differ in length");
  for (std::size_t n = 0; n < values.size(); ++n) records[n].*member = values[n];
}

/// The reverse of `field_to_python`. None leaves the default.
template <class T>
void take_field(nb::handle given, T& value) {
  if (given.is_none()) return;
  if constexpr (detail::Record<T>) {
    detail::Fields<T>::visit(
        [&](const char* name, auto, auto member) { take_field(given.attr(name), value.*member); });
  } else if constexpr (std::is_same_v<T, std::vector<Spell>>) {
    value.resize(nb::len(nb::object(given.attr("position"))));
    detail::Fields<Spell>::visit([&](const std::string& name, auto, auto member) {
      fill_column(value, member, given.attr(name == "node" ? "position" : name.c_str()));
    });
  } else if constexpr (detail::Records<T> && requires { value.has_value(); }) {
    take_field(given, value.emplace());
  } else if constexpr (detail::Records<T>) {
    for (const nb::handle item : given) take_field(item, value.emplace_back());
  } else if constexpr (Numbers<T>) {
    value = vector_from<typename T::value_type>(given);
  } else if constexpr (std::is_same_v<T, SparseMatrix>) {
    value = sparse_from(given);
  } else if constexpr (std::is_same_v<T, Likelihood>) {
    value = parse_likelihood(nb::cast<std::string>(given));
  } else {
    value = nb::cast<T>(given);
  }
}

template <class T>
T field_from(nb::handle given) {
  T value{};
  take_field(given, value);
  return value;
}

inline Model model_from(nb::handle m) {
  const bool sparse = nb::hasattr(m.attr("out_membership"), "tocsr");
  const auto matrix = [&](const char* name) {
    return sparse ? Matrix() : matrix_from(m.attr(name));
  };
  Model model{labels_from(m.attr("labels")), matrix("out_membership"), matrix("in_membership"),
              matrix("affinity")};
  take_field(m, model);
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

  nb::object pop(const char* name) {
    known_.append(name);
    return left_.attr("pop")(name, nb::none());
  }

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
    if (nb::len(left_) > 0) nb::module_::import_("crep_gpu.keywords").attr("refuse")(left_, known_);
  }

 private:
  nb::object left_;
  nb::list known_;
};

}  // namespace crep_gpu::python
