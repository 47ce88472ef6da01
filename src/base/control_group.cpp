#include "base/control_group.hpp"

#include <algorithm>
#include <fstream>
#include <limits>

#include "base/arithmetic.hpp"

namespace crep_gpu {
namespace {

/// Calls `visit(folder, unified)` for each group that limits this process's use of a controller.
template <class Visit>
void for_control_groups(const std::string& root, const std::string& controller,
                        const Visit& visit) {
  std::ifstream groups(root + "/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const bool unified = line.starts_with("0::");
    const std::size_t path = line.find('/');
    if (path == std::string::npos) continue;
    std::string names = line.substr(0, path);
    std::ranges::replace(names, ':', ',');
    if (!unified && names.find(',' + controller + ',') == std::string::npos) continue;
    const std::string top = root + "/sys/fs/cgroup" + (unified ? "" : '/' + controller);
    for (std::string group = line.substr(path) + "/"; !group.empty();) {
      group.erase(group.rfind('/'));
      visit(top + group + '/', unified);
    }
  }
}

}  // namespace

std::optional<std::size_t> read_number(const std::string& path, const std::string& key) {
  std::ifstream file(path);
  for (std::string word; !key.empty() && word != key && file >> word;) {
  }
  std::size_t value = 0;
  if (file >> value) return value;
  return std::nullopt;
}

std::size_t control_group_headroom() {
  std::size_t room = std::numeric_limits<std::size_t>::max();
  for_control_groups({}, "memory", [&](const std::string& folder, bool unified) {
    const auto limit = read_number(folder + (unified ? "memory.max" : "memory.limit_in_bytes"));
    // Cached files count as used, but give way; only anonymous memory does not.
    const auto used = read_number(folder + "memory.stat", unified ? "anon" : "total_rss");
    if (limit) room = std::min(room, *limit - std::min(*limit, used.value_or(0)));
  });
  return room;
}

std::optional<int> control_group_cores(const std::string& root) {
  std::optional<int> cores;
  for_control_groups(root, "cpu", [&](const std::string& folder, bool unified) {
    // No quota is written as "max", or as -1.
    long long quota = 0;
    long long period = 0;
    if (unified) {
      std::ifstream(folder + "cpu.max") >> quota >> period;
    } else {
      std::ifstream(folder + "cpu.cfs_quota_us") >> quota;
      std::ifstream(folder + "cpu.cfs_period_us") >> period;
    }
    if (quota <= 0 || period <= 0) return;
    const int worth = int(std::min<std::size_t>(divide_up(quota, period), 1 << 20));
    cores = std::min(worth, cores.value_or(worth));
  });
  return cores;
}

}  // namespace crep_gpu
