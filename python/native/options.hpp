// The library's options, from keywords of the same names.
#pragma once

#include "convert.hpp"

namespace crep_gpu::python {

inline ReadOptions read_options(const nb::dict& keywords) {
  ReadOptions o;
  const auto text = [](const char* value) { return std::string(value); };
  Keywords take(keywords);
  take("format", o.format, parse_graph_format)("source", o.source, text)("target", o.target, text)(
      "weight", o.weight, text);
  take("binary", o.binary)("undirected", o.undirected)("header", o.header, parse_header)(
      "comments", o.comments, parse_comments);
  take("delimiter", o.delimiter)("member", o.member)("threads", o.threads);
  take("paper_filter", o.filters.paper)("core", o.filters.core)("giant", o.filters.giant).done();
  return o;
}

inline FitOptions fit_options(Keywords& take) {
  FitOptions o;
  take("preset", o, [](const char* name) { return preset(parse_preset(name)); });
  // As on the command line, a prior that is given means each community's unless that is said too.
  take("prior", o.prior, [&](const char* value) {
    o.prior_per_node = false;
    return nb::cast<double>(nb::float_(nb::str(value)));
  });
  take("model", o.model, parse_model_kind)("assortative", o.assortative)("restarts", o.restarts)(
      "seed", o.seed);
  take("max_iterations", o.max_iterations)("tolerance", o.tolerance)("init", o.init, parse_init)(
      "eta", o.eta);
  take("prior_per_node", o.prior_per_node)("average", o.average)("binary", o.binary)("momentum",
                                                                                     o.momentum);
  take("fix_out_membership", o.fixed.out_membership)("fix_in_membership", o.fixed.in_membership)(
      "fix_affinity", o.fixed.affinity);
  take("precision", o.precision, parse_precision)("device", o.device)("threads", o.threads);
  take("checkpoint", o.checkpoint, [](const char* path) { return path; });
  if (const nb::object start = take.pop("start"); !start.is_none()) o.start = model_from(start);
  return o;
}

/// The options that the benchmark and the block model share.
template <class Options>
Options group_options(Keywords& take) {
  Options o;
  take("nodes", o.nodes)("communities", o.communities)("degree", o.degree)("mixing", o.mixing)(
      "disassortative", o.disassortative);
  take("seed", o.seed)("device", o.device)("threads", o.threads);
  return o;
}

inline BenchmarkOptions benchmark_options(Keywords& take) {
  auto o = group_options<BenchmarkOptions>(take);
  take("expected_weight", o.expected_weight)("eta", o.eta)("overlap", o.overlap)("alpha", o.alpha)(
      "correlation", o.correlation)("binary", o.binary);
  take("memberships", o.memberships, [](std::string_view name) {
    if (name != "dirichlet" && name != "gamma")
      throw OptionError("memberships is dirichlet or gamma");
    return name == "gamma" ? MembershipLaw::kGamma : MembershipLaw::kDirichlet;
  });
  return o;
}

inline PredictOptions predict_options(const nb::dict& keywords) {
  PredictOptions o;
  Keywords{keywords}("device", o.device)("threads", o.threads).done();
  return o;
}

}  // namespace crep_gpu::python
