// A folder of finished jobs. docs/clusters.md describes its files.
#pragma once

#include <cstddef>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

#include "host/jobs/identity.hpp"

namespace crep_gpu::host {

class Checkpoint {
 public:
  /// Makes the folder, or resumes it. Throws InputError, naming the difference, if it is another
  /// run's.
  Checkpoint(std::filesystem::path folder, const Identity& identity);

  /// Empty if the job is not finished, or its file is damaged.
  std::optional<std::string> load(std::size_t job) const;
  void save(std::size_t job, std::string_view result) const;

 private:
  std::filesystem::path path_of(std::size_t job) const;
  /// Ties a result to its job and to the manifest.
  std::string seal(std::size_t job, std::string_view result) const;

  std::filesystem::path folder_;
  std::string manifest_;
};

}  // namespace crep_gpu::host
