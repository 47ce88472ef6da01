"""DLPack in and out, on a GPU or in the simulator. Usage: interop.py CASE.

Each case takes a process of its own. The GPU kit runs them too, so this file needs no pytest.
"""

import contextlib
import ctypes
import gc
import sys
import types
import unittest

import crep_gpu as cg
import numpy as np

check = unittest.TestCase()


def gpus():
    return len(cg.list_devices()) - 1


def runtime(name, *arguments):
    """Calls the CUDA runtime that the plug-in has loaded, or the simulator in its place."""
    library = ctypes.CDLL(None)
    if not hasattr(library, name):
        with open("/proc/self/maps") as maps:
            library = ctypes.CDLL(next(line.split()[-1] for line in maps if "libcudart" in line))
    assert getattr(library, name)(*arguments) == 0


def download(array, dtype, shape):
    capsule = array.__dlpack__()
    data = ctypes.c_void_p.from_address(tensor_of(capsule))
    result = np.empty(shape, dtype)
    runtime(
        "cudaMemcpy", ctypes.c_void_p(result.ctypes.data), data, ctypes.c_size_t(result.nbytes), 2
    )
    return result


def round_trip():
    truth = cg.generate_benchmark(nodes=60, device="cpu").truth
    host = cg.sample(truth, device="cpu")
    last = gpus() - 1
    edges = cg.cuda.edges_of(cg.cuda.sample(truth, device=last))
    assert edges.targets.__dlpack_device__() == (2, last)
    assert np.array_equal(download(edges.targets, np.uint32, host.edges), host.targets)
    graph = cg.cuda.from_edges(*edges, nodes=60)
    assert graph == host
    assert cg.from_edges(edges.sources, edges.targets).total_weight == host.edges

    options = {"restarts": 2, "max_iterations": 3, "init": "random", "assortative": True}
    fit = cg.cuda.fit(graph, 3, **options)
    expected = cg.fit(host, 3, device="cpu", **options).model.out_membership
    assert fit.result.device == f"cuda:{last}"
    assert np.allclose(download(fit.out_membership, float, (60, 3)), expected, 1e-3, 1e-6)
    with check.assertRaisesRegex(cg.InputError, "not on a CUDA device"):
        cg.cuda.from_edges(edges.sources, host.targets)
    with check.assertRaisesRegex(cg.InputError, "one-dimensional"):
        cg.cuda.from_edges(fit.out_membership, edges.targets)


def communities_stay_on_the_device():
    truth = cg.generate_benchmark(nodes=90, degree=14, device="cpu").truth
    graph = cg.cuda.sample(truth)
    found = cg.cuda.find_communities(graph, likelihood="presence")
    expected = cg.find_communities(graph, likelihood="presence", device="cpu")
    assert len(found.result.communities) == len(expected.communities) > 1
    assert np.array_equal(download(found.community, np.int32, 90), cg.hard_communities(expected))
    assert np.array_equal(download(found.levels[0], np.int32, 90), expected.levels[0].groups)


def tensor_of(capsule):
    """Its first words are the address of the data, and the device."""
    pointer = ctypes.pythonapi.PyCapsule_GetPointer
    pointer.restype, pointer.argtypes = ctypes.c_void_p, [ctypes.py_object, ctypes.c_char_p]
    return pointer(capsule, b"dltensor")


def small_graph():
    return cg.cuda.sample(cg.generate_benchmark(nodes=30, device="cpu").truth)


def a_consumers_stream_may_still_read_what_it_has_dropped():
    graph, stream = small_graph(), ctypes.c_void_p()
    runtime("cudaStreamCreateWithFlags", ctypes.byref(stream), 1)
    capsule = cg.cuda.edges_of(graph).weights.__dlpack__(stream=stream.value)
    data, weights = ctypes.c_void_p.from_address(tensor_of(capsule)), np.empty(graph.edges)
    size = ctypes.c_size_t(weights.nbytes)
    runtime("cudaMemcpyAsync", ctypes.c_void_p(weights.ctypes.data), data, size, 2, stream)
    del capsule
    cg.cuda.edges_of(graph)
    runtime("cudaStreamSynchronize", stream)
    runtime("cudaStreamDestroy", stream)
    assert np.array_equal(weights, graph.weights)


def a_consumers_stream_may_go_before_the_array():
    graph, stream = small_graph(), ctypes.c_void_p()
    runtime("cudaStreamCreateWithFlags", ctypes.byref(stream), 1)
    capsule = cg.cuda.edges_of(graph).weights.__dlpack__(stream=stream.value)
    runtime("cudaStreamDestroy", stream)
    del capsule
    assert np.array_equal(
        download(cg.cuda.edges_of(graph).weights, float, graph.edges), graph.weights
    )


