#include <filesystem>
#include <fstream>

#include "cli/command.hpp"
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
  }

  ExitStatus run() override {
    const Model model = read_model(model_);
    const Comparison result = is_model_file(truth_)
                                  ? compare(model, read_model(truth_))
                                  : compare(model, read_sparse_groups(truth_, columns_));
    if (common.json) {
      Json().set("f1", result.f1).set("cosine", result.cosine).set("nodes", result.nodes).print();
    } else {
      print_line("F1", "{:.4f}", result.f1);
      print_line("cosine similarity", "{:.4f}", result.cosine);
      print_line("nodes compared", "{} of the model's {}", result.nodes, model.nodes());
    }
    return kDone;
  }

 private:
  std::string model_, truth_;
  ReadOptions columns_;
};

}  // namespace

std::unique_ptr<Command> compare_command() { return std::make_unique<CompareCommand>(); }

}  // namespace crep_gpu::cli
