#include "host/io/models/model_fields.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <type_traits>
#include <utility>

#include "crep_gpu/error.hpp"
#include "crep_gpu/model_table.hpp"
#include "host/model/forms.hpp"

namespace crep_gpu::host {
namespace {

using detail::Fields;

constexpr std::string_view kWhole = "a whole model; give a file that crep communities wrote";

template <class T>
constexpr bool kIsList = false;
template <class T>
constexpr bool kIsList<std::vector<T>> = true;

template <class T>
void add_values(NpzWriter& file, const std::string& key, const std::vector<T>& values) {
  if constexpr (std::is_same_v<T, std::string>) {
    file.add_text(key, [&](std::size_t n) { return values[n]; }, {values.size()});
  } else if constexpr (std::is_same_v<T, std::uint32_t>) {
    file.add(key, values);
  } else if constexpr (std::is_same_v<T, double>) {
    file.add(key, values, {values.size()});
  } else {
    file.add(key, std::vector<std::int64_t>(values.begin(), values.end()), {values.size()});
  }
}

template <class T>
std::vector<T> values_of(const NpyArray& array) {
  if constexpr (std::is_same_v<T, std::string>) {
    return array.strings();
  } else if constexpr (std::is_same_v<T, double>) {
    return array.numbers();
  } else {
    const std::vector<std::int64_t> values = array.integers();
    if (std::ranges::any_of(values, [](std::int64_t x) {
          return std::int64_t(T(x)) != x || (x < 0 && std::is_unsigned_v<T>);
        }))
      array.fail("holds a number that is out of range");
    return {values.begin(), values.end()};
  }
}

/// Calls `visit(key, field)` for each field of a part that has arrays of its own, where
/// `field(record)` gives it. A matrix is three such.
template <class Record, class Visit>
void visit_arrays(const Visit& visit) {
  Fields<Record>::visit([&]<class T>(const char*, const std::string& key, T Record::*member) {
    if constexpr (std::is_same_v<T, SparseMatrix>) {
      visit(
          key + "_data", [=](auto& x) -> auto& { return (x.*member).values; });
      visit(
          key + "_indices", [=](auto& x) -> auto& { return (x.*member).indices; });
      visit(
          key + "_indptr", [=](auto& x) -> auto& { return (x.*member).offsets; });
    } else if constexpr (!detail::Records<T>) {
      visit(
          key, [=](auto& x) -> auto& { return x.*member; });
    }
  });
}

/// A field has a value for each record. Lists lie end to end, and `KEY_ends` says where each ends.
template <class Record>
void add_records(NpzWriter& file, std::span<const Record> records) {
  if (records.empty()) return;
  visit_arrays<Record>([&](const std::string& key, const auto& field) {
    using T = std::remove_cvref_t<decltype(field(records[0]))>;
    std::conditional_t<kIsList<T>, T, std::vector<T>> all;
    std::vector<std::int64_t> ends;
    for (const Record& record : records) {
      if constexpr (kIsList<T>) {
        all.insert(all.end(), field(record).begin(), field(record).end());
        ends.push_back(std::ssize(all));
      } else {
        all.push_back(field(record));
      }
    }
    if (!all.empty()) add_values(file, key, all);
    if (!all.empty() && kIsList<T>) add_values(file, key + "_ends", ends);
  });
}

template <class Record>
void read_records(std::string_view bytes, const std::string& name, std::vector<Record>& records) {
  bool first = true;
  visit_arrays<Record>([&](const std::string& key, const auto& field) {
    using T = std::remove_cvref_t<decltype(field(records[0]))>;
    const bool counts = std::exchange(first, false);
    if (!counts && records.empty()) return;
    const std::string of_ends = key + "_ends";
    const NpzReader file(bytes, name, {key, of_ends});
    // Files of 151c6d7 have no renewal, and mean the default.
    if (!file.find(key) && (counts || kIsList<T> || key == "time_renewal")) return;
    const NpyArray array = file.at(key, kWhole);
    if constexpr (kIsList<T>) {
      const T all = values_of<typename T::value_type>(array);
      const std::vector<std::int64_t> ends = file.at(of_ends, kWhole).integers();
      if (ends.size() != records.size() || ends[0] < 0 || !std::ranges::is_sorted(ends) ||
          ends.back() != std::ssize(all))
        array.fail("is not divided by its ends");
      for (std::size_t n = 0; n < ends.size(); ++n)
        field(records[n]).assign(all.begin() + (n > 0 ? ends[n - 1] : 0), all.begin() + ends[n]);
    } else {
      const std::vector<T> all = values_of<T>(array);
      if (counts) records.resize(all.size());
      if (all.size() != records.size()) array.fail("has not one value for each name");
      for (std::size_t n = 0; n < all.size(); ++n) field(records[n]) = all[n];
    }
  });
}

template <class T>
void add_field(NpzWriter& file, const std::string& key, const T& value) {
  if constexpr (std::is_same_v<T, std::optional<LinkWeights>>) {
    std::vector<double> all;
    Fields<LinkWeights>::visit(
        [&](auto, auto, auto member) { all.push_back(value.value_or(LinkWeights()).*member); });
    add_values(file, key, all);
  } else if constexpr (std::is_same_v<T, std::optional<Timeline>>) {
    if (!value) return;
    add_records<Timeline>(file, {&*value, 1});
    add_records<TimeSlice>(file, value->slices);
    add_records<Spell>(file, value->spells);
  } else if constexpr (detail::Records<T>) {
    add_records<typename T::value_type>(file, value);
  } else if constexpr (std::is_same_v<T, SparseMatrix>) {
    add_sparse(file, key, value);
  } else if constexpr (kIsList<T>) {
    add_values(file, key, value);
  } else if constexpr (std::is_same_v<T, Likelihood>) {
    add_field(file, key, std::string(to_string(value)));
  } else if constexpr (std::is_same_v<T, std::string>) {
    file.add_text(key, [&](std::size_t) { return value; }, {});
  } else {
    file.add(key,
             std::array{std::conditional_t<std::is_integral_v<T>, std::int64_t, double>(value)},
             {});
  }
}

/// Files from other programs may use a key for something else, which is then passed over.
template <class T>
void read_field(const NpyArray& array, T& value) {
  if constexpr (std::is_same_v<T, std::optional<LinkWeights>>) {
    if (array.size() != 5) array.fail("is not five weights");
    const std::vector<double> all = array.numbers();
    LinkWeights& links = value.emplace();
    auto next = all.begin();
    Fields<LinkWeights>::visit([&](auto, auto, auto member) { links.*member = *next++; });
  } else if constexpr (kIsList<T>) {
    if (array.is_text() || !std::is_same_v<T, std::vector<std::string>>)
      value = values_of<typename T::value_type>(array);
  } else if constexpr (std::is_same_v<T, Likelihood>) {
    if (array.size() != 1) array.fail("is not one name");
    try {
      value = parse_likelihood(array.strings()[0]);
    } catch (const OptionError&) {
      array.fail("names no likelihood that this build knows; upgrade crep_gpu");
    }
  } else if constexpr (std::is_same_v<T, std::string>) {
    if (array.size() == 1 && array.is_text()) value = array.strings()[0];
  } else if (const double number = array.scalar();
             !std::is_same_v<T, int> || (number >= 0.0 && number <= INT32_MAX)) {
    value = T(number);
  }
}

}  // namespace

void add_sparse(NpzWriter& file, const std::string& key, const SparseMatrix& matrix) {
  file.add(key + "_data", matrix.values, {matrix.values.size()});
  file.add(key + "_indices", matrix.indices);
  file.add(key + "_indptr", std::vector<std::int64_t>(matrix.offsets.begin(), matrix.offsets.end()),
           {matrix.offsets.size()});
  file.add(key + "_shape", std::array{std::int64_t(matrix.rows()), std::int64_t(matrix.columns)},
           {2});
}

SparseMatrix read_sparse(std::string_view bytes, const std::string& name, const std::string& key) {
  const std::array keys{key + "_data", key + "_indices", key + "_indptr", key + "_shape"};
  const NpzReader file(bytes, name, {keys[0], keys[1], keys[2], keys[3]});
  std::vector<double> values = file.at(keys[0], kWhatAModelIs).numbers();
  const std::vector<std::int64_t> indices = file.at(keys[1], kWhatAModelIs).integers();
  const std::vector<std::int64_t> offsets = file.at(keys[2], kWhatAModelIs).integers();
  const std::vector<std::int64_t> shape = file.at(keys[3], kWhatAModelIs).integers();
  if (shape.size() != 2 || shape[0] != std::int64_t(offsets.size()) - 1 || shape[1] < 0 ||
      shape[1] > INT32_MAX)
    file.at(keys[3], kWhatAModelIs).fail("is not the shape of its matrix");
  if (std::ranges::any_of(indices, [&](std::int64_t k) { return k < 0 || k >= shape[1]; }))
    file.at(keys[1], kWhatAModelIs).fail("names a column that its matrix lacks");
  return SparseMatrix{std::size_t(shape[1]),
                      {offsets.begin(), offsets.end()},
                      {indices.begin(), indices.end()},
                      std::move(values)};
}

void add_fields(NpzWriter& file, const Model& model) {
  constexpr std::array<std::string_view, 5> kAlways{"eta", "maxPSL", "max_it", "settings",
                                                    "binary"};
  Fields<Model>::visit([&]<class T>(const char*, const std::string& key, T Model::*member) {
    const T& value = model.*member;
    bool is_set = true;
    if constexpr (std::is_same_v<T, SparseMatrix>) {
      is_set = has_confidence(model);
    } else if constexpr (std::is_same_v<T, double>) {
      is_set = !std::isnan(value);
    } else if constexpr (!detail::Records<T> || std::is_same_v<T, std::optional<LinkWeights>>) {
      is_set = value != T{};
    }
    if (!key.empty() && (is_set || std::ranges::count(kAlways, key) > 0))
      add_field(file, key, value);
  });
}

void read_fields(std::string_view bytes, const std::string& name, Model& model) {
  Fields<Model>::visit([&]<class T>(const char*, const std::string& key, T Model::*member) {
    if constexpr (std::is_same_v<T, std::optional<Timeline>>) {
      std::vector<Timeline> timelines;
      read_records(bytes, name, timelines);
      if (timelines.empty()) return;
      Timeline& timeline = (model.*member).emplace(std::move(timelines[0]));
      timeline.aims.columns = model.communities();
      read_records(bytes, name, timeline.slices);
      read_records(bytes, name, timeline.spells);
    } else if constexpr (detail::Records<T> && kIsList<T>) {
      read_records(bytes, name, model.*member);
    } else if constexpr (std::is_same_v<T, SparseMatrix>) {
      if (const std::string data = key + "_data"; NpzReader(bytes, name, {data}).find(data))
        model.*member = read_sparse(bytes, name, key);
    } else if (const NpzReader file(bytes, name, {key}); !key.empty()) {
      if (const auto array = file.find(key)) read_field(*array, model.*member);
    }
  });
  for (ModelLayer& layer : model.layers) layer.affinity.columns = model.communities();
  for (ModelAttribute& attribute : model.attributes) attribute.counts.columns = model.communities();
}

}  // namespace crep_gpu::host
