// A folder of finished jobs and running steps. docs/clusters.md describes its files.
#pragma once

#include <cstddef>
#include <filesystem>
#include <mutex>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "host/jobs/identity.hpp"

namespace crep_gpu::host {

struct CheckpointPlace {
  /// Empty for no checkpoint.
  std::filesystem::path folder{};
  /// How often running work is saved.
  double seconds = 0.0;
  /// Of a shard. All ranks hold the same state, so rank 0 alone saves it, and tells what it loads.
  kernels::Communicator* communicator = nullptr;

  CheckpointPlace inside(std::string_view name) const {
    return {folder.empty() ? folder : folder / name, seconds, communicator};
  }
};

/// Whether the folder is a checkpoint whose run had this setting.
bool has_setting(const std::filesystem::path& folder, const Identity::value_type& setting);

/// A save that fails does not stop the work. It leaves a note when the checkpoint is closed.
class Checkpoint {
 public:
  /// The owner makes the folder, or resumes it, and locks it. It throws InputError if the folder is
  /// another run's, or in use. The other ranks of its cluster only keep their steps there.
  Checkpoint(CheckpointPlace place, const Identity& identity, bool owner = true);
  ~Checkpoint();
  Checkpoint(const Checkpoint&) = delete;
  Checkpoint& operator=(const Checkpoint&) = delete;

  double interval() const { return place_.seconds; }

  /// Empty if the job is not finished, or its file is damaged.
  std::optional<std::string> load(std::size_t job) const;
  /// Replaces the steps of the job, whose names begin with its number.
  void save(std::size_t job, std::string_view result) const;

  /// The same for a step. Those inside step `a` are named `a.0`, `a.1` and so on.
  std::optional<std::string> load_step(const std::string& name) const;
  void save_step(const std::string& name, std::string_view state) const;

 private:
  /// A file, and the text that ties its content to this run.
  struct Slot {
    std::filesystem::path path;
    std::string context;
    std::string name;
  };

  struct Lock {
    Lock(const std::filesystem::path& path, int flags, const std::string& name);
    ~Lock();
    Lock(const Lock&) = delete;
    Lock& operator=(const Lock&) = delete;

    int file;
  };

  void open_as_owner(const Identity& identity);
  Slot job_slot(std::size_t job) const;
  Slot step_slot(const std::string& name) const;
  bool has_files() const {
    return place_.communicator == nullptr || place_.communicator->rank() == 0;
  }
  std::optional<std::string> read(const Slot& slot) const;
  void write(const Slot& slot, std::string_view content) const;

  CheckpointPlace place_;
  std::string settings_, manifest_;
  /// Some file systems lock only files, and the manifest is not there at first.
  std::optional<Lock> folder_lock_, manifest_lock_;
  mutable std::mutex mutex_;
  mutable std::string failure_;
};

}  // namespace crep_gpu::host
