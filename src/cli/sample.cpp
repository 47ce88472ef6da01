#include "crep_gpu/sample.hpp"

#include "cli/graph_output.hpp"
#include "cli/outputs.hpp"
#include "crep_gpu/io.hpp"

namespace crep_gpu::cli {
namespace {

class SampleCommand final : public Command {
 public:
  SampleCommand() : Command("sample", "Draw a network from a model") {}

  void declare(Arguments& arguments) override {
    arguments.positional("MODEL", model_, "A model file");
    output_.declare(arguments);
    arguments.number("--seed", options_.seed, "The seed");
    arguments.number("--expected-weight", options_.expected_weight,
                     "Rescale the model to this mean total weight");
    arguments.flag("--binary", options_.binary, "Give every edge the weight 1");
  }

  ExitStatus run() override {
    check_outputs({output_.path}, {model_});
    options_.device = common.device;
    options_.threads = common.threads;
    return output_.finish(sample(read_model(model_), options_), common);
  }

 private:
  std::string model_;
  SampleOptions options_;
  GraphOutput output_;
};

}  // namespace

std::unique_ptr<Command> sample_command() { return std::make_unique<SampleCommand>(); }

}  // namespace crep_gpu::cli
