// The options that shape a fit.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "cli/checkpoint_arguments.hpp"
#include "cli/command.hpp"
#include "cli/rank_arguments.hpp"
#include "crep_gpu/fit.hpp"
#include "crep_gpu/io.hpp"

namespace crep_gpu::cli {

class FitArguments {
 public:
  void declare(Arguments& arguments);
  /// The options that were given, over the preset or the defaults. Reads the file that --init
  /// names.
  FitOptions resolve(const CommonOptions& common, const ReadOptions& reading) const;

  /// The model that --init names, if it does.
  std::string start_path() const;

  CheckpointArguments checkpoint;
  RankArguments ranks;

 private:
  FitRequest request_;
  std::string init_;
  std::optional<double> node_prior_;
};

}  // namespace crep_gpu::cli
