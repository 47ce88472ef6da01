#include "crep_gpu/generate.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "cli/graph_output.hpp"
#include "cli/outputs.hpp"
#include "crep_gpu/error.hpp"

namespace crep_gpu::cli {
namespace {

class GenerateCommand final : public Command {
 public:
  GenerateCommand() : Command("generate", "Make a network with a planted truth") {}

  void declare(Arguments& arguments) override {
    arguments.positional("GENERATOR", generator_,
                         "benchmark (CRep with planted groups), sbm, dcsbm (heavy-tailed degrees "
                         "and groups), or hl (Holland-Leinhardt)");
    output_.declare(arguments);
    arguments.output("--truth", "MODEL.npz", truth_, "Save the planted model");
    arguments.number("--nodes", nodes_, "The number of nodes (default 2100; for hl, 1000)");
    arguments.number("--seed", seed_, "The seed");
    arguments.number(
        "--degree", degree_,
        "benchmark: 2 M / N (default 20). sbm, dcsbm: M / N (default 10). hl: M / N at alpha = 0");
    arguments.section("For benchmark, sbm and dcsbm");
    arguments.number("-K,--communities", communities_, "The number of groups (default 3)");
    arguments.number("--mixing", mixing_,
                     "The weaker blocks over the stronger (default 0.1). dcsbm: the share of the "
                     "edges that go anywhere (default 0.3)");
    arguments.number("--eta", eta_,
                     "benchmark: the reciprocity coefficient (default 0.5). dcsbm: the chance of a "
                     "reply (default 0.3)");
    arguments.number("--exponent", exponent_, "dcsbm: of the degrees' power law (default 2.5)");
    arguments.flag("--disassortative", disassortative_,
                   "Make the blocks between groups the stronger");
    arguments.section("For benchmark");
    arguments.number("--expected-weight", expected_weight_,
                     "The mean total weight, in place of --degree");
    arguments.number("--overlap", overlap_,
                     "The share of nodes with mixed memberships (default 0)");
    arguments.option("--memberships", "LAW", law_,
                     "How mixed memberships are drawn: dirichlet (default) or gamma");
    arguments.number("--correlation", correlation_,
                     "How much of a mixed node's v is its u (default 0)");
    arguments.flag("--binary", binary_, "Give every edge the weight 1");
    arguments.choice("--likelihood", "NAME", likelihood_, parse_likelihood,
                     "presence plants an unweighted graph, with eta the chance of a reply");
    arguments.section("For benchmark and hl");
    arguments.number(
        "--alpha", alpha_,
        "benchmark: that law's parameter (default 0.1). hl: the pull to reciprocate (default 5)");
    arguments.number("--probability", probability_,
                     "hl: the chance of an edge whose reverse is absent (default 0.002)");
  }

  ExitStatus run() override {
    check_outputs({output_.path, truth_}, {});
    const PlantedNetwork network = generate();
    Saver save;
    save(truth_, [&](auto& to) { write_model(network.truth, to); });
    return std::max(save.status, output_.finish(network.graph, common));
  }

 private:
  /// An option that a generator would ignore is a mistake.
  void refuse(std::initializer_list<std::pair<const char*, bool>> options) const {
    for (const auto& [flag, given] : options) {
      if (given)
        throw OptionError(
            fmt::format("{} does not apply to {} with these options; see crep generate --help",
                        flag, generator_));
    }
  }

  template <class Options>
  Options with_groups() const {
    refuse({{"--probability", probability_.has_value()}});
    Options options;
    options.nodes = nodes_.value_or(options.nodes);
    options.communities = communities_.value_or(options.communities);
    options.degree = degree_.value_or(options.degree);
    options.mixing = mixing_.value_or(options.mixing);
    if constexpr (requires { options.disassortative; }) options.disassortative = disassortative_;
    options.seed = seed_;
    options.device = common.device;
    options.threads = common.threads;
    return options;
  }

  PlantedNetwork benchmark() const {
    if (!law_.empty() && law_ != "dirichlet" && law_ != "gamma") {
      throw OptionError(
          fmt::format("--memberships \"{}\" is unknown; use dirichlet or gamma", law_));
    }
    refuse({{"--degree", degree_ && expected_weight_}});
    auto options = with_groups<BenchmarkOptions>();
    options.expected_weight = expected_weight_;
    options.eta = eta_.value_or(options.eta);
    options.overlap = overlap_.value_or(options.overlap);
    options.memberships = law_ == "gamma" ? MembershipLaw::kGamma : MembershipLaw::kDirichlet;
    options.alpha = alpha_.value_or(options.alpha);
    options.correlation = correlation_.value_or(options.correlation);
    options.binary = binary_;
    options.likelihood = likelihood_.value_or(options.likelihood);
    return generate_benchmark(options);
  }

  PlantedNetwork degree_corrected() const {
    refuse({{"--disassortative", disassortative_}});
    auto options = with_groups<DcsbmOptions>();
    options.eta = eta_.value_or(options.eta);
    options.exponent = exponent_.value_or(options.exponent);
    return generate_dcsbm(options);
  }

  PlantedNetwork holland_leinhardt() const {
    refuse({{"-K", communities_.has_value()},
            {"--mixing", mixing_.has_value()},
            {"--disassortative", disassortative_},
            {"--degree", degree_ && probability_}});
    if (common.device.starts_with("cuda"))
      throw OptionError("hl is drawn on the CPU only; leave --device out");
    HlOptions options{.seed = seed_, .threads = common.threads};
    options.nodes = nodes_.value_or(options.nodes);
    options.probability = degree_ ? *degree_ / (double(options.nodes) - 1.0)
                                  : probability_.value_or(options.probability);
    options.alpha = alpha_.value_or(options.alpha);
    return generate_hl(options);
  }

  PlantedNetwork generate() const {
    refuse({{"--exponent", exponent_ && generator_ != "dcsbm"}});
    if (generator_ == "benchmark") return benchmark();
    if (generator_ != "sbm" && generator_ != "dcsbm" && generator_ != "hl") {
      throw OptionError(fmt::format(
          "the generator \"{}\" is unknown; use benchmark, sbm, dcsbm or hl", generator_));
    }
    refuse({{"--expected-weight", expected_weight_.has_value()},
            {"--eta", eta_ && generator_ != "dcsbm"},
            {"--likelihood", likelihood_.has_value()},
            {"--overlap", overlap_.has_value()},
            {"--memberships", !law_.empty()},
            {"--correlation", correlation_.has_value()},
            {"--alpha", alpha_ && generator_ != "hl"}});
    if (generator_ == "dcsbm") return degree_corrected();
    return generator_ == "sbm" ? generate_sbm(with_groups<SbmOptions>()) : holland_leinhardt();
  }

  std::string generator_, truth_, law_;
  std::optional<std::uint64_t> nodes_;
  std::optional<int> communities_;
  std::optional<double> degree_, mixing_, expected_weight_, eta_, overlap_, correlation_, alpha_,
      probability_, exponent_;
  std::uint64_t seed_ = kDefaultSeed;
  bool disassortative_ = false;
  bool binary_ = false;
  std::optional<Likelihood> likelihood_;
  GraphOutput output_;
};

}  // namespace

std::unique_ptr<Command> generate_command() { return std::make_unique<GenerateCommand>(); }

}  // namespace crep_gpu::cli
