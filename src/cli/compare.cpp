#include <algorithm>
#include <filesystem>
#include <fstream>

#include "cli/command.hpp"
#include "cli/console.hpp"
#include "cli/graph_input.hpp"
#include "cli/report.hpp"
#include "crep_gpu/check.hpp"

namespace crep_gpu::cli {
namespace {

/// By its name, or by being a zip of arrays. A pipe is never looked into.
bool is_model_file(const std::string& path) {
  std::string head(64, '\0');
  if (std::error_code error; std::filesystem::is_regular_file(path, error))
    std::ifstream(path).read(head.data(), 64);
  return path.ends_with(".npz") ||
         (head.starts_with("PK") && head.find(".npy") != std::string::npos);
}

class CompareCommand final : public Command {
 public:
  CompareCommand() : Command("compare", "Score a model's communities against a truth") {}

  void declare(Arguments& arguments) override {
    arguments.positional("MODEL", model_, "A model file");
    arguments.positional("TRUTH", truth_,
                         "Another model, or a file with a node and its group on each line");
    arguments.option("--node-column", "COLUMN", columns_.source,
                     "In such a file: a name, or a number (default 1)");
    arguments.option("--group-column", "COLUMN", columns_.target, "Likewise (default 2)");
    declare_encoding(arguments, columns_.encoding);
    arguments.number("--rows", rows_, "The most communities to print, without --json");
  }

  ExitStatus run() override {
    const Model model = read_model(model_);
    const Comparison result = is_model_file(truth_)
                                  ? compare(model, read_model(truth_))
                                  : compare(model, read_sparse_groups(truth_, columns_));
    common.json ? print_json(result) : print_text(result, model);
    return kDone;
  }

 private:
  static void print_json(const Comparison& result) {
    std::vector<Json> table;
    for (const auto& [community, group, nodes] : result.table)
      table.push_back(Json().set("community", community).set("group", group).set("nodes", nodes));
    Json()
        .set("f1", result.f1)
        .set("cosine", result.cosine)
        .set("nodes", result.nodes)
        .set("ami", result.ami)
        .set("cover_f1", result.cover_f1)
        .set("missing", result.missing)
        .set("table", table)
        .print();
  }

  void print_text(const Comparison& result, const Model& model) const {
    constexpr std::size_t kGroupsShown = 3;
    print_line("AMI", "{:.4f} (1 is perfect, and 0 is chance)", result.ami);
    print_line("F1", "{:.4f}", result.f1);
    print_line("F1 of the cover", "{:.4f}", result.cover_f1);
    print_line("cosine similarity", "{:.4f}", result.cosine);
    print_line("nodes compared", "{} of the model's {}", result.nodes, model.nodes());
    if (result.missing > 0) print_line("left out", "{} whose group is missing", result.missing);
    fmt::print("\n{:>9}{:>10}  {}\n", "community", "members", "known groups");
    auto first = result.table.begin();
    for (std::size_t row = 0; row < rows_ && first != result.table.end(); ++row) {
      const auto end = std::find_if(first, result.table.end(), [&](const GroupOverlap& cell) {
        return cell.community != first->community;
      });
      std::size_t members = 0;
      for (const GroupOverlap& cell : std::span(first, end)) members += cell.nodes;
      std::string groups;
      for (const GroupOverlap& cell :
           std::span(first, std::min<std::size_t>(kGroupsShown, end - first)))
        groups += fmt::format("{}{:.0f}% {}", groups.empty() ? "" : ", ",
                              100.0 * double(cell.nodes) / double(members), cell.group);
      fmt::print("{:>9}{:>10}  {}\n", first->community, members, terminal_safe(groups));
      first = end;
    }
    if (first != result.table.end()) fmt::print("and more; --rows or --json lists them\n");
  }

  std::uint64_t rows_ = 30;
  std::string model_, truth_;
  ReadOptions columns_;
};

}  // namespace

std::unique_ptr<Command> compare_command() { return std::make_unique<CompareCommand>(); }

}  // namespace crep_gpu::cli
