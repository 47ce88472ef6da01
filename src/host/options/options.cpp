#include "host/options/options.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

#include "crep_gpu/error.hpp"
#include "crep_gpu/version.hpp"
#include "host/graph/shard.hpp"
#include "host/model/law.hpp"
#include "host/model/reader.hpp"
#include "host/runtime/devices.hpp"
#include "host/runtime/entry.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu {
namespace {

bool has_reciprocity(ModelKind kind) {
  return kind == ModelKind::kCrepNc || kind == ModelKind::kCrep;
}

void validate_start(const FitOptions& options) {
  const Fixed& fixed = options.fixed;
  if (!options.start) {
    if (!fixed.out_membership && !fixed.in_membership && !fixed.affinity) return;
    throw OptionError("--fix needs the values to hold; give a model with --init FILE.npz");
  }
  validate(*options.start);
  const kernels::Affinity w = host::view_of(*options.start).w;
  if (options.communities != 0 && std::size_t(options.communities) != w.stored.rows) {
    throw OptionError(
        fmt::format("-K is {}, but the model given to --init has {} communities; leave -K out",
                    options.communities, w.stored.rows));
  }
  if (host::is_assortative(options) && !host::is_diagonal(w)) {
    throw OptionError(
        "the model given to --init has a full w; leave out --assortative and --model bpmf");
  }
}

void validate_combination(const FitOptions& options) {
  if (options.model == ModelKind::kBpmf &&
      (options.tied || options.likelihood != Likelihood::kPseudo)) {
    throw OptionError(fmt::format(
        "--model bpmf has Poisson weights and a posterior for each side; leave out {}, or use "
        "--model mt",
        options.tied ? "--tied" : fmt::format("--likelihood {}", to_string(options.likelihood))));
  }
  if (options.links && options.start) {
    throw OptionError(
        "--preset links hides edges from its fits, and a model given to --init has seen them; "
        "leave "
        "one out");
  }
  const Fixed& fixed = options.fixed;
  if (options.tied && fixed.out_membership != fixed.in_membership)
    throw OptionError(
        "--tied gives u and v one set of shares, so --fix cannot hold one alone; fix both or "
        "neither");
  if (options.tied && fixed.out_membership && !options.start->tied)
    throw OptionError("--fix holds the u and v of a model that is not tied; leave out --tied");
}

}  // namespace

void validate(const FitOptions& options) {
  using host::require_option;
  constexpr int kMaxRestarts = 100'000;
  constexpr double kMaxPrior = 1e6;
  constexpr int kMaxAveraged = 8192;
  validate_start(options);
  const bool chosen = options.links && host::communities_of(options) == 0;
  const int communities = chosen ? 1 : host::communities_of(options);
  require_option(options.missing >= 0.0 && options.missing <= 0.9, "--missing", options.missing,
                 "0 to 0.9");
  require_option(communities >= 1 && communities <= kMaxCommunities, "-K", communities,
                 "1 to 1024 communities");
  require_option(options.restarts >= 1 && options.restarts <= kMaxRestarts, "--restarts",
                 options.restarts, "1 to 100000");
  require_option(options.batch == 0 || (options.batch <= kernels::kMaxLanes && options.batch > 0 &&
                                        std::has_single_bit(unsigned(options.batch))),
                 "--batch", options.batch, "1, 2, 4, 8 or 16");
  require_option(options.checkpoint_seconds >= 0.0, "--checkpoint-seconds",
                 options.checkpoint_seconds, "0 or more");
  require_option(options.max_iterations >= 0, "--max-iter", options.max_iterations, "0 or more");
  require_option(std::isfinite(options.tolerance) && options.tolerance >= 0.0, "--tol",
                 options.tolerance, "0 or more");
  require_option(options.prior >= 0.0 && options.prior <= kMaxPrior, "--prior", options.prior,
                 "0 to 1e6");
  if (options.average && communities * host::restarts_of(options) > kMaxAveraged) {
    throw OptionError(fmt::format(
        "--average would give {} x {} communities, and the limit is {}; use fewer --restarts",
        communities, options.restarts, kMaxAveraged));
  }
  const double eta = options.eta.value_or(0.0);
  require_option(eta >= 0.0 && eta < 1.0, "--eta", eta, "a value from 0 up to but not including 1");
  if (eta != 0.0 && !has_reciprocity(options.model)) {
    throw OptionError(
        fmt::format("--model {} holds eta at 0; leave --eta out, or use crep-nc or crep",
                    to_string(options.model)));
  }
  validate_combination(options);
  host::refuse_with_shards(options.shard && options.links, "--preset links");
  host::check_device_name(options.device);
  host::check_threads(options.threads);
}

