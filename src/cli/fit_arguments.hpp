// The options that shape a fit.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "cli/command.hpp"
#include "crep_gpu/fit.hpp"
#include "crep_gpu/io.hpp"

namespace crep_gpu::cli {

class FitArguments {
 public:
  void declare(Arguments& arguments);
  /// Starts MPI if --mpi was given; otherwise null.
  Cluster* start_cluster();
  /// The options that were given, over the preset or the defaults. Reads the file that --init
  /// names.
  FitOptions resolve(const CommonOptions& common, const ReadOptions& reading) const;

 private:
  std::string preset_, model_, init_, fix_, precision_, checkpoint_;
  Cluster* cluster_ = nullptr;
  bool mpi_ = false;
  std::optional<int> restarts_, max_iterations_;
  std::optional<double> tolerance_, eta_, prior_, node_prior_;
  std::uint64_t seed_ = kDefaultSeed;
  bool assortative_ = false;
  bool average_ = false;
  bool no_momentum_ = false;
};

}  // namespace crep_gpu::cli
