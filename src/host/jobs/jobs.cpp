#include "host/jobs/jobs.hpp"

#include <algorithm>
#include <atomic>
#include <optional>
#include <thread>
#include <vector>

#include "base/parallel.hpp"
#include "base/stopwatch.hpp"
#include "host/jobs/checkpoint.hpp"
#include "host/jobs/messages.hpp"

namespace crep_gpu::host {
namespace {

// A send may wait for its receiver, so rank 0 and a follower take turns. Rank 0 sends a job's
// number, or nothing for "stop". The follower's last byte says what its message is: the job's one
// answer, or the question whether to go on, to which nothing again means "stop".
constexpr char kAsking = '?';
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
      require_same_run(roots, identity);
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
    std::vector<std::optional<std::size_t>> jobs(cluster_->size());
    const auto give_next = [&](int rank) {
      cluster_->send(rank, (jobs[rank] = take()) ? encode(*jobs[rank]) : "");
    };
    for (int rank = 1; rank < cluster_->size(); ++rank) give_next(rank);
    for (; std::ranges::any_of(jobs, &std::optional<std::size_t>::has_value); pause_briefly()) {
      for (int rank = 1; rank < cluster_->size(); ++rank) {
        if (!jobs[rank] || !cluster_->has_message(rank)) continue;
        std::string message = cluster_->receive(rank);
        if (message.back() == kAsking) {
          cluster_->send(rank, plan_.stop.cancelled() ? "" : "go on");
        } else {
          hear(*jobs[rank], std::move(message));
          give_next(rank);
        }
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
    constexpr double kSecondsBetweenQuestions = 0.1;
    plan_.stop.watch([cluster = cluster_, asked = Stopwatch()]() mutable {
      if (asked.seconds() < kSecondsBetweenQuestions) return false;
      cluster->send(0, {&kAsking, 1});
      const bool stop = receive_patiently(*cluster, 0).empty();
      asked = Stopwatch();
      return stop;
    });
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
    plan_.stop.watch({});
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
