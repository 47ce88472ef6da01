#include "host/runtime/devices.hpp"
#include "support/support.hpp"

namespace crep_gpu::test {
namespace {

TEST(CudaLimits, TooManyEdgesAreRefusedBeforeAnyIsRead) {
  const std::vector<std::uint64_t> offsets{0, std::uint64_t{1} << 31};
  const std::uint32_t target = 0;
  const auto backend = host::open_device("cuda", {});
  const std::string error = error_of<kernels::DeviceFault>([&] {
    backend->upload({offsets, {&target, offsets[1]}, {}}, false, false);
  });
  EXPECT_TRUE(contains(error, "2147483648 edges, and a GPU takes at most"));
}

}  // namespace
}  // namespace crep_gpu::test
