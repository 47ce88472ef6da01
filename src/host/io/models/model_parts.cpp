#include "host/io/models/model_parts.hpp"

#include <algorithm>
#include <type_traits>

namespace crep_gpu::host {
namespace {

constexpr std::string_view kWhole = "a whole model; give a file that crep communities wrote";

/// Calls `visit(key, field)` for each field of a record. `field(record)` gives it.
#define CREP_FIELD(key, member) \
  visit(                        \
      key, [](auto& x) -> auto& { return x.member; })

template <class Visit>
void visit_fields(const ModelLayer* /*kind*/, const Visit& visit) {
  CREP_FIELD("layer_name", name), CREP_FIELD("layer_edges", edges);
  CREP_FIELD("layer_eta", eta), CREP_FIELD("layer_eta_error", eta_error);
  CREP_FIELD("layer_savings", savings), CREP_FIELD("layer_pooling", pooling);
  CREP_FIELD("layer_nodes", nodes), CREP_FIELD("layer_weights", weights);
  CREP_FIELD("layer_out", out_strength), CREP_FIELD("layer_in", in_strength);
  CREP_FIELD("layer_w_out", out_background), CREP_FIELD("layer_w_in", in_background);
  CREP_FIELD("layer_w_data", affinity.values), CREP_FIELD("layer_w_indices", affinity.indices);
  CREP_FIELD("layer_w_indptr", affinity.offsets);
}

template <class Visit>
void visit_fields(const ModelAttribute* /*kind*/, const Visit& visit) {
  CREP_FIELD("attribute_name", name), CREP_FIELD("attribute_savings", savings);
  CREP_FIELD("attribute_used", used), CREP_FIELD("attribute_concentration", concentration);
  CREP_FIELD("attribute_values", values), CREP_FIELD("attribute_cuts", cuts);
  CREP_FIELD("attribute_data", counts.values), CREP_FIELD("attribute_indices", counts.indices);
  CREP_FIELD("attribute_indptr", counts.offsets);
}

template <class Visit>
void visit_fields(const TimeSlice* /*kind*/, const Visit& visit) {
  CREP_FIELD("slice_name", name), CREP_FIELD("slice_edges", edges);
  CREP_FIELD("slice_nodes", nodes), CREP_FIELD("slice_reciprocity", reciprocity);
  CREP_FIELD("slice_new_edges", new_edges), CREP_FIELD("slice_repeats", repeats);
  CREP_FIELD("slice_replies", replies), CREP_FIELD("slice_rate", rate);
}

template <class Visit>
void visit_fields(const Spell* /*kind*/, const Visit& visit) {
  CREP_FIELD("spell_node", node), CREP_FIELD("spell_community", community);
  CREP_FIELD("spell_first", first), CREP_FIELD("spell_last", last);
  CREP_FIELD("spell_confidence", confidence);
}

template <class Visit>
void visit_fields(const Timeline* /*kind*/, const Visit& visit) {
  CREP_FIELD("time_repeat", repeat), CREP_FIELD("time_repeat_error", repeat_error);
  CREP_FIELD("time_reply", reply), CREP_FIELD("time_reply_error", reply_error);
  CREP_FIELD("time_memory", memory), CREP_FIELD("time_usual_weight", usual_weight);
  CREP_FIELD("time_new_eta", new_eta), CREP_FIELD("time_old_eta", old_eta);
  CREP_FIELD("time_sent", sent), CREP_FIELD("time_received", received);
  CREP_FIELD("time_aims_data", aims.values), CREP_FIELD("time_aims_indices", aims.indices);
  CREP_FIELD("time_aims_indptr", aims.offsets), CREP_FIELD("time_renewal", renewal);
}

#undef CREP_FIELD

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
    if (std::ranges::any_of(values,
                            [](std::int64_t x) { return std::int64_t(T(x)) != x || x < 0; }))
      array.fail("holds a number that is out of range");
    return {values.begin(), values.end()};
  }
}

/// A field has a value for each record. Lists lie end to end, and `KEY_ends` says where each ends.
template <class Record>
void add_records(NpzWriter& file, std::span<const Record> records) {
  if (records.empty()) return;
  visit_fields(records.data(), [&](const std::string& key, const auto& field) {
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
  visit_fields(records.data(), [&](const std::string& key, const auto& field) {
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

}  // namespace

void add_parts(NpzWriter& file, const Model& model) {
  add_records<ModelLayer>(file, model.layers);
  add_records<ModelAttribute>(file, model.attributes);
  if (!model.timeline) return;
  add_records<Timeline>(file, {&*model.timeline, 1});
  add_records<TimeSlice>(file, model.timeline->slices);
  add_records<Spell>(file, model.timeline->spells);
}

void read_parts(std::string_view bytes, const std::string& name, Model& model) {
  read_records(bytes, name, model.layers);
  read_records(bytes, name, model.attributes);
  for (ModelLayer& layer : model.layers) layer.affinity.columns = model.communities();
  for (ModelAttribute& attribute : model.attributes) attribute.counts.columns = model.communities();
  std::vector<Timeline> timelines;
  read_records(bytes, name, timelines);
  if (timelines.empty()) return;
  Timeline& timeline = model.timeline.emplace(std::move(timelines[0]));
  timeline.aims.columns = model.communities();
  read_records(bytes, name, timeline.slices);
  read_records(bytes, name, timeline.spells);
}

}  // namespace crep_gpu::host
