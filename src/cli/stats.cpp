#include "cli/command.hpp"
#include "cli/console.hpp"
#include "cli/graph_input.hpp"
#include "cli/outputs.hpp"
#include "cli/report.hpp"

namespace crep_gpu::cli {
namespace {

class StatsCommand final : public Command {
 public:
  StatsCommand() : Command("stats", "Describe a graph") {}

  void declare(Arguments& arguments) override {
    arguments.flag("--full", full_,
                   "Add clustering and the Gini index of SpringRank; with --json, the degree "
                   "distributions too");
    arguments.output("-o,--output", "GRAPH", output_, "Save the graph as it was read and filtered");
    input_.declare(arguments);
  }

  ExitStatus run() override {
    check_outputs({output_}, {input_.path});
    const Graph graph = input_.read(common);
    Saver save;
    save(output_, [&](auto& to) { write_graph(graph, to, {.threads = common.threads}); });
    if (output_ == "-") return save.status;
    const GraphStatistics result = statistics(graph, common.threads);
    Json json = to_json(result);
    if (!common.json) print_summary(result);
    if (full_) add_structure(graph, json);
    add_layers(graph, json);
    if (!common.json && input_.report.table) print_table(*input_.report.table);
    if (!common.json) return save.status;
    json.set("format", to_string(input_.report.format))
        .set("undirected", input_.report.undirected)
        .set("notes", input_.report.notes)
        .set("seconds", Json().set("read", input_.seconds));
    if (input_.report.table) json.set("table", table_json(*input_.report.table));
    json.print();
    return save.status;
  }

 private:
  static std::string delimiter_name(char c) {
    return c == '\t' ? "tab" : c == ' ' ? "space" : std::string(1, c);
  }

  static Json table_json(const TableLayout& table) {
    std::vector<Json> columns(table.columns.size());
    for (std::size_t c = 0; c < columns.size(); ++c)
      columns[c].set("name", table.columns[c].name).set("role", to_string(table.columns[c].role));
    return Json()
        .set("delimiter", delimiter_name(table.delimiter))
        .set("header", table.header)
        .set("columns", columns);
  }

  static void print_table(const TableLayout& table) {
    constexpr std::size_t kMostShown = 12;
    std::string roles;
    for (std::size_t c = 0; c < std::min(table.columns.size(), kMostShown); ++c)
      roles.append(c == 0 ? "" : ", ").append(to_string(table.columns[c].role));
    print_line("columns", "{}{}", roles, table.columns.size() > kMostShown ? ", ..." : "");
    print_line("read with", "--delimiter '{}' --header {}",
               terminal_safe(delimiter_name(table.delimiter)), table.header ? "yes" : "no");
  }

  void add_layers(const Graph& graph, Json& json) const {
    std::vector<Json> rows;
    for (const GraphLayer& layer : graph.layers()) {
      const GraphStatistics own = statistics(layer.graph, common.threads);
      rows.push_back(to_json(own).set("name", layer.name));
      if (!common.json)
        print_line("layer " + terminal_safe(layer.name), "{} edges, reciprocity {:.4f}", own.edges,
                   own.reciprocity);
    }
    if (!rows.empty()) json.set("layers", rows);
  }

  void add_structure(const Graph& graph, Json& json) const {
    const double clustering = clustering_coefficient(graph, common.threads);
    const double gini = gini_index(spring_rank(graph));
    json.set("clustering", clustering)
        .set("gini", gini)
        .set("out_degree_distribution", degree_distribution(graph, Direction::kOut))
        .set("in_degree_distribution", degree_distribution(graph, Direction::kIn));
    if (common.json) return;
    print_line("clustering", "{:.4f}", clustering);
    print_line("Gini of SpringRank", "{:.4f}", gini);
  }

  bool full_ = false;
  std::string output_;
  GraphInput input_;
};

}  // namespace

std::unique_ptr<Command> stats_command() { return std::make_unique<StatsCommand>(); }

}  // namespace crep_gpu::cli
