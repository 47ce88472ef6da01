// crep_gpu/cuda.hpp for Python. Arrays come and go as DLPack.
#pragma once

#include <crep_gpu/cuda.hpp>

#include "communities.hpp"

namespace crep_gpu::python {

using DeviceVector = nb::ndarray<nb::ro, nb::ndim<1>, nb::c_contig>;

inline DeviceVector device_vector(nb::handle capsule) {
  DeviceVector vector;
  if (nb::try_cast(capsule, vector, false) &&
      (vector.device_type() == nb::device::cuda::value ||
       vector.device_type() == nb::device::cuda_managed::value))
    return vector;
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
struct Exported {
  nb::object dlpack(const nb::kwargs& keywords) const {
    // The array is complete, so the consumer's stream has nothing to wait for.
    using Values = std::shared_ptr<const void>;
    const nb::capsule owner(new Values(values),
                            [](void* loan) noexcept { delete static_cast<Values*>(loan); });
    // The array is the caller's own, and older consumers refuse one that is read-only.
    const nb::ndarray<nb::array_api> array(const_cast<void*>(values.get()), shape.size(),
                                           shape.data(), owner, nullptr, type,
                                           nb::device::cuda::value, device);
    return nb::cast(array).attr("__dlpack__")(**keywords);
  }

  std::shared_ptr<const void> values;
  nb::dlpack::dtype type;
  int device;
  std::vector<std::size_t> shape;
};

/// Positions are below 2^31, and PyTorch cannot index with unsigned ones.
template <class T>
Exported exported(std::shared_ptr<const T> values, int device, std::vector<std::size_t> shape) {
  using Shown = std::conditional_t<std::is_integral_v<T>, std::int32_t, T>;
  // Freeing it waits for the device, and other Python threads must not wait with it. Only Python
  // objects hold it, so the last one goes with the GIL held.
  const T* const data = values.get();
  auto release = [owner = std::move(values)](const T*) mutable {
    const nb::gil_scoped_release unlocked;
    owner.reset();
  };
  return {std::shared_ptr<const T>(data, std::move(release)), nb::dtype<Shown>(), device,
          std::move(shape)};
}

inline void bind_device_arrays(nb::module_& m) {
  nb::class_<Exported>(m, "DeviceArray", "An array on a GPU, for `from_dlpack`.")
      .def("__dlpack__", &Exported::dlpack)
      .def("__dlpack_device__", [](const Exported& array) {
        return nb::make_tuple(nb::device::cuda::value, array.device);
      });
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
  m.def(
      "cuda_find_communities",
      [](const Graph& graph, int communities, const nb::dict& keywords, nb::handle show) {
        CommunityOptions o = community_options(keywords, communities, graph);
        cuda::Communities made =
            interruptible(o.progress, show, [&] { return cuda::find_communities(graph, o); });
        const auto by_node = [&, nodes = made.result.model.labels.size()](const auto& values) {
          return exported(values, made.device, {nodes});
        };
        const auto listed = [&](const auto& values) {
          return exported(values, made.device, {made.count});
        };
        return nb::make_tuple(to_python(std::move(made.result)), by_node(made.community),
                              list_of(made.levels, by_node), listed(made.nodes),
                              listed(made.communities), listed(made.shares),
                              listed(made.confidence));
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
