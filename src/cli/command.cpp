#include "cli/command.hpp"

#include <fmt/format.h>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <charconv>
#include <cmath>
#include <limits>

#include "cli/examples.hpp"
#include "crep_gpu/error.hpp"
#include "crep_gpu/io.hpp"
#include "crep_gpu/version.hpp"

namespace crep_gpu::cli {
namespace {

void declare_common(Arguments& arguments, CommonOptions& common) {
  arguments.section("Everywhere");
  arguments.option("--device", "NAME", common.device,
                   "auto (default), cpu, cuda, cuda:N, cuda:all or cuda:0,2");
  arguments.number("--threads", common.threads, "Threads to use; 0 means every core");
  arguments.flag("--json", common.json, "Print the result as JSON");
  arguments.flag("-q,--quiet", common.quiet, "Print no progress or notes");
}

std::string first_name(const std::string& names) { return split_commas(names).front(); }

}  // namespace

template <class T>
T parse_value(const std::string& flag, const std::string& text) {
  const auto parse = [&](auto& value) {
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    return error == std::errc() && end == text.data() + text.size();
  };
  if (T value{}; parse(value)) return value;
  // Counts may be written as 1e6.
  if (double value = 0.0; parse(value) && value == std::floor(value) && value >= 0.0 &&
                          value <= std::min(0x1p53, double(std::numeric_limits<T>::max()))) {
    return T(value);
  }
  throw OptionError(
      fmt::format("{} is \"{}\"; give {}", flag, text,
                  std::is_floating_point_v<T> ? "a number" : "a whole number in its range"));
}

std::vector<std::string> split_commas(const std::string& text) {
  return CLI::detail::split(text, ',');
}

void Arguments::positional(const std::string& name, std::string& value, const std::string& help) {
  app_.add_option(name, value, help)->required()->type_name("");
}

void Arguments::optional_positional(const std::string& name, std::string& value,
                                    const std::string& help) {
  app_.add_option(name, value, help)->type_name("");
}

void Arguments::flag(const std::string& names, bool& value, const std::string& help) {
  app_.add_flag_callback(
          names, [&value] { value = true; }, help)
      ->group(section_);
}

void Arguments::flag(const std::string& names, std::optional<bool>& value, bool meaning,
                     const std::string& help) {
  app_.add_flag_callback(
          names, [&value, meaning] { value = meaning; }, help)
      ->group(section_);
}

void Arguments::option(const std::string& names, const std::string& hint,
                       const std::function<void(const std::string&)>& parse,
                       const std::string& help) {
  app_.add_option_function<std::string>(names, parse, help)
      ->type_name(hint)
      ->multi_option_policy(CLI::MultiOptionPolicy::TakeLast)
      ->group(section_);
}

void Arguments::option(const std::string& names, const std::string& hint, std::string& value,
                       const std::string& help) {
  option(
      names, hint, [&value](const std::string& text) { value = text; }, help);
}

void Arguments::output(const std::string& names, const std::string& hint, std::string& path,
                       const std::string& help) {
  option(
      names, hint,
      [&path](const std::string& text) { path = is_standard_output(text) ? "-" : text; }, help);
}

void Arguments::option(const std::string& names, const std::string& hint,
                       std::vector<std::string>& values, const std::string& help) {
  app_.add_option(names, values, help)->type_name(hint)->allow_extra_args(false)->group(section_);
}

template <class T>
void Arguments::number(const std::string& names, T& value, const std::string& help) {
  option(
      names, std::is_integral_v<T> ? "N" : "X",
      [&value, flag = first_name(names)](const std::string& text) {
        value = parse_value<T>(flag, text);
      },
      fmt::format("{} (default {})", help, value));
}

template <class T>
void Arguments::number(const std::string& names, std::optional<T>& value, const std::string& help) {
  option(
      names, std::is_integral_v<T> ? "N" : "X",
      [&value, flag = first_name(names)](const std::string& text) {
        value = parse_value<T>(flag, text);
      },
      help);
}

template int parse_value(const std::string&, const std::string&);
template void Arguments::number(const std::string&, int&, const std::string&);
template void Arguments::number(const std::string&, double&, const std::string&);
template void Arguments::number(const std::string&, std::uint64_t&, const std::string&);
template void Arguments::number(const std::string&, std::optional<int>&, const std::string&);
template void Arguments::number(const std::string&, std::optional<double>&, const std::string&);
template void Arguments::number(const std::string&, std::optional<std::uint64_t>&,
                                const std::string&);

Command* parse_command_line(const std::vector<std::unique_ptr<Command>>& commands, int argc,
                            char** argv) {
  CLI::App app("Overlapping communities and reciprocity in directed networks, by the CRep model.",
               "crep");
  app.set_version_flag("--version", fmt::format("crep {}", version()));
  app.require_subcommand(0, 1);
  app.fallthrough();
  // The common options may also stand before the command.
  CommonOptions common;
  Arguments before(app);
  declare_common(before, common);
  for (const auto& command : commands) {
    CLI::App& own = *app.add_subcommand(command->name, command->summary);
    for (const std::string_view example : kExamples) {
      if (example.starts_with("crep " + command->name + ' '))
        own.footer(fmt::format("Example:\n  {}", example));
    }
    // Declaring the options of every command takes as long as a small job.
    if (std::find(argv, argv + argc, command->name) == argv + argc) continue;
    Arguments arguments(own);
    command->declare(arguments);
    declare_common(arguments, common);
  }
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& request) {
    app.exit(request);
    return nullptr;
  } catch (const CLI::ParseError& error) {
    const auto chosen = app.get_subcommands();
    throw OptionError(fmt::format("{}; see crep {}--help", error.what(),
                                  chosen.empty() ? "" : chosen[0]->get_name() + " "));
  }
  for (const auto& command : commands) {
    if (!app.got_subcommand(command->name)) continue;
    command->common = common;
    return command.get();
  }
  throw OptionError("name a command, such as communities or fit; see crep --help");
}

}  // namespace crep_gpu::cli