namespace host {

int communities_of(const FitOptions& options) {
  return options.start ? int(options.start->communities()) : options.communities;
}

int restarts_of(const FitOptions& options) {
  return start_kind(options, 0) == StartKind::kWarm ? 1 : options.restarts;
}

StartKind start_kind(const FitOptions& options, int restart) {
  if (options.init == Init::kRandom) return StartKind::kRandom;
  if (options.init == Init::kSpectral) return StartKind::kSpectral;
  if (options.init == Init::kMultilevel) return StartKind::kMultilevel;
  if (options.start) return StartKind::kWarm;
  // Eigenvectors tell many groups apart badly, and tied shares hold on to a good partition.
  constexpr int kManyCommunities = 32;
  if (restart % 4 == 0 &&
      (options.communities > kManyCommunities || (options.tied && options.communities > 1)))
    return StartKind::kMultilevel;
  // Those two look for assortative groups, so one restart in four makes no such bet.
  const bool random = restart % 4 == 1 || options.communities == 1;
  return random ? StartKind::kRandom : StartKind::kSpectral;
}

bool uses_start(const FitOptions& options, StartKind kind) {
  for (int restart = 0; restart < restarts_of(options); ++restart) {
    if (start_kind(options, restart) == kind) return true;
  }
  return false;
}

bool is_assortative(const FitOptions& options) {
  return options.assortative || options.model == ModelKind::kBpmf ||
         (options.start && options.start->assortative);
}

bool is_binary(const FitOptions& options) {
  const auto& start = options.start;
  return options.binary || options.links || has_binary_law(options.likelihood) ||
         (start && start->binary && !has_binary_law(start->likelihood));
}

std::optional<double> held_eta(const FitOptions& options) {
  return has_reciprocity(options.model) ? options.eta : 0.0;
}

kernels::BatchSpec batch_spec(const FitOptions& options, double weight_scale, double count_unit) {
  const bool simplex = options.model == ModelKind::kCrep || options.model == ModelKind::kCrep0;
  // Beyond this many mean weights a prior drowns the data anyway, and would overflow float32.
  constexpr double kMaxScaledPrior = 1e12;
  constexpr double kBpmfShape = 0.3;
  const bool gamma = options.model == ModelKind::kBpmf;
  double prior = options.prior / (options.prior_per_node ? communities_of(options) : 1);
  if (gamma && prior == 0.0) prior = kBpmfShape;
  return {.communities = communities_of(options),
          .assortative = is_assortative(options),
          .rule = gamma     ? kernels::RowRule::kGamma
                  : simplex ? kernels::RowRule::kSimplex
                            : kernels::RowRule::kFree,
          .prior = std::min(prior * count_unit * weight_scale, kMaxScaledPrior),
          .unit = weight_scale * (gamma ? count_unit : 1.0),
          .fit_memberships = {!options.fixed.out_membership, !options.fixed.in_membership},
          .fit_affinity = !options.fixed.affinity,
          .fit_eta = !held_eta(options),
          .law = law_id(options.likelihood),
          .tied = options.tied};
}

kernels::ProblemSize problem_size(const Graph& graph, const FitOptions& options) {
  const bool spectral = uses_start(options, StartKind::kSpectral);
  return {.nodes = graph.nodes(),
          .edges = edges_here(graph),
          .float64 = options.precision == Precision::kFloat64,
          .dimensions = spectral ? std::min(communities_of(options), kernels::kMaxDimensions) : 0,
          .byte_weights = GraphData::head_of(graph).byte_weights,
          .sharded = graph.is_shard()};
}

Settings settings_of(const FitOptions& o) {
  const auto text = [](auto value) { return fmt::format("{}", value); };
  const auto word = [](std::string_view name) { return fmt::format("\"{}\"", name); };
  Settings settings{
      {"model", word(to_string(o.model))},
      {"communities", text(communities_of(o))},
      {"assortative", text(is_assortative(o))},
      {"restarts", text(restarts_of(o))},
      {"seed", text(o.seed)},
      {"max_iterations", text(o.max_iterations)},
      {"tolerance", text(o.tolerance)},
      {"init", word(start_kind(o, 0) == StartKind::kWarm ? "warm" : to_string(o.init))},
      {"fixed_u", text(o.fixed.out_membership)},
      {"fixed_v", text(o.fixed.in_membership)},
      {"fixed_w", text(o.fixed.affinity)},
      {"eta", o.eta ? text(*o.eta) : "null"},
      {"prior", text(o.prior)},
      {"prior_per_node", text(o.prior_per_node)},
      {"average", text(o.average)},
      {"binary", text(is_binary(o))},
      {"momentum", text(o.momentum)},
      {"precision", word(to_string(o.precision))}};
  if (o.likelihood != Likelihood::kPseudo)
    settings.emplace_back("likelihood", word(to_string(o.likelihood)));
  if (o.tied) settings.emplace_back("tied", text(true));
  if (o.batch > 0) settings.emplace_back("batch", text(o.batch));
  if (o.links)
    settings.insert(settings.end(), {{"links", text(true)}, {"missing", text(o.missing)}});
  return settings;
}

std::string settings_json(const FitOptions& options) {
  std::string json = fmt::format(R"({{"version": "{}")", version());
  for (const auto& [name, value] : settings_of(options))
    json += fmt::format(R"(, "{}": {})", name, value);
  return json + '}';
}

}  // namespace host
}  // namespace crep_gpu
