#include "host/jobs/cluster_communicator.hpp"

#include "crep_gpu/error.hpp"
#include "host/jobs/messages.hpp"

namespace crep_gpu::host {
namespace {

// The other tags are those of Tag.
constexpr char kTagOfFailure = 'x';
constexpr char kTagOfEnd = 'e';

}  // namespace

std::vector<std::string> ClusterCommunicator::round(std::vector<std::string> parts, char tag) {
  const bool same = parts.size() == 1;
  for (std::string& part : parts) part += tag;
  std::vector<std::string> received(size());
  stopped_ = true;
  // A send may wait for its receiver. So in each step the ranks form pairs, and the lower goes
  // first.
  for (std::size_t step = 0; step < size(); ++step) {
    const std::size_t other = (step + size() - rank()) % size();
    if (other == rank()) continue;
    std::string& part = parts[same ? 0 : other];
    if (other < rank()) received[other] = cluster_.receive(int(other));
    cluster_.send(int(other), part);
    if (!same) std::string().swap(part);
    if (other > rank()) received[other] = cluster_.receive(int(other));
  }
  received[rank()] = std::move(parts[same ? 0 : rank()]);
  bool in_step = true;
  for (std::string& message : received) {
    const char theirs = message.empty() ? kTagOfEnd : message.back();
    if (!message.empty()) message.pop_back();
    if (theirs == kTagOfFailure) {
      if (tag == kTagOfFailure && rank() == 0) return {};
      throw_encoded(message);
    }
    in_step = in_step && theirs == tag;
  }
  if (!in_step) throw Error(kOutOfStep);
  stopped_ = false;
  return received;
}

std::vector<std::string> ClusterCommunicator::exchange(std::vector<std::string> parts,
                                                       kernels::Tag tag) {
  ++rounds_;
  for (std::size_t r = 0; r < size(); ++r)
    sent_[std::size_t(tag)] += r == rank() ? 0 : parts[parts.size() == 1 ? 0 : r].size();
  return round(std::move(parts), char(tag));
}

Traffic ClusterCommunicator::together(const std::function<void()>& work) {
  const std::unique_ptr<bool, void (*)(bool*)> scope(&working_, [](bool* is) { *is = false; });
  working_ = true;
  stopped_ = false;
  rounds_ = 0;
  sent_ = {};
  try {
    work();
    std::vector<std::uint64_t> all;
    for (const std::string& part :
         round({kernels::bytes_of(std::span<const std::uint64_t>(sent_))}, kTagOfEnd))
      kernels::append_values(all, part);
    sent_ = {};
    for (std::size_t n = 0; n < all.size(); ++n) sent_[n % sent_.size()] += all[n];
    return {rounds_, sent_[0], sent_[1], sent_[2], sent_[3], sent_[4]};
  } catch (...) {
    // The others wait in an exchange, or will. Rank 0 keeps its own error as it is.
    if (!stopped_) round({encode_error(std::current_exception(), cluster_.rank())}, kTagOfFailure);
    throw;
  }
}

}  // namespace crep_gpu::host
