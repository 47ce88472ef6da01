#include "cli/console.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <atomic>
#include <cmath>
#include <csignal>
#include <cstdio>

#include "cli/ranks.hpp"

namespace crep_gpu::cli {
namespace {

std::atomic<int> signal_seen = 0;

void handle_interrupts(void (*handler)(int)) {
  struct sigaction action {};
  action.sa_handler = handler;
  action.sa_flags = SA_RESTART;
  for (const int signal : {SIGINT, SIGTERM}) sigaction(signal, &action, nullptr);
}

/// Tools such as `timeout` send one interrupt twice within a moment, so only a later one is a
/// second.
void on_interrupt(int signal) {
  static std::atomic<std::time_t> first_second = 0;
  timespec now{};
  clock_gettime(CLOCK_MONOTONIC, &now);
  if (int none = 0; signal_seen.compare_exchange_strong(none, signal)) {
    first_second = now.tv_sec;
  } else if (first_second != 0 && now.tv_sec > first_second + 1) {
    handle_interrupts(SIG_DFL);
    std::raise(signal);
  }
}

}  // namespace

std::string terminal_safe(std::string_view text) {
  std::string result;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const auto byte = static_cast<unsigned char>(text[i]);
    // U+0080 to U+009F are controls too.
    const bool wide_control = byte == 0xc2 && i + 1 < text.size() && (text[i + 1] & 0xe0) == 0x80;
    if (wide_control) {
      result += fmt::format("\\u{:04x}", static_cast<unsigned char>(text[++i]));
    } else {
      result +=
          byte < 0x20 || byte == 0x7f ? fmt::format("\\x{:02x}", byte) : std::string(1, text[i]);
    }
  }
  return result;
}

void print_error(std::string_view message) noexcept {
  if (!is_reporter()) return;
  try {
    std::fputs(fmt::format("crep: {}\n", terminal_safe(message)).c_str(), stderr);
  } catch (const std::exception&) {
    std::fputs("crep: out of memory\n", stderr);
  }
}

void print_note(const CommonOptions& common, std::string_view message) {
  if (!common.quiet) print_error(fmt::format("note: {}", message));
}

ProgressDisplay::ProgressDisplay(const CommonOptions& common)
    : visible_(!common.quiet && is_reporter() && isatty(STDERR_FILENO) == 1) {
  handle_interrupts(on_interrupt);
}

ProgressDisplay::~ProgressDisplay() {
  clear();
  if (!interrupted()) handle_interrupts(SIG_DFL);
}

ProgressCallback ProgressDisplay::callback() {
  return [this](const Progress& progress) {
    if (visible_) draw(progress);
    return !interrupted();
  };
}

void ProgressDisplay::clear() {
  if (drawn_) std::fputs("\r\033[K", stderr);
  drawn_ = false;
}

void ProgressDisplay::stop_catching() { handle_interrupts(SIG_DFL); }

bool ProgressDisplay::interrupted() { return signal_seen != 0; }

ExitStatus ProgressDisplay::interrupted_status() {
  return signal_seen == SIGTERM ? kTerminated : kInterrupted;
}

void ProgressDisplay::draw(const Progress& progress) {
  constexpr std::size_t kWidth = 20;
  const auto now = std::chrono::steady_clock::now();
  if (now - last_drawn_ < std::chrono::milliseconds(100)) return;
  last_drawn_ = now;
  drawn_ = true;
  const std::string stage = std::isnan(progress.log_pseudo_likelihood)
                                ? "starting"
                                : fmt::format("iteration {}, L {:.7g}", progress.iteration,
                                              progress.log_pseudo_likelihood);
  const std::string bar(kWidth * progress.restarts_done / progress.restarts_total, '#');
  std::fputs(
      fmt::format("\r[{:.<{}}] {}\033[K", bar, kWidth,
                  progress.stage.empty() ? fmt::format("{}/{} restarts, {}", progress.restarts_done,
                                                       progress.restarts_total, stage)
                                         : fmt::format("{}, {} s", progress.stage,
                                                       (now - began_) / std::chrono::seconds(1)))
          .c_str(),
      stderr);
}

}  // namespace crep_gpu::cli
