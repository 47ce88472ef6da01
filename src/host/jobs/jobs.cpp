#include "host/jobs/jobs.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <optional>
#include <thread>
#include <vector>

#include "base/parallel.hpp"
#include "host/jobs/checkpoint.hpp"
#include "host/jobs/messages.hpp"

namespace crep_gpu::host {
namespace {

// Rank 0 sends a job's number, or nothing for "stop". Each job is answered once, and the answer's
// last byte says what it is.
constexpr char kFinished = 'f';
constexpr char kCutShort = 'c';
constexpr char kFailed = 'x';

class Runner {
 public:
  Runner(const JobPlan& plan, const JobSteps& steps)
      : plan_(plan), steps_(steps), cluster_(plan.cluster) {}

  std::size_t run() {
    const Identity identity =
        cluster_ != nullptr || !plan_.checkpoint.folder.empty() ? plan_.identity() : Identity();
    const std::string roots = broadcast(cluster_, to_text(identity));
    run_together(cluster_, [&] {
      if (const std::string difference = first_difference(roots, identity); !difference.empty()) {
        throw InputError(fmt::format(
            "rank 0 has another run: {}; give every rank the same file and options", difference));
      }
      if (!plan_.checkpoint.folder.empty())
        checkpoint_.emplace(plan_.checkpoint, identity, is_root(cluster_));
      if (is_root(cluster_)) resume();
    });
    run_together(cluster_, [&] {
      if (cluster_ == nullptr)
        return parallel_for(plan_.side_by_side, [&](std::size_t) { work(); });
      is_root(cluster_) ? lead() : follow();
    });
    return plan_.count - pending_.size();
  }

 private:
  Journal journal_of(std::size_t job) const {
    return {checkpoint_, plan_.stop, std::to_string(job)};
  }

  void resume() {
    for (std::size_t job = 0; job < plan_.count; ++job) {
      if (const auto saved = checkpoint_ ? checkpoint_->load(job) : std::nullopt) {
        steps_.collect(job, *saved);
        plan_.done_elsewhere(job);
      } else {
        pending_.push_back(job);
      }
    }
  }

  std::optional<std::size_t> take() {
    const std::size_t place = next_++;
    if (place >= pending_.size() || (place > 0 && plan_.stop.cancelled())) return std::nullopt;
    return pending_[place];
  }

  void accept(std::size_t job, std::string_view result, bool finished) {
    if (checkpoint_ && finished) checkpoint_->save(job, result);
    steps_.collect(job, result);
  }

  /// Runs `step`, and if it throws, has the other jobs stop soon.
  void stop_on_error(const std::function<void()>& step) {
    try {
      step();
    } catch (...) {
      plan_.stop.cancel();
      throw;
    }
  }

  void work() {
    stop_on_error([&] {
      while (const auto job = take()) {
        if (checkpoint_) {
          const std::string result = steps_.run(*job, journal_of(*job));
          accept(*job, result, !plan_.stop.cancelled());
        } else {
          steps_.run_and_collect(*job, {});
        }
      }
    });
  }

  /// Rank 0 works too, while a second thread, which mostly sleeps, serves the others.
  void lead() {
    {
      const std::jthread dealer([&] { deal(); });
      work();
    }
    if (!failure_.empty()) throw_encoded(failure_);
  }

  void deal() {
    struct Follower {
      std::optional<std::size_t> job;
      bool stopped = false;
    };
    std::vector<Follower> followers(cluster_->size());
    for (bool busy = true; busy; pause_briefly()) {
      busy = false;
      for (int rank = 1; rank < cluster_->size(); ++rank) {
        auto& [job, stopped] = followers[rank];
        if (job && cluster_->has_message(rank))
          hear(*std::exchange(job, std::nullopt), cluster_->receive(rank));
        if (!stopped && !job && (job = take())) {
          cluster_->send(rank, encode(*job));
        } else if (!stopped && (!job || plan_.stop.cancelled())) {
          cluster_->send(rank, {});
          stopped = true;
        }
        busy = busy || job;
      }
    }
  }

  void hear(std::size_t job, std::string answer) {
    const char kind = answer.back();
    answer.pop_back();
    if (kind != kFinished) plan_.stop.cancel();
    if (kind == kFailed && failure_.empty()) failure_ = answer;
    if (!failure_.empty() && kind != kFinished) return;
    try {
      stop_on_error([&] { accept(job, answer, kind == kFinished); });
      plan_.done_elsewhere(job);
    } catch (...) {
      if (failure_.empty()) failure_ = encode_error(std::current_exception(), 0);
    }
  }

  void follow() {
    // While a job runs, the only message that can come is "stop".
    plan_.stop.watch([cluster = cluster_] { return cluster->has_message(0); });
    for (std::string order; !(order = receive_patiently(*cluster_, 0)).empty();) {
      std::string answer;
      try {
        const auto job = decode<std::size_t>(order);
        answer = steps_.run(job, journal_of(job));
        answer += plan_.stop.cancelled() ? kCutShort : kFinished;
      } catch (...) {
        answer = encode_error(std::current_exception(), cluster_->rank()) + kFailed;
      }
      cluster_->send(0, answer);
    }
  }

  const JobPlan& plan_;
  const JobSteps& steps_;
  Cluster* cluster_;
  std::optional<Checkpoint> checkpoint_;
  std::vector<std::size_t> pending_;
  std::atomic<std::size_t> next_ = 0;
  /// The first error that the dealer heard of.
  std::string failure_;
};

}  // namespace

std::size_t run_steps(const JobPlan& plan, const JobSteps& steps) {
  return Runner(plan, steps).run();
}

}  // namespace crep_gpu::host
