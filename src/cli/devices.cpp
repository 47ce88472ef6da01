#include "crep_gpu/devices.hpp"

#include "cli/command.hpp"
#include "cli/console.hpp"
#include "cli/report.hpp"
#include "crep_gpu/error.hpp"

namespace crep_gpu::cli {
namespace {

class DevicesCommand final : public Command {
 public:
  DevicesCommand() : Command("devices", "List the devices, and check each GPU against the CPU") {}

  void declare(Arguments& arguments) override {
    arguments.flag("--check", check_,
                   "Run small jobs on each GPU, and compare them with the CPU's results");
  }

  ExitStatus run() override {
    const DeviceList list = list_devices();
    std::vector<Json> devices;
    for (const DeviceInfo& device : list.devices) {
      Json& json = devices.emplace_back();
      json.set("name", device.name)
          .set("description", device.description)
          .set("memory_bytes", device.memory_bytes);
      if (!common.json)
        print_line(device.name, "{}, {:.1f} GiB", device.description,
                   double(device.memory_bytes) * 0x1p-30);
      const bool chosen = !common.device.starts_with("cuda:") || common.device == device.name;
      if (check_ && device.name != "cpu" && chosen) json.set("checks", check(device.name));
    }
    if (common.json) {
      Json().set("devices", devices).set("no_gpu_reason", list.no_gpu_reason).print();
    } else if (!list.no_gpu_reason.empty()) {
      print_line("cuda", "none: {}", list.no_gpu_reason);
    }
    // A GPU that was asked for by name must not pass by being absent.
    if (check_ && checked_ == 0 && common.device.starts_with("cuda")) check_device(common.device);
    if (check_ && checked_ == 0) print_note(common, "there is no GPU to check");
    if (failed_)
      throw DeviceError("a GPU disagrees with the CPU; use --device cpu, and report this output");
    return kDone;
  }

 private:
  std::vector<Json> check(const std::string& device) {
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

  bool check_ = false;
  bool failed_ = false;
  int checked_ = 0;
};

}  // namespace

std::unique_ptr<Command> devices_command() { return std::make_unique<DevicesCommand>(); }

}  // namespace crep_gpu::cli