def lent_edges_are_copies_with_signed_ends():
    graph = small_graph()
    edges = cg.cuda.edges_of(graph)
    weights, targets = edges.weights.__dlpack__(), edges.targets.__dlpack__()
    data = ctypes.c_void_p.from_address(tensor_of(weights))
    runtime("cudaMemsetAsync", data, 0, ctypes.c_size_t(8 * graph.edges), None)
    runtime("cudaDeviceSynchronize")
    assert graph.weights.min() > 0
    assert ctypes.c_uint8.from_address(tensor_of(targets) + 20).value == 0


class Foreign:
    """Another library's array, which may say that its memory is managed."""

    device = "its own"

    def __init__(self, array, kind, may_export=lambda: True):
        self.array, self.kind, self.may_export = array, kind, may_export

    def __dlpack_device__(self):
        return self.kind, 0

    def __dlpack__(self, stream):
        assert self.may_export()
        capsule = self.array.__dlpack__(stream=stream)
        ctypes.c_int32.from_address(tensor_of(capsule) + 8).value = self.kind
        return capsule


def managed_memory_is_on_the_device():
    graph = small_graph()
    managed = [Foreign(array, 13) for array in cg.cuda.edges_of(graph)]
    assert cg.cuda.from_edges(*managed, nodes=30) == graph


def a_tensors_device_is_current_while_it_is_exported():
    current = []

    @contextlib.contextmanager
    def device(name):
        current.append(name)
        yield
        current.pop()

    sys.modules["torch"] = types.SimpleNamespace(
        Tensor=Foreign, cuda=types.SimpleNamespace(device=device)
    )
    graph = small_graph()
    tensors = [Foreign(a, 2, lambda: current == ["its own"]) for a in cg.cuda.edges_of(graph)]
    assert cg.cuda.from_edges(*tensors, nodes=30) == graph


def two_cards_share_a_graph():
    graph = cg.generate_benchmark(nodes=60, device="cpu").graph
    options = {"restarts": 1, "max_iterations": 3, "precision": "f64", "tolerance": 0}
    one = cg.fit(graph, 2, device="cuda", **options)
    two = cg.fit(graph, 2, device="cuda:all", shard=True, **options)
    assert np.allclose(two.model.out_membership, one.model.out_membership, atol=1e-6)
    with check.assertWarnsRegex(UserWarning, "the graph was not cut"):
        cg.fit(graph, 2, device="cuda", shard=True, **options)


def exchange_with(to_device, from_dlpack, to_host, stream, handle):
    """Another library makes the edges on a stream of its own, and reads the results there."""
    host = cg.generate_dcsbm(nodes=50_000, communities=4, device="cpu").graph
    order = np.random.default_rng(1).permutation(host.edges)
    arrays = [host.sources.astype(np.int64), host.targets.astype(np.int32)]
    arrays.append(host.weights.astype(np.float32))
    options = {"restarts": 1, "max_iterations": 3, "init": "random", "assortative": True}
    with stream:
        given = [to_device(array[order]) * 1 for array in arrays]
        graph = cg.cuda.from_edges(*given, nodes=host.nodes, stream=handle)
        targets = from_dlpack(cg.cuda.edges_of(graph).targets)
        memberships = from_dlpack(cg.cuda.fit(graph, 4, **options).out_membership)
        assert np.array_equal(to_host(targets + 1), host.targets + 1)
        expected = cg.fit(host, 4, device="cpu", **options).model.out_membership
        assert np.allclose(to_host(memberships), expected, 1e-2, 1e-4 * expected.max())
    assert graph == host


def arrays_pass_to_and_from_cupy():
    import cupy

    stream = cupy.cuda.Stream(non_blocking=True)
    exchange_with(cupy.asarray, cupy.from_dlpack, cupy.asnumpy, stream, stream.ptr)
    graph = small_graph()
    with cupy.cuda.Stream(non_blocking=True):
        weights = cupy.from_dlpack(cg.cuda.edges_of(graph).weights)
    gc.collect()
    # The stream that took it is gone by now.
    assert np.array_equal(cupy.asnumpy(weights), graph.weights)


def arrays_pass_to_and_from_torch():
    import torch

    stream = torch.cuda.Stream()
    exchange_with(
        lambda array: torch.from_numpy(array).cuda(),
        torch.from_dlpack,
        lambda tensor: tensor.cpu().numpy(),
        torch.cuda.stream(stream),
        stream.cuda_stream,
    )


if __name__ == "__main__":
    globals()[sys.argv[1]]()
    gc.collect()
