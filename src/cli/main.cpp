#include <csignal>
#include <cstdio>
#include <exception>

#include "cli/command.hpp"
#include "cli/console.hpp"
#include "cli/outputs.hpp"
#include "cli/page_output.hpp"
#include "cli/ranks.hpp"
#include "crep_gpu/error.hpp"
#include "crep_gpu/notes.hpp"

namespace crep_gpu::cli {
namespace {

ExitStatus run_program(int argc, char** argv) noexcept {
  try {
    std::vector<std::unique_ptr<Command>> commands;
    for (const auto make :
         {communities_command, reciprocity_command, stats_command, fit_command, extend_command,
          cv_command, predict_command, evaluate_command, explain_command, sample_command,
          generate_command, check_command, compare_command, devices_command, bench_command}) {
      commands.push_back(make());
    }
    Command* const command = parse_command_line(commands, argc, argv);
    if (command != nullptr) command->common.command_line = command_line(argc, argv);
    const ExitStatus status = command != nullptr ? command->run() : kDone;
    for (const std::string& note : take_notes()) print_note(command->common, note);
    if (std::fflush(stdout) == 0 && std::ferror(stdout) == 0) return status;
    if (!is_reader_gone()) print_error("standard output cannot be written");
  } catch (const OptionError& error) {
    print_error(error.what());
    return kBadUsage;
  } catch (const std::exception& error) {
    if (!is_reader_gone()) print_error(error.what());
  }
  return kFailed;
}

}  // namespace
}  // namespace crep_gpu::cli

int main(int argc, char** argv) {
  // A write then fails by itself, and the other outputs are still saved.
  for (const int signal : {SIGPIPE, SIGXFSZ}) std::signal(signal, SIG_IGN);
  int status = crep_gpu::cli::run_program(argc, argv);
  if (status == crep_gpu::cli::kFailed && crep_gpu::cli::is_reader_gone()) status = 128 + SIGPIPE;
  crep_gpu::cli::stop_mpi();
  return status;
}
