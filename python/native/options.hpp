// The library's options, from keywords of the same names.
#pragma once

#include <crep_gpu/fit_table.hpp>

#include "convert.hpp"

namespace crep_gpu::python {

/// For an option that may be given as a number too.
inline std::string as_text(const char* value) { return value; }

inline ReadOptions read_options(const nb::dict& keywords) {
  ReadOptions o;
  Keywords take(keywords);
  take("format", o.format, parse_graph_format)("source", o.source, as_text)(
      "target", o.target, as_text)("weight", o.weight, as_text);
  take("binary", o.binary)("undirected", o.undirected)("header", o.header, parse_header)(
      "comments", o.comments, parse_comments);
  take("transform", o.transform, parse_weight_transform);
  take("relation", o.relation, as_text)("sheet", o.sheet, as_text)("split", o.split)(
      "decimal", o.decimal, parse_decimal_mark);
  take("layer", o.layer, as_text)("transpose", o.transpose)("like", o.like)("like_filters",
                                                                            o.like_filters);
  take("time", o.time, as_text)("slices", o.slices, as_text)("dates", o.dates, parse_date_order);
  take("time_format", o.time_format)("timezone", o.timezone, as_text)("encoding", o.encoding);
  take("bipartite", o.bipartite)("signed", o.is_signed);
  take("delimiter", o.delimiter)("member", o.member)("threads", o.threads);
  take("paper_filter", o.filters.paper)("core", o.filters.core)("giant", o.filters.giant).done();
  return o;
}

template <class Options>
void take_long_run(Keywords& take, Options& o) {
  take("shard", o.shard);
  take("checkpoint", o.checkpoint, [](const char* path) { return path; })("checkpoint_seconds",
                                                                          o.checkpoint_seconds);
}

inline FitOptions fit_options(Keywords& take) {
  FitRequest r;
  take("preset", r.preset, parse_preset)("eta", r.eta);
  take("prior", r.prior,
       [](const char* text) { return nb::cast<double>(nb::float_(nb::str(text))); });
  detail::visit_fit_options([&](const char* name, auto, auto, auto given, auto, auto... parse) {
    take(name, r.*given, parse...);
  });
  take("fix_out_membership", r.fixed.out_membership)("fix_in_membership", r.fixed.in_membership);
  take("fix_affinity", r.fixed.affinity);
  if (const nb::object start = take.pop("start"); !start.is_none()) r.start = model_from(start);
  FitOptions o = resolve(std::move(r));
  take("device", o.device)("threads", o.threads);
  take_long_run(take, o);
  return o;
}

inline FitOptions fit_options(const nb::dict& keywords, int communities) {
  Keywords take(keywords);
  FitOptions options = fit_options(take);
  take.done();
  options.communities = communities;
  return options;
}

/// The options that the benchmark and the block models share.
template <class Options>
Options group_options(Keywords& take) {
  Options o;
  take("nodes", o.nodes)("communities", o.communities)("degree", o.degree)("mixing", o.mixing);
  if constexpr (requires { o.disassortative; }) take("disassortative", o.disassortative);
  take("seed", o.seed)("device", o.device)("threads", o.threads);
  return o;
}

inline BenchmarkOptions benchmark_options(Keywords& take) {
  auto o = group_options<BenchmarkOptions>(take);
  take("expected_weight", o.expected_weight)("eta", o.eta)("overlap", o.overlap)("alpha", o.alpha)(
      "correlation", o.correlation)("binary", o.binary);
  take("likelihood", o.likelihood, parse_likelihood);
  take("memberships", o.memberships, [](std::string_view name) {
    if (name != "dirichlet" && name != "gamma")
      throw OptionError("memberships is dirichlet or gamma");
    return name == "gamma" ? MembershipLaw::kGamma : MembershipLaw::kDirichlet;
  });
  return o;
}

inline SampleOptions sample_options(const nb::dict& keywords) {
  SampleOptions o;
  Keywords take(keywords);
  take("seed", o.seed)("expected_weight", o.expected_weight)("binary", o.binary);
  take("device", o.device)("threads", o.threads).done();
  return o;
}

inline PredictOptions predict_options(const nb::dict& keywords) {
  PredictOptions o;
  Keywords{keywords}("device", o.device)("threads", o.threads)("in_layer", o.in_layer, as_text)
      .done();
  return o;
}

}  // namespace crep_gpu::python
