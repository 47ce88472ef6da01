// crep_gpu/cuda.hpp for Python. Arrays come and go as DLPack.
#pragma once

#include <crep_gpu/cuda.hpp>

#include "calls.hpp"
#include "options.hpp"

namespace crep_gpu::python {

using DeviceVector = nb::ndarray<nb::ro, nb::ndim<1>, nb::c_contig, nb::device::cuda>;

inline DeviceVector device_vector(nb::handle capsule) {
  DeviceVector vector;
  if (nb::try_cast(capsule, vector, false)) return vector;
  throw InputError("each array must be one-dimensional, contiguous and on a CUDA device");
}

inline cuda::Array array_of(const DeviceVector& vector) {
  for (const auto& [given, type] : {std::pair{nb::dtype<std::int32_t>(), cuda::Type::kInt32},
                                    {nb::dtype<std::uint32_t>(), cuda::Type::kUint32},
                                    {nb::dtype<std::int64_t>(), cuda::Type::kInt64},
                                    {nb::dtype<float>(), cuda::Type::kFloat32},
                                    {nb::dtype<double>(), cuda::Type::kFloat64}}) {
    if (vector.dtype() == given) return {vector.data(), type};
  }
  throw InputError("each array must be of int32, uint32, int64, float32 or float64");
}

inline cuda::Resources resources_of(int device, std::uintptr_t stream) {
  // NOLINTNEXTLINE(performance-no-int-to-ptr): Python's libraries give a stream as a number
  return {device, reinterpret_cast<cuda::Stream>(stream)};
}

/// An object of DLPack's protocol, which keeps the memory alive.
template <class T>
nb::object exported(std::shared_ptr<const T> values, int device,
                    std::initializer_list<std::size_t> shape) {
  using Owner = std::shared_ptr<const T>;
  // The array is the caller's now, and older consumers refuse one that is read-only.
  T* const data = const_cast<T*>(values.get());
  const nb::capsule owner(new Owner(std::move(values)),
                          [](void* pointer) noexcept { delete static_cast<Owner*>(pointer); });
  return nb::cast(nb::ndarray<nb::array_api, T>(data, shape, owner, {}, nb::dtype<T>(),
                                                nb::device::cuda::value, device));
}

inline void bind_device_arrays(nb::module_& m) {
  m.def("cuda_from_edges", [](const nb::list& capsules, std::size_t nodes, std::uintptr_t stream) {
    std::vector<DeviceVector> given;
    std::array<cuda::Array, 3> arrays;
    for (const nb::handle capsule : capsules) {
      const DeviceVector& vector = given.emplace_back(device_vector(capsule));
      if (vector.size() != given[0].size() || vector.device_id() != given[0].device_id())
        throw InputError("the arrays differ in length or in device; give an entry for each edge");
      arrays.at(given.size() - 1) = array_of(vector);
    }
    return without_gil([&] {
      return cuda::from_edges(resources_of(given.at(0).device_id(), stream), nodes, given[0].size(),
                              arrays[0], arrays[1], arrays[2]);
    });
  });
  m.def("cuda_edges_of", [](const Graph& graph) {
    const cuda::Edges e = without_gil([&] { return cuda::edges_of(graph); });
    return nb::make_tuple(exported(e.sources, e.device, {e.count}),
                          exported(e.targets, e.device, {e.count}),
                          exported(e.weights, e.device, {e.count}));
  });
  m.def(
      "cuda_fit",
      [](const Graph& graph, int communities, const nb::dict& keywords, nb::handle show) {
        FitOptions o = fit_options(keywords, communities);
        cuda::Fit made = interruptible(o.progress, show, [&] { return cuda::fit(graph, o); });
        const std::size_t columns = made.result.model.affinity.rows();
        return nb::make_tuple(to_python(std::move(made.result)),
                              exported(made.out_membership, made.device, {graph.nodes(), columns}),
                              exported(made.in_membership, made.device, {graph.nodes(), columns}));
      },
      nb::arg(), nb::arg(), nb::arg(), nb::arg().none());
  m.def("cuda_sample",
        [](nb::handle model, int device, std::uintptr_t stream, const nb::dict& keywords) {
          const SampleOptions o = sample_options(keywords);
          return on_model(model, [&](const Model& x) {
            return cuda::sample(resources_of(device, stream), x, o);
          });
        });
}

}  // namespace crep_gpu::python
