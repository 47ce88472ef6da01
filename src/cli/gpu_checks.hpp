// What `devices` and `bench` share: the choice of GPUs, and their check against the CPU.
#pragma once

#include <string>
#include <vector>

#include "cli/command.hpp"
#include "cli/report.hpp"

namespace crep_gpu::cli {

/// Whether --device leaves this GPU among those to look at.
bool is_chosen_gpu(const CommonOptions& common, const std::string& name);

class GpuChecks {
 public:
  /// Prints each job's line, unless the output is JSON.
  std::vector<Json> run(const CommonOptions& common, const std::string& device);
  /// Throws if a GPU disagreed, or if one was named and none was checked.
  void conclude(const CommonOptions& common) const;
  int checked() const { return checked_; }

 private:
  bool failed_ = false;
  int checked_ = 0;
};

}  // namespace crep_gpu::cli
