// The fields of a model and of its parts, declared once for its file and for Python. It is no part
// of the API that later versions keep.
#pragma once

#include "crep_gpu/communities.hpp"
#include "crep_gpu/model.hpp"

namespace crep_gpu::detail {

/// `visit(f)` calls `f(name, key, member)` for each field. `key` names its array in a file, or
/// begins the names of its arrays. A list of records is counted by its first field.
template <class Record>
struct Fields;

#define CREP_FIELD(member, key) f(#member, key, &Record::member)
#define CREP_FIELDS(Type, ...)                  \
  template <>                                   \
  struct Fields<Type> {                         \
    using Record = Type;                        \
    static constexpr const char* kName = #Type; \
    template <class F>                          \
    static void visit(const F& f) {             \
      (__VA_ARGS__);                            \
    }                                           \
  }

// The labels and u, v and w have several forms, and are left out. So are `assortative` and
// `averaged` from files, which tell them otherwise.
CREP_FIELDS(Model, CREP_FIELD(eta, "eta"), CREP_FIELD(assortative, ""),
            CREP_FIELD(log_pseudo_likelihood, "maxPSL"), CREP_FIELD(iterations, "max_it"),
            CREP_FIELD(settings, "settings"), CREP_FIELD(binary, "binary"),
            CREP_FIELD(likelihood, "likelihood"), CREP_FIELD(tied, "tied"),
            CREP_FIELD(eta_error, "eta_error"), CREP_FIELD(averaged, ""),
            CREP_FIELD(links, "links"), CREP_FIELD(confidence, "confidence"),
            CREP_FIELD(names, "names"), CREP_FIELD(reading, "reading"),
            CREP_FIELD(eta_odds, "eta_odds"), CREP_FIELD(weights, "edge_weights"),
            CREP_FIELD(layers, "layer"), CREP_FIELD(attributes, "attribute"),
            CREP_FIELD(timeline, "time"), CREP_FIELD(row_per_node, "row_per_node"),
            CREP_FIELD(unfinished, "unfinished"), CREP_FIELD(levels, "level"));
CREP_FIELDS(LinkWeights, CREP_FIELD(smoothing, ""), CREP_FIELD(rate, ""), CREP_FIELD(reverse, ""),
            CREP_FIELD(two_steps, ""), CREP_FIELD(three_steps, ""));
CREP_FIELDS(ModelLayer, CREP_FIELD(name, "layer_name"), CREP_FIELD(edges, "layer_edges"),
            CREP_FIELD(eta, "layer_eta"), CREP_FIELD(eta_error, "layer_eta_error"),
            CREP_FIELD(savings, "layer_savings"), CREP_FIELD(pooling, "layer_pooling"),
            CREP_FIELD(nodes, "layer_nodes"), CREP_FIELD(weights, "layer_weights"),
            CREP_FIELD(out_strength, "layer_out"), CREP_FIELD(in_strength, "layer_in"),
            CREP_FIELD(out_background, "layer_w_out"), CREP_FIELD(in_background, "layer_w_in"),
            CREP_FIELD(affinity, "layer_w"));
CREP_FIELDS(ModelAttribute, CREP_FIELD(name, "attribute_name"),
            CREP_FIELD(savings, "attribute_savings"), CREP_FIELD(used, "attribute_used"),
            CREP_FIELD(concentration, "attribute_concentration"),
            CREP_FIELD(values, "attribute_values"), CREP_FIELD(cuts, "attribute_cuts"),
            CREP_FIELD(counts, "attribute"));
CREP_FIELDS(CommunityLevel, CREP_FIELD(communities, "level_communities"),
            CREP_FIELD(savings, "level_savings"), CREP_FIELD(groups, "level_groups"),
            CREP_FIELD(searched, "level_searched"));
CREP_FIELDS(TreeLeaves, CREP_FIELD(groups, ""), CREP_FIELD(weighted, ""), CREP_FIELD(penalty, ""),
            CREP_FIELD(patchy, ""), CREP_FIELD(flows, ""));

CREP_FIELDS(TimeSlice, CREP_FIELD(name, "slice_name"), CREP_FIELD(edges, "slice_edges"),
            CREP_FIELD(nodes, "slice_nodes"), CREP_FIELD(reciprocity, "slice_reciprocity"),
            CREP_FIELD(new_edges, "slice_new_edges"), CREP_FIELD(repeats, "slice_repeats"),
            CREP_FIELD(replies, "slice_replies"), CREP_FIELD(rate, "slice_rate"));
CREP_FIELDS(Spell, CREP_FIELD(node, "spell_node"), CREP_FIELD(community, "spell_community"),
            CREP_FIELD(first, "spell_first"), CREP_FIELD(last, "spell_last"),
            CREP_FIELD(confidence, "spell_confidence"));
CREP_FIELDS(Timeline, CREP_FIELD(repeat, "time_repeat"),
            CREP_FIELD(repeat_error, "time_repeat_error"), CREP_FIELD(reply, "time_reply"),
            CREP_FIELD(reply_error, "time_reply_error"), CREP_FIELD(memory, "time_memory"),
            CREP_FIELD(usual_weight, "time_usual_weight"), CREP_FIELD(new_eta, "time_new_eta"),
            CREP_FIELD(old_eta, "time_old_eta"), CREP_FIELD(sent, "time_sent"),
            CREP_FIELD(received, "time_received"), CREP_FIELD(aims, "time_aims"),
            CREP_FIELD(renewal, "time_renewal"), CREP_FIELD(slices, "slice"),
            CREP_FIELD(spells, "spell"));

#undef CREP_FIELDS
#undef CREP_FIELD

template <class T>
concept Record = requires {
  Fields<T>::kName;
};

/// A list of records, or one that may be missing.
template <class T>
concept Records = Record<typename T::value_type>;

}  // namespace crep_gpu::detail
