// Standard error: notes, errors and the progress bar. And signals.
#pragma once

#include <chrono>
#include <string>
#include <string_view>

#include "cli/command.hpp"
#include "crep_gpu/fit.hpp"

namespace crep_gpu::cli {

/// `text` with control characters escaped, so that it cannot drive a terminal.
std::string terminal_safe(std::string_view text);

/// Under MPI, rank 0 alone prints. Errors reach it from every rank.
void print_error(std::string_view message) noexcept;
/// Silent with --quiet.
void print_note(const CommonOptions& common, std::string_view message);

/// While it lives, Ctrl-C or SIGTERM cancels the work instead of ending the program, and a terminal
/// shows a bar. A second signal ends the program at once.
class ProgressDisplay {
 public:
  explicit ProgressDisplay(const CommonOptions& common);
  ~ProgressDisplay();
  ProgressDisplay(const ProgressDisplay&) = delete;
  ProgressDisplay& operator=(const ProgressDisplay&) = delete;

  ProgressCallback callback();
  /// Takes the bar off the screen.
  void clear();
  static bool interrupted();
  /// From here on a signal ends the program at once. Files are written whole, so none is harmed.
  static void stop_catching();
  /// 128 plus the signal, as shells have it.
  static ExitStatus interrupted_status();

 private:
  void draw(const Progress& progress);

  bool visible_;
  bool drawn_ = false;
  std::chrono::steady_clock::time_point last_drawn_{};
  std::chrono::steady_clock::time_point began_ = std::chrono::steady_clock::now();
};

}  // namespace crep_gpu::cli
