// A Cluster whose ranks are threads of one process.
#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>

#include "crep_gpu/error.hpp"
#include "host/jobs/cluster_communicator.hpp"

namespace crep_gpu::host {
namespace {

struct PostOffice {
  explicit PostOffice(std::size_t size)
      : ranks(size), boxes(size * size), gone(size), arrived(size) {}

  std::deque<std::string>& box(int from, int to) { return boxes[std::size_t(from) * ranks + to]; }

  /// Nobody then waits for a message of this rank's that will not come.
  void leave(int rank) {
    const std::lock_guard lock(mutex);
    gone[rank] = true;
    for (std::condition_variable& bell : arrived) bell.notify_one();
  }

  std::size_t ranks;
  std::vector<std::deque<std::string>> boxes;
  std::vector<bool> gone;
  std::mutex mutex;
  /// By receiver.
  std::vector<std::condition_variable> arrived;
};

class ThreadRank final : public Cluster {
 public:
  ThreadRank(PostOffice& office, int rank) : office_(office), rank_(rank) {}

  int rank() const override { return rank_; }
  int size() const override { return int(office_.ranks); }
  int local_rank() const override { return rank_; }

  void send(int to, std::string_view message) override {
    std::string copy(message);
    const std::lock_guard lock(office_.mutex);
    office_.box(rank_, to).push_back(std::move(copy));
    office_.arrived[to].notify_one();
  }

  bool has_message(int from) override {
    const std::lock_guard lock(office_.mutex);
    return !office_.box(from, rank_).empty();
  }

  std::string receive(int from) override {
    std::unique_lock lock(office_.mutex);
    auto& box = office_.box(from, rank_);
    office_.arrived[rank_].wait(lock, [&] { return !box.empty() || office_.gone[from]; });
    if (box.empty()) throw Error("another rank has stopped in the middle of an exchange");
    std::string message = std::move(box.front());
    box.pop_front();
    return message;
  }

 private:
  PostOffice& office_;
  int rank_;
};

}  // namespace

void run_on_threads(std::size_t ranks, const std::function<void(Cluster&)>& work) {
  PostOffice office(ranks);
  std::vector<std::jthread> threads;
  try {
    for (int rank = 1; rank < int(ranks); ++rank) {
      threads.emplace_back([&, rank] {
        try {
          ThreadRank own(office, rank);
          work(own);
        } catch (...) {
          office.leave(rank);
        }
      });
    }
    ThreadRank own(office, 0);
    work(own);
  } catch (...) {
    for (int rank = 0; rank < int(ranks); ++rank) {
      if (rank == 0 || rank > int(threads.size())) office.leave(rank);
    }
    throw;
  }
}

}  // namespace crep_gpu::host
