// A model on a device, beside the observed graph.
#pragma once

#include <memory>
#include <span>
#include <string_view>
#include <vector>

#include "crep_gpu/predict.hpp"
#include "host/prediction/subjects.hpp"
#include "host/prediction/surprise.hpp"

namespace crep_gpu::host {

/// The most pairs that a long result holds at a time.
inline constexpr std::size_t kPairsAtOnce = std::size_t{1} << 18;

/// Throws InputError unless the model has this position.
void check_node(const Model& model, NodeId node);

/// The device for scoring so many pairs. Throws InputError first if the model has no means.
std::unique_ptr<kernels::Backend> open_device_for(const Model& model, std::string_view device,
                                                  double pairs);

/// How the subject ranks pairs. It must outlive that.
kernels::RankSpec rank_spec(const Subject& subject);

class Predictor {
 public:
  /// The subject must outlive it.
  Predictor(const Subject& subject, std::string_view device, double pairs);

  /// `scores` are the ranker's for these pairs. If there are none, that column is left at NaN.
  std::vector<PairScore> describe(std::span<const kernels::Pair> pairs,
                                  std::span<const double> scores,
                                  const Surprise* surprise = nullptr) const;
  const ModelOnGraph& both() const { return both_; }
  bool is_on_host() const { return backend_->is_host(); }
  /// It is made at the first call.
  kernels::Ranker& ranker();

 private:
  const Subject& subject_;
  const Model& model_;
  std::unique_ptr<kernels::Backend> backend_;
  ModelOnGraph both_;
  Graph reordered_;
  std::unique_ptr<kernels::Ranker> ranker_;
};

/// Tells the caller how far a job is, and returns whether to go on.
bool report(const PredictOptions& options, std::string_view stage, std::size_t done,
            std::size_t total);

/// All that `produce(sink)` gives, which may be `count` pairs.
std::vector<PairScore> collect(double count, const std::function<void(const ScoreSink&)>& produce);

/// Runs `produce`, entered. If it must start again on the CPU, the sink gets no score twice.
bool stream_scores(const PredictOptions& options, const ScoreSink& sink,
                   const std::function<bool(const PredictOptions&, const ScoreSink&)>& produce);

}  // namespace crep_gpu::host
