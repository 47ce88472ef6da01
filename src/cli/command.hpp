// How a command declares its arguments. Only command.cpp sees the parser, which is slow to compile.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace CLI {
class App;
}

namespace crep_gpu::cli {

enum ExitStatus : int {
  kDone = 0,
  kFailed = 1,
  kBadUsage = 2,
  kInterrupted = 130,
  kTerminated = 143
};

/// Declares a command's arguments. A variable's value beforehand is its default.
class Arguments {
 public:
  explicit Arguments(CLI::App& app) : app_(app) {}

  /// Starts a section of the help.
  void section(std::string title) { section_ = std::move(title); }

  void positional(const std::string& name, std::string& value, const std::string& help);
  void optional_positional(const std::string& name, std::string& value, const std::string& help);
  void flag(const std::string& names, bool& value, const std::string& help);
  /// Sets `value` to `meaning` if it is given.
  void flag(const std::string& names, std::optional<bool>& value, bool meaning,
            const std::string& help);
  /// `value` becomes `parse(text)`.
  template <class T, class Parse>
  void choice(const std::string& names, const std::string& hint, T& value, Parse parse,
              const std::string& help) {
    option(
        names, hint, [&value, parse](const std::string& text) { value = parse(text); }, help);
  }
  /// `parse` gets the text. `hint` stands for it in the help.
  void option(const std::string& names, const std::string& hint,
              const std::function<void(const std::string&)>& parse, const std::string& help);
  void option(const std::string& names, const std::string& hint, std::string& value,
              const std::string& help);
  /// A file to write. Any name for standard output becomes `-`.
  void output(const std::string& names, const std::string& hint, std::string& path,
              const std::string& help);
  /// May be given several times.
  void option(const std::string& names, const std::string& hint, std::vector<std::string>& values,
              const std::string& help);
  /// For int, std::uint64_t and double. The help shows the default.
  template <class T>
  void number(const std::string& names, T& value, const std::string& help);
  template <class T>
  void number(const std::string& names, std::optional<T>& value, const std::string& help);

 private:
  CLI::App& app_;
  std::string section_ = "Options";
};

/// All of `text` as a number, or an OptionError that names the flag.
template <class T>
T parse_value(const std::string& flag, const std::string& text);

std::vector<std::string> split_commas(const std::string& text);

/// What every command takes.
struct CommonOptions {
  std::string device = "auto";
  int threads = 0;
  bool json = false;
  bool quiet = false;
  /// As a shell would take it again.
  std::string command_line;
};

class Command {
 public:
  Command(std::string command_name, std::string command_summary)
      : name(std::move(command_name)), summary(std::move(command_summary)) {}
  virtual ~Command() = default;

  virtual void declare(Arguments& arguments) = 0;
  virtual ExitStatus run() = 0;

  const std::string name;
  const std::string summary;
  CommonOptions common;
};

/// The command that the arguments ask for, or null if they asked for help and it has been shown.
/// Throws OptionError on bad usage.
Command* parse_command_line(const std::vector<std::unique_ptr<Command>>& commands, int argc,
                            char** argv);

std::unique_ptr<Command> communities_command();
std::unique_ptr<Command> reciprocity_command();
std::unique_ptr<Command> extend_command();
std::unique_ptr<Command> stats_command();
std::unique_ptr<Command> fit_command();
std::unique_ptr<Command> cv_command();
std::unique_ptr<Command> predict_command();
std::unique_ptr<Command> evaluate_command();
std::unique_ptr<Command> explain_command();
std::unique_ptr<Command> sample_command();
std::unique_ptr<Command> generate_command();
std::unique_ptr<Command> check_command();
std::unique_ptr<Command> compare_command();
std::unique_ptr<Command> devices_command();
std::unique_ptr<Command> bench_command();

}  // namespace crep_gpu::cli
