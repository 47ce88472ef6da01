#include "cli/outputs.hpp"

#include <poll.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>

#include "cli/console.hpp"
#include "crep_gpu/error.hpp"
#include "crep_gpu/io.hpp"

namespace crep_gpu::cli {
namespace {

namespace fs = std::filesystem;

fs::path resolved(const std::string& path) {
  std::error_code error;
  return fs::weakly_canonical(fs::absolute(path, error), error);
}

bool same_file(const std::string& a, const std::string& b) {
  std::error_code error;
  if (b.empty() || a == "-" || b == "-" || fs::is_other(a, error)) return false;
  return fs::equivalent(a, b, error) || (!resolved(a).empty() && resolved(a) == resolved(b));
}

bool belongs_to(const std::string& checkpoint, const std::string& output) {
  if (checkpoint.empty() || output == "-") return false;
  const fs::path inside = resolved(output).lexically_relative(resolved(checkpoint));
  const std::string first = inside.empty() ? ".." : inside.begin()->native();
  return first.starts_with("job-") || first == "." || first == "checkpoint.txt" ||
         first == "running" || first == "refit" || first == "links";
}

}  // namespace

void check_outputs(const std::vector<std::string>& outputs, std::vector<std::string> inputs,
                   const std::string& checkpoint) {
  std::ranges::replace(inputs, std::string("-"), std::string("/dev/stdin"));
  for (const std::string& output : outputs) {
    if (output.empty()) continue;
    if (belongs_to(checkpoint, output) ||
        std::ranges::any_of(inputs,
                            [&](const std::string& other) { return same_file(output, other); }))
      throw OptionError(
          output + " would be overwritten, as this command also uses it; choose another output");
    check_writable(output);
    inputs.push_back(output);
  }
}

void Saver::operator()(const std::string& path,
                       const std::function<void(const std::string&)>& write) {
  try {
    if (!path.empty()) write(path);
  } catch (const Error& error) {
    if (path != "-" || !is_reader_gone()) print_error(error.what());
    status = kFailed;
  }
}

bool is_reader_gone() {
  pollfd output{STDOUT_FILENO, 0, 0};
  return poll(&output, 1, 0) == 1 && (output.revents & (POLLERR | POLLHUP)) != 0;
}

}  // namespace crep_gpu::cli
