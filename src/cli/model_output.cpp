#include "cli/model_output.hpp"

#include <fmt/format.h>

#include <filesystem>

#include "cli/console.hpp"
#include "cli/outputs.hpp"
#include "cli/page_output.hpp"
#include "crep_gpu/error.hpp"
#include "crep_gpu/io.hpp"

namespace crep_gpu::cli {
namespace {

/// Where an unfinished result goes, so that nothing takes it for the finished one. A pipe or a
/// device has no other name.
std::string partial_path(const std::string& path) {
  std::error_code error;
  if (path.empty() || path == "-" || std::filesystem::is_other(path, error)) return path;
  std::filesystem::path partial = path;
  return partial.replace_extension(".partial" + partial.extension().native()).native();
}

}  // namespace

void ModelOutput::declare_form(Arguments& arguments) {
  arguments.flag("--sparse", sparse,
                 "Give --memberships a row for each membership, not for each node");
  arguments.flag("--dense", dense, "Save u, v and w in full, and a column for each community");
}

void ModelOutput::declare(Arguments& arguments) {
  arguments.output("-o,--output", "MODEL.npz", path, "Save the model");
  arguments.output("--memberships", "FILE.csv", memberships,
                   "Save each node's community and membership shares");
  declare_report(arguments, report);
  arguments.output("--graphml", "FILE", graphml, "Save the graph with its memberships, for Gephi");
  arguments.output("--gexf", "FILE", gexf, "The same as GEXF");
  arguments.option("--colour-by,--color-by", "FILE", colours_path,
                   "Colour the report's drawing by a table of node and value");
}

void ModelOutput::check(const std::string& graph, const std::string& start,
                        const std::string& checkpoint) {
  if (dense && sparse)
    throw OptionError("--dense and --sparse ask for different tables; leave out one of them");
  has_checkpoint = !checkpoint.empty();
  graph_path = graph;
  check_outputs({path}, {graph}, checkpoint);
  check_outputs({memberships, graphml, gexf, report, levels},
                {graph, start, colours_path, path == "-" ? "" : path}, checkpoint);
  if (!colours_path.empty()) colours = read_sparse_groups(colours_path);
}

Graph ModelOutput::read(GraphInput& input, const CommonOptions& common, Cluster* readers) const {
  for (const auto& [file, flag] :
       {std::pair{report, "--report"}, {graphml, "--graphml"}, {gexf, "--gexf"}}) {
    if (readers != nullptr && !file.empty())
      throw OptionError(fmt::format(
          "{} needs the whole graph, which no rank has under --shard; save the result with -o or "
          "--memberships",
          flag));
  }
  Graph graph = input.read(common, readers);
  if (!(graphml + gexf).empty()) check_xml_labels(graph.labels());
  return graph;
}

ExitStatus ModelOutput::write(const Model& model, const Graph& graph, const CommonOptions& common,
                              bool cut_short, const std::vector<std::string>& notes,
                              const CommunityResult* found) {
  const auto place = [&](const std::string& wanted) {
    return cut_short ? partial_path(wanted) : wanted;
  };
  // The dense forms are written straight from the sparse model.
  const ModelForm form = dense ? ModelForm::kDense : ModelForm::kAsItIs;
  const std::string saved = place(path);
  Saver save;
  save(saved, [&](auto& to) { write_model_as(model, to, form); });
  save(place(memberships), [&](auto& to) { write_memberships_as(model, to, form); });
  save(place(levels), [&](auto& to) { write_levels(*found, to); });
  for (const auto& [file, format] :
       {std::pair{graphml, GraphFormat::kGraphMl}, {gexf, GraphFormat::kGexf}}) {
    save(place(file), [&, format = format](auto& to) {
      const auto known =
          nodes ? attributes_of(*nodes, graph.labels()) : std::vector<NodeAttribute>();
      write_graph(graph, to, {format, &model, common.threads, form, known});
    });
  }
  if (!cut_short && !report.empty() && ProgressDisplay::interrupted()) {
    print_error("interrupted; the report was not written");
    return ProgressDisplay::interrupted_status();
  }
  save(cut_short ? "" : report, [&](auto& to) {
    ProgressDisplay::stop_catching();
    ReportOptions page = report_options(graph_path, graph, common);
    page.notes = notes;
    page.colour_by = colours;
    if (found != nullptr) {
      page.levels = found->levels;
      page.level = found->level;
      page.leaves = found->leaves;
    }
    write_report(model, graph, to, page);
  });
  if (!cut_short) return save.status;
  print_error(
      std::string("interrupted") +
      (saved.empty() || save.status != kDone ? "" : "; the best fit so far is in " + saved) +
      (has_checkpoint ? "; the same command resumes" : ""));
  return ProgressDisplay::interrupted_status();
}

}  // namespace crep_gpu::cli
