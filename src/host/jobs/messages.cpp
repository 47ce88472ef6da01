#include "host/jobs/messages.hpp"

#include <fmt/format.h>

#include <chrono>
#include <thread>

#include "crep_gpu/error.hpp"
#include "host/runtime/entry.hpp"

namespace crep_gpu {
namespace host {

void pause_briefly() { std::this_thread::sleep_for(std::chrono::microseconds(500)); }

std::string receive_patiently(Cluster& cluster, int from) {
  while (!cluster.has_message(from)) pause_briefly();
  return cluster.receive(from);
}

std::string broadcast(Cluster* cluster, std::string message) {
  if (!is_root(cluster)) return receive_patiently(*cluster, 0);
  for (int rank = 1; cluster != nullptr && rank < cluster->size(); ++rank)
    cluster->send(rank, message);
  return message;
}

std::string encode_error(const std::exception_ptr& error, int rank) {
  try {
    enter(0, [&] { std::rethrow_exception(error); });
  } catch (const std::exception& thrown) {
    const char kind = dynamic_cast<const InputError*>(&thrown) != nullptr       ? 'i'
                      : dynamic_cast<const OptionError*>(&thrown) != nullptr    ? 'o'
                      : dynamic_cast<const OutputError*>(&thrown) != nullptr    ? 'w'
                      : dynamic_cast<const GpuMemoryError*>(&thrown) != nullptr ? 'g'
                      : dynamic_cast<const MemoryError*>(&thrown) != nullptr    ? 'm'
                      : dynamic_cast<const DeviceError*>(&thrown) != nullptr    ? 'd'
                                                                                : 'e';
    return fmt::format("{}{}{}", kind, rank == 0 ? "" : fmt::format("rank {}: ", rank),
                       thrown.what());
  } catch (...) {
  }
  return fmt::format("erank {}: the progress callback threw", rank);
}

void throw_encoded(std::string_view error) {
  const std::string message(error.substr(1));
  switch (error[0]) {
    case 'i': throw InputError(message);
    case 'o': throw OptionError(message);
    case 'w': throw OutputError(message);
    case 'g': throw GpuMemoryError(message);
    case 'm': throw MemoryError(message);
    case 'd': throw DeviceError(message);
    default: throw Error(message);
  }
}

}  // namespace host

void run_together(Cluster* cluster, const std::function<void()>& step) {
  if (cluster == nullptr) return step();
  std::string error;
  try {
    step();
  } catch (...) {
    error = host::encode_error(std::current_exception(), cluster->rank());
  }
  if (cluster->rank() != 0) cluster->send(0, error);
  for (int rank = 1; cluster->rank() == 0 && rank < cluster->size(); ++rank) {
    const std::string theirs = host::receive_patiently(*cluster, rank);
    if (error.empty()) error = theirs;
  }
  error = host::broadcast(cluster, error);
  if (!error.empty()) host::throw_encoded(error);
}

}  // namespace crep_gpu
