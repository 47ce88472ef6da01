#pragma once

#include <memory>

#include "host/communities/reply_fit.hpp"

namespace crep_gpu::host {

/// The replies under any model. Its w and its shares stay as they are.
class ModelReplyFit final : public ReplyFit {
 public:
  /// The model has the nodes of the grouping's graph, in its order, and must outlive it. Unless its
  /// eta is the likeliest chance of a reply already, that is fitted, with what each node sends and
  /// receives.
  ModelReplyFit(kernels::Grouping& grouping, const Model& model, const Graph& graph);

  /// Whether eta is the model's own.
  bool is_models() const { return is_models_; }

 private:
  kernels::Replies& replies() const override { return *replies_; }
  void expect() override { totals_ = replies_->expect(eta_); }
  void maximise() override;
  void fit_one_eta();

  const Model& model_;
  std::unique_ptr<kernels::ModelReplies> replies_;
  bool is_models_ = false;
};

}  // namespace crep_gpu::host
