#include "host/jobs/checkpoint.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <unistd.h>

#include <thread>

#include "crep_gpu/error.hpp"
#include "host/io/bytes/bytes.hpp"
#include "host/io/bytes/document.hpp"
#include "host/io/bytes/output_file.hpp"
#include "host/runtime/notes.hpp"

namespace crep_gpu::host {
namespace {

/// Raise it only with a reader for every earlier version.
constexpr std::string_view kManifestHeading = "crep_gpu checkpoint, format 1";
/// Likewise, whenever the fields or the order of steps change.
constexpr std::string_view kStepHeading = "steps, format 1\n";
constexpr std::string_view kManifestName = "checkpoint.txt";
constexpr std::string_view kStepFolder = "running";

void write_whole(const std::filesystem::path& path, std::string_view head, std::string_view body) {
  OutputFile file(path);
  file.write(head);
  file.write(body);
  file.commit();
}

/// Whether a manifest is of no version at all, is garbled, or is this run's cut short.
bool is_damaged(std::string_view text, std::string_view expected) {
  if (!text.starts_with(kManifestHeading.substr(0, kManifestHeading.size() - 1))) return true;
  if (!text.starts_with(std::string(kManifestHeading) + '\n')) return text == kManifestHeading;
  if (!text.ends_with('\n') || (text.size() < expected.size() && expected.starts_with(text) &&
                                text.find("\nseed: ") == std::string_view::npos))
    return true;
  for (take_line(text); !text.empty();) {
    const std::string_view line = take_line(text);
    if (line.find(": ") == std::string_view::npos || line.find('\0') != std::string_view::npos)
      return true;
  }
  return false;
}

std::string seal(std::string_view context, std::string_view name, std::string_view content) {
  return Fingerprint().add(context).add(name).add(content).text();
}

}  // namespace

bool has_setting(const std::filesystem::path& folder, const Identity::value_type& setting) {
  const auto path = folder / kManifestName;
  std::error_code error;
  return std::filesystem::is_regular_file(path, error) &&
         load_bytes(path).view().find('\n' + to_text({setting})) != std::string_view::npos;
}

Checkpoint::Lock::Lock(const std::filesystem::path& path, int flags, const std::string& name)
    : file(open(path.c_str(), flags | O_CLOEXEC)) {
  // A run that has just been killed may take a moment to let go. Without locks, there is no guard.
  for (int tries = 0; file >= 0 && flock(file, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK;
       ++tries) {
    if (tries == 20) {
      close(file);
      throw InputError(
          name +
          ": another run is using this checkpoint; wait for it to end, or use another folder");
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(25));
  }
}

Checkpoint::Lock::~Lock() {
  if (file >= 0) close(file);
}

Checkpoint::Checkpoint(CheckpointPlace place, const Identity& identity, bool owner)
    : place_(std::move(place)), settings_(to_text(identity)) {
  if (owner && has_files()) open_as_owner(identity);
}

Checkpoint::~Checkpoint() {
  // It stays if it holds anything.
  if (std::error_code error; folder_lock_)
    std::filesystem::remove(place_.folder / kStepFolder, error);
  if (!failure_.empty())
    add_note("the run went on, but the checkpoint lacks some of its work: " + failure_);
}

void Checkpoint::open_as_owner(const Identity& identity) {
  const std::string name = display_name(place_.folder);
  std::error_code error;
  std::filesystem::create_directories(place_.folder, error);
  if (error)
    throw OutputError(fmt::format("{}: the checkpoint's folder cannot be made: {}; choose another",
                                  name, error.message()));
  folder_lock_.emplace(place_.folder, O_RDONLY, name);
  const auto path = place_.folder / kManifestName;
  if (!std::filesystem::exists(path, error)) write_whole(path, kManifestHeading, '\n' + settings_);
  manifest_ = load_bytes(path).view();
  manifest_lock_.emplace(path, O_RDWR, name);
  if (is_damaged(manifest_, std::string(kManifestHeading) + '\n' + settings_)) {
    throw InputError(fmt::format("{}: its {} is damaged; restore that file, or use another folder",
                                 name, kManifestName));
  }
  if (std::string_view text = manifest_; take_line(text) != kManifestHeading) {
    throw InputError(
        fmt::format("{}: this is not a checkpoint that this version reads; upgrade crep_gpu, or "
                    "use another folder",
                    name));
  }
  if (const std::string difference = first_difference(manifest_, identity); !difference.empty()) {
    throw InputError(
        fmt::format("{}: the checkpoint is of another run: {}; repeat that run's command, or use "
                    "another folder",
                    name, difference));
  }
  for (const auto& folder : {place_.folder, place_.folder / kStepFolder})
    remove_abandoned_files(folder, true);
}

Checkpoint::Slot Checkpoint::job_slot(std::size_t job) const {
  return {place_.folder / fmt::format("job-{}.bin", job), manifest_, std::to_string(job)};
}

Checkpoint::Slot Checkpoint::step_slot(const std::string& name) const {
  return {place_.folder / kStepFolder / (name + "-step"), std::string(kStepHeading) + settings_,
          name};
}

std::optional<std::string> Checkpoint::read(const Slot& slot) const {
  constexpr std::size_t kSeal = 8;
  std::optional<std::string> found;
  if (std::error_code error; has_files() && std::filesystem::exists(slot.path, error)) {
    const Bytes bytes = load_bytes(slot.path);
    const std::string_view content = bytes.view();
    if (content.size() >= kSeal &&
        content.starts_with(seal(slot.context, slot.name, content.substr(kSeal))))
      found = content.substr(kSeal);
  }
  if (place_.communicator == nullptr || place_.communicator->all(!found)) return found;
  return place_.communicator->from_first(std::move(found).value_or(""));
}

void Checkpoint::write(const Slot& slot, std::string_view content) const {
  if (!has_files()) return;
  std::error_code error;
  try {
    std::filesystem::create_directory(slot.path.parent_path(), error);
    write_whole(slot.path, seal(slot.context, slot.name, content), content);
  } catch (const OutputError& failure) {
    const std::lock_guard lock(mutex_);
    if (failure_.empty()) failure_ = failure.what();
    return;
  }
  for (std::filesystem::directory_iterator entry(place_.folder / kStepFolder, error), end;
       entry != end; entry.increment(error)) {
    if (entry->path().filename().native().starts_with(slot.name + '.'))
      std::filesystem::remove(entry->path(), error);
  }
}

std::optional<std::string> Checkpoint::load(std::size_t job) const { return read(job_slot(job)); }

void Checkpoint::save(std::size_t job, std::string_view result) const {
  write(job_slot(job), result);
}

std::optional<std::string> Checkpoint::load_step(const std::string& name) const {
  return read(step_slot(name));
}

void Checkpoint::save_step(const std::string& name, std::string_view state) const {
  write(step_slot(name), state);
}

}  // namespace crep_gpu::host
