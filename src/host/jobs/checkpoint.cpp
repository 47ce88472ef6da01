#include "host/jobs/checkpoint.hpp"

#include <fmt/core.h>

#include "crep_gpu/error.hpp"
#include "host/io/bytes/bytes.hpp"
#include "host/io/bytes/document.hpp"
#include "host/io/bytes/output_file.hpp"

namespace crep_gpu::host {
namespace {

/// Raise it only with a reader for every earlier version.
constexpr std::string_view kManifestHeading = "crep_gpu checkpoint, format 1";

void write_whole(const std::filesystem::path& path, std::string_view head, std::string_view body) {
  OutputFile file(path);
  file.write(head);
  file.write(body);
  file.commit();
}

}  // namespace

Checkpoint::Checkpoint(std::filesystem::path folder, const Identity& identity)
    : folder_(std::move(folder)) {
  const std::string name = display_name(folder_);
  std::error_code error;
  std::filesystem::create_directories(folder_, error);
  if (error)
    throw OutputError(fmt::format("{}: the checkpoint's folder cannot be made: {}; choose another",
                                  name, error.message()));
  const auto path = folder_ / "checkpoint.txt";
  if (!std::filesystem::exists(path, error))
    write_whole(path, kManifestHeading, '\n' + to_text(identity));
  manifest_ = load_bytes(path).view();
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
  // A kill in the middle of a save leaves its temporary file.
  for (const auto& entry : std::filesystem::directory_iterator(folder_, error)) {
    if (entry.path().filename().native().starts_with(".crep-") &&
        entry.path().extension() == ".tmp")
      std::filesystem::remove(entry.path(), error);
  }
}

std::filesystem::path Checkpoint::path_of(std::size_t job) const {
  return folder_ / fmt::format("job-{}.bin", job);
}

std::string Checkpoint::seal(std::size_t job, std::string_view result) const {
  return Fingerprint().add(manifest_).add(std::to_string(job)).add(result).text();
}

std::optional<std::string> Checkpoint::load(std::size_t job) const {
  constexpr std::size_t kSeal = 8;
  if (std::error_code error; !std::filesystem::exists(path_of(job), error)) return std::nullopt;
  const Bytes bytes = load_bytes(path_of(job));
  const std::string_view content = bytes.view();
  if (content.size() < kSeal || !content.starts_with(seal(job, content.substr(kSeal))))
    return std::nullopt;
  return std::string(content.substr(kSeal));
}

void Checkpoint::save(std::size_t job, std::string_view result) const {
  write_whole(path_of(job), seal(job, result), result);
}

}  // namespace crep_gpu::host
