// The --report page.
#pragma once

#include <string>

#include "cli/command.hpp"
#include "crep_gpu/report.hpp"

namespace crep_gpu::cli {

void declare_report(Arguments& arguments, std::string& path);

/// Options for the page of the graph in this file.
ReportOptions report_options(const std::string& graph_path, const Graph& graph,
                             const CommonOptions& common);

/// The words, quoted where a shell needs it, with the program's folder left out.
std::string command_line(int argc, char** argv);

}  // namespace crep_gpu::cli
