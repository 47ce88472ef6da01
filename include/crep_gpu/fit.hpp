#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "crep_gpu/cluster.hpp"
#include "crep_gpu/export.hpp"
#include "crep_gpu/graph.hpp"
#include "crep_gpu/model.hpp"

namespace crep_gpu {

inline constexpr int kMaxCommunities = 1024;
inline constexpr std::uint64_t kDefaultSeed = 1;
inline constexpr double kDefaultCheckpointSeconds = 60.0;

enum class ModelKind {
  kCrepNc,  ///< `crep-nc`: free memberships, fitted eta
  kCrep,    ///< `crep`: each node's memberships sum to 1, fitted eta
  kCrep0,   ///< `crep0`: each node's memberships sum to 1, eta = 0
  kMt,      ///< `mt`: free memberships, eta = 0 (MultiTensor with one layer)
  kBpmf,    ///< `bpmf`: Bayesian Poisson factorisation; Gamma posteriors, diagonal w, eta = 0
};

enum class Init {
  kAuto,        ///< `FitOptions::start` if there is one; otherwise a mix of the others
  kSpectral,    ///< clusters of the leading eigenvectors
  kRandom,      ///< uniform noise, as in the paper
  kMultilevel,  ///< groups that are dense inside, from a multilevel search
};

enum class Precision { kFloat32, kFloat64 };

enum class StopReason { kConverged, kMaxIterations, kCancelled };

/// The names that the command line uses. The parsers throw an OptionError that lists them.
CREP_GPU_API std::string_view to_string(ModelKind kind);
CREP_GPU_API std::string_view to_string(Init init);
CREP_GPU_API std::string_view to_string(Precision precision);
CREP_GPU_API std::string_view to_string(StopReason reason);
CREP_GPU_API ModelKind parse_model_kind(std::string_view name);
CREP_GPU_API Init parse_init(std::string_view name);
CREP_GPU_API Precision parse_precision(std::string_view name);

struct Progress {
  std::size_t restarts_done = 0;
  std::size_t restarts_total = 0;
  /// Of the batch of restarts that reports; 0 while it prepares its starts.
  int iteration = 0;
  /// The highest L in that batch; NaN before the first is known.
  double log_pseudo_likelihood = 0.0;
  /// What a job that counts stages or nodes in place of restarts is doing. Otherwise empty.
  std::string_view stage{};
};

/// Returns false to cancel. Calls never overlap, but may come from a worker thread.
using ProgressCallback = std::function<bool(const Progress&)>;

/// The parts of `FitOptions::start` that a fit leaves as they are.
struct Fixed {
  bool out_membership = false;
  bool in_membership = false;
  bool affinity = false;
};

struct FitOptions {
  /// K, from 1 to kMaxCommunities. 0 takes it from `start`, or has `links` choose it.
  int communities = 0;
  ModelKind model = ModelKind::kCrepNc;
  /// Keep w diagonal.
  bool assortative = false;
  /// Independent starts; the one with the highest L wins. A warm start runs once.
  int restarts = 8;
  std::uint64_t seed = kDefaultSeed;
  /// 0 only evaluates the start.
  int max_iterations = 2000;
  /// Stop once L moves by less than this share of itself per iteration. 0 never stops early.
  double tolerance = 1e-7;
  Init init = Init::kAuto;
  /// A warm start, matched to the graph by label. If it is marked `binary` or `assortative`, so is
  /// the fit.
  std::optional<Model> start{};
  Fixed fixed{};
  /// Hold eta at this value, from 0 up to but not including 1.
  std::optional<double> eta{};
  /// A pseudo-count added to each node's expected edges in each community. For `bpmf` it is the
  /// shape of the Gamma prior, and 0 stands for 0.3.
  double prior = 0.0;
  /// Divide `prior` by K, so that it is each node's pseudo-count over all communities together.
  bool prior_per_node = false;
  /// Return the mean of all restarts, as a model with K x restarts communities, and not the best.
  bool average = false;
  /// Fit the presence of edges: take every weight as 1.
  bool binary = false;
  /// Extrapolate each step. Without it an iteration is one of plain EM.
  bool momentum = true;
  Precision precision = Precision::kFloat32;
  /// `auto`, `cpu`, `cuda`, `cuda:N`, or several GPUs: `cuda:all` or `cuda:0,2`.
  std::string device = "auto";
  /// 0 uses every core. The result does not depend on it.
  int threads = 0;
  ProgressCallback progress{};
  /// A folder for the work done so far. The same call resumes from it, to the same result.
  std::filesystem::path checkpoint{};
  /// Shares the jobs among its ranks. Each makes the same call, and only rank 0 gets the result.
  Cluster* cluster = nullptr;
  /// `presence` implies `binary`.
  Likelihood likelihood = Likelihood::kPseudo;
  /// Give each node one set of shares, for its out-edges and its in-edges alike.
  bool tied = false;
  /// Also choose the model's LinkWeights, and K if that is 0, on a hidden slice of the pairs.
  bool links = false;
  /// For `links`: the share of the true edges that the graph is taken to lack, from 0 up to 0.9.
  double missing = 0.125;
  /// Running work goes to the checkpoint this often, and at a cancel.
  double checkpoint_seconds = kDefaultCheckpointSeconds;
  /// The most restarts that run at once: 1, 2, 4, 8 or 16. 0 goes by the size of the problem. Fewer
  /// take less memory, and a CPU rounds them differently.
  int batch = 0;
  /// Cut the graph among the cards that `device` names, so that each holds a part of the edges. For
  /// the ranks of a cluster, see crep_gpu/shard.hpp.
  bool shard = false;
};

enum class Preset {
  kPaper,    ///< `paper`: 10 random starts, and no prior
  kPredict,  ///< `predict`: the settings under which the rates alone predict missing edges best
  kLinks,    ///< `links`: those with fewer restarts, and LinkWeights; the best link predictor
};

CREP_GPU_API Preset parse_preset(std::string_view name);
/// Options to start from. K is still to be set.
CREP_GPU_API FitOptions preset(Preset which);

/// The options that a user has given, each empty if it was not. The fields are those of FitOptions.
struct FitRequest {
  std::optional<Preset> preset{};
  std::optional<ModelKind> model{};
  std::optional<bool> assortative{};
  std::optional<int> restarts{};
  std::optional<std::uint64_t> seed{};
  std::optional<int> max_iterations{};
  std::optional<double> tolerance{};
  std::optional<Init> init{};
  std::optional<Model> start{};
  Fixed fixed{};
  std::optional<double> eta{};
  std::optional<double> prior{};
  std::optional<bool> prior_per_node{};
  std::optional<bool> average{};
  std::optional<bool> binary{};
  std::optional<bool> momentum{};
  std::optional<Precision> precision{};
  std::optional<Likelihood> likelihood{};
  std::optional<bool> tied{};
  std::optional<double> missing{};
  std::optional<int> batch{};
};

/// The options that the program and Python run with: what is given, over what `start` was fitted
/// with, over the preset or the defaults. K is still to be set.
CREP_GPU_API FitOptions resolve(FitRequest request);

struct RestartSummary {
  double log_pseudo_likelihood = 0.0;
  double eta = 0.0;
  int iterations = 0;
  StopReason stop = StopReason::kMaxIterations;
  /// `spectral`, `random`, `warm` or `multilevel`.
  std::string start{};
  /// L at each convergence check, and the iterations done by then.
  std::vector<double> trace{};
  std::vector<int> trace_iterations{};
};

struct FitResult {
  Model model{};
  /// In order. A cancelled fit lists only the restarts that began.
  std::vector<RestartSummary> restarts{};
  /// The place in `restarts` of the highest L.
  std::size_t best_restart = 0;
  /// Why the winner stopped, or kCancelled if any restart was cut short.
  StopReason stop = StopReason::kMaxIterations;
  std::string device{};
  /// Wall time spent on loading the device and making starts, and on iterating, summed over jobs.
  double start_seconds = 0.0;
  double iterate_seconds = 0.0;
  /// What the user should know about this fit, a sentence each.
  std::vector<std::string> notes{};
  /// The independent jobs that the work was cut into, and how many the checkpoint already held.
  std::size_t jobs = 0;
  std::size_t jobs_resumed = 0;
  /// The parts that the graph was cut into, and what they exchanged, with the making of the shards.
  int shards = 1;
  Traffic traffic{};

  bool converged() const { return stop == StopReason::kConverged; }
};

/// Throws OptionError if `fit` would refuse these options whatever the graph.
CREP_GPU_API void validate(const FitOptions& options);

/// Infers u, v, w and eta. A cancelled fit returns the best model so far.
CREP_GPU_API FitResult fit(const Graph& graph, const FitOptions& options);

}  // namespace crep_gpu
