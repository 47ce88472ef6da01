// Between a device's arrays and ByNode.
#pragma once

#include <memory>

#include "kernels/by_node.hpp"
#include "kernels/portable/loops.hpp"

namespace crep_gpu::kernels::portable {

template <class T, class Device>
ByNode<T> by_node(const Device& device, Array<Device, T> values) {
  const auto held = std::make_shared<const Array<Device, T>>(std::move(values));
  return {held->data(), held->size(),
          [device, held] { return device.download(held->data(), held->size()); }};
}

/// The values where the device can read them. They must outlive it.
template <class Device, class T>
class Placed {
 public:
  Placed(const Device& device, const ByNode<T>& values)
      : copy_(device.input(values.resident() != nullptr ? std::span<const T>()
                                                        : std::span<const T>(values.host()))),
        data_(values.resident() != nullptr ? values.resident() : copy_.data()) {}
  const T* data() const { return data_; }

 private:
  Input<Device, T> copy_;
  const T* data_;
};

}  // namespace crep_gpu::kernels::portable
