#include "cli/fit_arguments.hpp"

#include <fmt/format.h>

#include <filesystem>

#include "cli/ranks.hpp"
#include "crep_gpu/error.hpp"
#include "crep_gpu/io.hpp"

namespace crep_gpu::cli {
namespace {

Fixed parse_fixed(const std::string& list) {
  Fixed fixed;
  for (const std::string& part : split_commas(list)) {
    if (part != "u" && part != "v" && part != "w") {
      throw OptionError(
          fmt::format("--fix \"{}\" is unknown; use u, v or w, with commas between", part));
    }
    (part == "u"   ? fixed.out_membership
     : part == "v" ? fixed.in_membership
                   : fixed.affinity) = true;
  }
  return fixed;
}

bool names_a_file(const std::string& init) {
  if (init == "auto" || init == "spectral" || init == "random" || init == "multilevel")
    return false;
  std::error_code error;
  return init.find_first_of("./") != std::string::npos || std::filesystem::exists(init, error);
}

}  // namespace

void FitArguments::declare(Arguments& arguments) {
  const FitOptions defaults;
  arguments.section("Fitting");
  arguments.choice("--preset", "NAME", request_.preset, parse_preset,
                   "paper, predict or links: settings that the other options then change");
  arguments.choice("--model", "NAME", request_.model, parse_model_kind,
                   "crep-nc (default), crep, crep0, mt or bpmf");
  arguments.choice("--likelihood", "NAME", request_.likelihood, parse_likelihood,
                   "pseudo (default; the paper's), joint, or presence for unweighted graphs");
  arguments.flag("--tied", request_.tied, true,
                 "Give each node one set of shares, for both directions");
  arguments.flag("--assortative", request_.assortative, true, "Keep the affinity matrix diagonal");
  arguments.flag("--no-assortative", request_.assortative, false,
                 "Fit a full one, whatever the preset or the --init model has");
  arguments.flag("--no-binary", request_.binary, false, "Fit the weights, likewise");
  arguments.number("--restarts", request_.restarts,
                   fmt::format("Independent starts (default {})", defaults.restarts));
  arguments.number("--seed", request_.seed,
                   fmt::format("The seed of every random choice (default {})", defaults.seed));
  arguments.number("--max-iter", request_.max_iterations,
                   fmt::format("Most iterations; 0 only evaluates the start (default {})",
                               defaults.max_iterations));
  arguments.number(
      "--tol", request_.tolerance,
      fmt::format("Stop at this relative change in L per iteration; 0 never does (default {})",
                  defaults.tolerance));
  arguments.option("--init", "START", init_,
                   "auto (default), spectral, random, multilevel, or a model file to start from");
  arguments.choice("--fix", "u,v,w", request_.fixed, parse_fixed,
                   "Hold these parts of the --init model as they are");
  arguments.number("--eta", request_.eta, "Hold eta at this value");
  arguments.number("--prior", request_.prior,
                   "A pseudo-count for each node in each community (default 0)");
  arguments.number("--node-prior", node_prior_,
                   "The same, as each node's total over all communities");
  arguments.flag("--average", request_.average, true,
                 "Keep the mean of all restarts, not the best");
  arguments.number(
      "--missing", request_.missing,
      fmt::format(
          "For --preset links: the share of the true edges that the graph lacks (default {})",
          defaults.missing));
  arguments.flag("--no-momentum", request_.momentum, false, "Take plain EM steps");
  arguments.choice("--precision", "TYPE", request_.precision, parse_precision,
                   "f32 (default) or f64");
  arguments.number("--batch", request_.batch, "The most restarts at once; fewer take less memory");
  checkpoint.declare(arguments);
  arguments.flag("--mpi", mpi_, "Share the jobs among the ranks of mpirun or srun");
}

Cluster* FitArguments::start_cluster() { return cluster_ = mpi_ ? start_mpi() : nullptr; }

std::string FitArguments::start_path() const { return names_a_file(init_) ? init_ : ""; }

FitOptions FitArguments::resolve(const CommonOptions& common, const ReadOptions& reading) const {
  FitRequest request = request_;
  if (request.prior && node_prior_)
    throw OptionError("--prior and --node-prior say the same thing; give one of them");
  if (node_prior_) {
    request.prior = node_prior_;
    request.prior_per_node = true;
  }
  if (reading.binary) request.binary = true;
  if (names_a_file(init_)) {
    request.start = read_model(init_);
  } else if (!init_.empty()) {
    request.init = parse_init(init_);
  }
  FitOptions options = crep_gpu::resolve(std::move(request));
  options.checkpoint = checkpoint.folder;
  options.checkpoint_seconds = checkpoint.seconds;
  options.cluster = cluster_;
  options.device = common.device;
  options.threads = common.threads;
  return options;
}

}  // namespace crep_gpu::cli
