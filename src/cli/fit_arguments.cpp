#include "cli/fit_arguments.hpp"

#include <fmt/core.h>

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
  if (init == "auto" || init == "spectral" || init == "random") return false;
  std::error_code error;
  return init.find_first_of("./") != std::string::npos || std::filesystem::exists(init, error);
}

}  // namespace

void FitArguments::declare(Arguments& arguments) {
  const FitOptions defaults;
  arguments.section("Fitting");
  arguments.option("--preset", "NAME", preset_,
                   "paper or predict: settings that the other options then change");
  arguments.option("--model", "NAME", model_, "crep-nc (default), crep, crep0, mt or bpmf");
  arguments.flag("--assortative", assortative_, "Keep the affinity matrix diagonal");
  arguments.number("--restarts", restarts_,
                   fmt::format("Independent starts (default {})", defaults.restarts));
  arguments.number("--seed", seed_, "The seed of every random choice");
  arguments.number("--max-iter", max_iterations_,
                   fmt::format("Most iterations; 0 only evaluates the start (default {})",
                               defaults.max_iterations));
  arguments.number(
      "--tol", tolerance_,
      fmt::format("Stop at this relative change in L per iteration; 0 never does (default {})",
                  defaults.tolerance));
  arguments.option("--init", "START", init_,
                   "auto (default), spectral, random, or a model file to start from");
  arguments.option("--fix", "u,v,w", fix_, "Hold these parts of the --init model as they are");
  arguments.number("--eta", eta_, "Hold eta at this value");
  arguments.number("--prior", prior_, "A pseudo-count for each node in each community (default 0)");
  arguments.number("--node-prior", node_prior_,
                   "The same, as each node's total over all communities");
  arguments.flag("--average", average_, "Keep the mean of all restarts, not the best");
  arguments.flag("--no-momentum", no_momentum_, "Take plain EM steps");
  arguments.option("--precision", "TYPE", precision_, "f32 (default) or f64");
  arguments.option("--checkpoint", "DIR", checkpoint_,
                   "Save finished jobs here, and resume from them");
  arguments.flag("--mpi", mpi_, "Share the jobs among the ranks of mpirun or srun");
}

Cluster* FitArguments::start_cluster() { return cluster_ = mpi_ ? start_mpi() : nullptr; }

FitOptions FitArguments::resolve(const CommonOptions& common, const ReadOptions& reading) const {
  FitOptions options = preset_.empty() ? FitOptions() : preset(parse_preset(preset_));
  if (prior_ && node_prior_)
    throw OptionError("--prior and --node-prior say the same thing; give one of them");
  if (prior_ || node_prior_) options.prior_per_node = node_prior_.has_value();
  options.average = options.average || average_;
  options.binary = options.binary || reading.binary;
  if (!model_.empty()) options.model = parse_model_kind(model_);
  if (!precision_.empty()) options.precision = parse_precision(precision_);
  if (!fix_.empty()) options.fixed = parse_fixed(fix_);
  options.assortative = options.assortative || assortative_;
  options.momentum = options.momentum && !no_momentum_;
  options.restarts = restarts_.value_or(options.restarts);
  options.max_iterations = max_iterations_.value_or(options.max_iterations);
  options.tolerance = tolerance_.value_or(options.tolerance);
  options.prior = prior_.value_or(node_prior_.value_or(options.prior));
  options.eta = eta_;
  options.seed = seed_;
  options.checkpoint = checkpoint_;
  options.cluster = cluster_;
  options.device = common.device;
  options.threads = common.threads;
  if (names_a_file(init_)) {
    options.start = read_model(init_);
    options.init = Init::kAuto;
    // The off-diagonal zeros of such a start were never fitted, so it carries on as it was.
    options.assortative = options.assortative || options.start->assortative;
  } else if (!init_.empty()) {
    options.init = parse_init(init_);
  }
  return options;
}

}  // namespace crep_gpu::cli
