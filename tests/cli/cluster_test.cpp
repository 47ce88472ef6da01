// Jobs over a Cluster that takes every liberty that MPI may.
#include <array>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <optional>
#include <thread>

#include "host/runtime/monitor.hpp"
#include "support/support.hpp"

namespace crep_gpu::test {
namespace {

using namespace std::chrono_literals;

struct Post {
  std::mutex mutex;
  std::condition_variable changed;
  /// By receiver.
  std::array<std::optional<std::string>, 2> boxes;
  std::atomic<bool> stuck = false;
};

/// Of two threads. Each send waits for its receiver, as MPI_Ssend does.
class Rendezvous final : public Cluster {
 public:
  Rendezvous(Post& post, int rank) : post_(post), rank_(rank) {}

  int rank() const override { return rank_; }
  int size() const override { return 2; }
  int local_rank() const override { return rank_; }

  void send(int to, std::string_view message) override {
    std::unique_lock lock(post_.mutex);
    post_.boxes.at(to) = message;
    post_.changed.notify_all();
    if (!post_.changed.wait_for(lock, 20s, [&] { return !post_.boxes.at(to); })) post_.stuck = true;
  }

  bool has_message(int /*from*/) override {
    const std::lock_guard lock(post_.mutex);
    return post_.boxes.at(rank_).has_value();
  }

  std::string receive(int /*from*/) override {
    std::unique_lock lock(post_.mutex);
    post_.changed.wait(lock, [&] { return post_.boxes.at(rank_).has_value(); });
    post_.changed.notify_all();
    return std::exchange(post_.boxes.at(rank_), std::nullopt).value_or("");
  }

 private:
  Post& post_;
  int rank_;
};

TEST(Clusters, ACancelEndsTheRunThoughEachSendWaitsForItsReceiver) {
  const Graph graph = planted_graph(300, 3, 6, 0);
  Post post;
  std::atomic<bool> follower_runs = false;
  const auto run = [&](int rank) {
    Rendezvous cluster(post, rank);
    FitOptions options{.communities = 3,
                       .restarts = 64,
                       .max_iterations = 1'000'000'000,
                       .tolerance = 0.0,
                       .device = "cpu",
                       .threads = 1};
    options.progress = [&](const Progress&) {
      if (rank == 1) follower_runs = true;
      return rank == 1 || !follower_runs;
    };
    options.cluster = &cluster;
    return fit(graph, options);
  };
  std::jthread follower(run, 1);
  EXPECT_EQ(run(0).stop, StopReason::kCancelled);
  follower.join();
  EXPECT_FALSE(post.stuck);
}

TEST(Clusters, OneThreadAtATimeAsksWhetherToStop) {
  const ProgressCallback none;
  host::Monitor monitor(none, 1);
  std::atomic<int> inside = 0, overlaps = 0, asked = 0;
  monitor.watch([&] {
    overlaps += inside++;
    std::this_thread::sleep_for(2ms);
    --inside;
    return ++asked > 20;
  });
  const auto work = [&] {
    while (monitor.proceed()) {
    }
  };
  { const std::jthread one(work), other(work); }
  EXPECT_TRUE(overlaps == 0 && asked == 21);
}

}  // namespace
}  // namespace crep_gpu::test
