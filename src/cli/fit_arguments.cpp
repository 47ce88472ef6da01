#include "cli/fit_arguments.hpp"

#include <fmt/format.h>

#include <filesystem>

#include "crep_gpu/error.hpp"
#include "crep_gpu/fit_table.hpp"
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
  detail::visit_fit_options([&]<class T>(const char*, const std::string& flag, const char* help,
                                         std::optional<T> FitRequest::*given, auto option,
                                         auto... parse) {
    if (flag.empty()) return;
    if constexpr (std::is_enum_v<T>) {
      arguments.choice(flag, "NAME", request_.*given, parse..., help);
    } else if constexpr (std::is_same_v<T, bool>) {
      arguments.flag(flag, request_.*given, !flag.starts_with("--no-"), help);
    } else {
      arguments.number(flag, request_.*given,
                       fmt::format("{} (default {})", help, defaults.*option));
    }
  });
  arguments.number("--node-prior", node_prior_,
                   "As --prior, but each node's total over all communities");
  arguments.section("Starting from a model, and holding parts");
  arguments.option("--init", "START", init_,
                   "auto (default), spectral, random, multilevel, or a model file to start from");
  arguments.choice("--fix", "u,v,w", request_.fixed, parse_fixed,
                   "Hold these parts of the --init model as they are");
  arguments.number("--eta", request_.eta, "Hold eta at this value");
  arguments.flag("--no-assortative", request_.assortative, false,
                 "Fit a full affinity matrix, whatever the preset or the --init model has");
  arguments.flag("--no-binary", request_.binary, false, "Fit the weights, likewise");
  arguments.section("Long runs");
  checkpoint.declare(arguments);
  ranks.declare(arguments, "Share the jobs among the ranks of mpirun or srun");
}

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
  options.cluster = ranks.cluster;
  options.shard = ranks.shard;
  options.device = common.device;
  options.threads = common.threads;
  return options;
}

}  // namespace crep_gpu::cli
