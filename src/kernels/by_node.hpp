// A value for each node, which stays in a back end's memory until the host asks for it.
#pragma once

#include <functional>
#include <memory>
#include <utility>
#include <vector>

namespace crep_gpu::kernels {

/// Its values never change, and its copies share them. It must not outlive its back end.
template <class T>
class ByNode {
 public:
  ByNode() : ByNode(std::vector<T>()) {}
  ByNode(std::vector<T> values)
      : size_(values.size()), held_(std::make_shared<Held>(Held{std::move(values)})) {}
  /// `fetch` keeps the resident values alive, and copies them to the host.
  ByNode(const T* resident, std::size_t size, std::function<std::vector<T>()> fetch)
      : size_(size), held_(std::make_shared<Held>(Held{{}, resident, std::move(fetch)})) {}

  std::size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }
  /// Whether one is a copy of the other.
  bool is(const ByNode& other) const { return held_ == other.held_; }

  /// The first call copies them.
  const std::vector<T>& host() const {
    if (held_->values.size() != size_) held_->values = held_->fetch();
    return held_->values;
  }
  /// Null if they were made on the host.
  const T* resident() const { return held_->resident; }

 private:
  struct Held {
    std::vector<T> values;
    const T* resident = nullptr;
    std::function<std::vector<T>()> fetch{};
  };
  std::size_t size_;
  std::shared_ptr<Held> held_;
};

}  // namespace crep_gpu::kernels
