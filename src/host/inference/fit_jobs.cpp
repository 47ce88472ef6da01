#include "host/inference/fit_jobs.hpp"

#include <fmt/format.h>

#include <array>

#include "host/graph/shard.hpp"
#include "host/jobs/messages.hpp"
#include "host/model/reader.hpp"
#include "host/options/options.hpp"
#include "host/runtime/notes.hpp"

namespace crep_gpu::host {
namespace {

Fingerprint fingerprint_of(const Labels& labels) {
  Fingerprint fingerprint;
  for (std::size_t i = 0; !labels.all_integers() && i < labels.size(); ++i)
    fingerprint.add(labels[i] + '\0');
  return fingerprint.add(labels.integers());
}

}  // namespace

void follow_checkpoint(FitOptions& options) {
  if (!options.start || !options.start->binary || options.binary || options.checkpoint.empty())
    return;
  bool weighted = false;
  run_together(options.cluster, [&] {
    weighted = is_root(options.cluster) && is_binary(options) &&
               has_setting(options.checkpoint, {"binary", "false"});
  });
  if (!decode<bool>(broadcast(options.cluster, encode(weighted)))) return;
  options.start->binary = false;
  add_note(
      "the checkpoint's run fitted the weights, so this one does too, although the model given to "
      "--init ignored them");
}

Identity::value_type identity_of(const Graph& graph) {
  Fingerprint print = fingerprint_of(graph.labels());
  if (const ShardData* const shard = shard_of(graph)) {
    std::vector<std::uint64_t> offsets(graph.nodes() + 1);
    for (std::size_t i = 0; i < graph.nodes(); ++i)
      offsets[i + 1] = offsets[i] + shard->degrees[kernels::kOut][i];
    print.add(offsets);
  } else {
    print.add(graph.offsets());
  }
  kernels::Communicator& communicator = graph.is_shard() ? *communicator_of(graph) : alone();
  const OwnEdges own(graph);
  Fingerprint weights = Fingerprint().add(own.weights);
  const std::vector<double> ones(4096, 1.0);
  for (std::size_t e = own.weights.size(); e < own.targets.size(); e += ones.size())
    weights.add(std::span(ones).first(std::min(ones.size(), own.targets.size() - e)));
  print.add_parts(communicator, Fingerprint().add(own.targets)).add_parts(communicator, weights);
  return {"graph", fmt::format("{} nodes and {} edges (fingerprint {})", graph.nodes(),
                               graph.edges(), print.text())};
}

Identity identity_of(const Graph& graph, const FitOptions& options) {
  Identity identity = settings_of(options);
  identity.insert(identity.begin(), identity_of(graph));
  const auto fingerprint = [](const Model& m) {
    const kernels::ModelView view = view_of(m);
    auto print = fingerprint_of(m.labels);
    for (const kernels::Table& table : {view.memberships[0], view.memberships[1], view.w.stored}) {
      print.add(std::span(table.values, table.entries));
      if (table.is_sparse())
        print.add(std::span(table.indices, table.entries))
            .add(std::span(table.offsets, table.rows));
    }
    for (const double* const side : view.w.background) {
      if (side != nullptr) print.add(std::span(side, view.communities));
    }
    return print.add(std::array{m.eta}).text();
  };
  identity.emplace_back("start", options.start ? fingerprint(*options.start) : "none");
  return identity;
}

}  // namespace crep_gpu::host
