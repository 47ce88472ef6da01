#include "cli/page_output.hpp"

#include <algorithm>
#include <cctype>
#include <filesystem>

namespace crep_gpu::cli {

void declare_report(Arguments& arguments, std::string& path) {
  arguments.output("--report", "FILE.html", path, "Save the result as a page that stands alone");
}

ReportOptions report_options(const std::string& graph_path, const Graph& graph,
                             const CommonOptions& common) {
  ReportOptions options;
  if (graph_path != "-")
    options.title = "Communities of " + std::filesystem::path(graph_path).filename().native();
  options.command = common.command_line;
  options.sampling.device = common.device;
  options.sampling.threads = common.threads;
  // Large samples take long, and hardly differ.
  if (graph.edges() > 2'000'000) options.sampling.samples = 2;
  return options;
}

std::string command_line(int argc, char** argv) {
  const auto is_plain = [](unsigned char c) {
    return std::isalnum(c) != 0 ||
           std::string_view("-_./,:=+@").find(char(c)) != std::string_view::npos;
  };
  std::string line = "crep";
  for (int a = 1; a < argc; ++a) {
    const std::string_view word = argv[a];
    const char* const quote = !word.empty() && std::ranges::all_of(word, is_plain) ? "" : "'";
    line.append(" ").append(quote);
    for (const char c : word) line += c == '\'' ? "'\\''" : std::string(1, c);
    line += quote;
  }
  return line;
}

}  // namespace crep_gpu::cli
