#include "cli/gpu_checks.hpp"

#include <algorithm>

#include "crep_gpu/devices.hpp"
#include "crep_gpu/error.hpp"

namespace crep_gpu::cli {

bool is_chosen_gpu(const CommonOptions& common, const std::string& name) {
  if (!name.starts_with("cuda:")) return false;
  if (!common.device.starts_with("cuda:") || common.device == "cuda:all") return true;
  return std::ranges::count(split_commas(common.device.substr(5)), name.substr(5)) > 0;
}

std::vector<Json> GpuChecks::run(const CommonOptions& common, const std::string& device) {
  std::vector<Json> results;
  ++checked_;
  for (const DeviceCheck& result : check_device(device)) {
    failed_ = failed_ || !result.passed();
    results.push_back(Json()
                          .set("job", result.job)
                          .set("difference", result.difference)
                          .set("tolerance", result.tolerance)
                          .set("passed", result.passed()));
    if (!common.json)
      print_line(result.passed() ? "  ok" : "  FAILED", "{}: differs by {:.1e}", result.job,
                 result.difference);
  }
  return results;
}

void GpuChecks::conclude(const CommonOptions& common) const {
  // A GPU that was asked for by name must not pass by being absent.
  if (checked_ == 0 && common.device.starts_with("cuda")) check_device(common.device);
  if (failed_)
    throw DeviceError("a GPU disagrees with the CPU; use --device cpu, and report this output");
}

}  // namespace crep_gpu::cli
