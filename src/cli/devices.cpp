#include "crep_gpu/devices.hpp"

#include "cli/command.hpp"
#include "cli/console.hpp"
#include "cli/gpu_checks.hpp"
#include "cli/report.hpp"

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
      if (check_ && is_chosen_gpu(common, device.name))
        json.set("checks", checks_.run(common, device.name));
    }
    if (common.json) {
      Json().set("devices", devices).set("no_gpu_reason", list.no_gpu_reason).print();
    } else if (!list.no_gpu_reason.empty()) {
      print_line("cuda", "none: {}", list.no_gpu_reason);
    }
    if (check_) checks_.conclude(common);
    if (check_ && checks_.checked() == 0) print_note(common, "there is no GPU to check");
    return kDone;
  }

 private:
  bool check_ = false;
  GpuChecks checks_;
};

}  // namespace

std::unique_ptr<Command> devices_command() { return std::make_unique<DevicesCommand>(); }

}  // namespace crep_gpu::cli
