"""DLPack in and out, in a process under the simulator."""

import ctypes
import gc
import subprocess
import sys
from pathlib import Path

import crep_gpu as cg
import numpy as np
import pytest

SIMULATOR = Path(cg._core.__file__).parents[2] / "bin" / "cudasim"


def download(array, dtype, shape):
    capsule = array.__dlpack__()
    pointer = ctypes.pythonapi.PyCapsule_GetPointer
    pointer.restype, pointer.argtypes = ctypes.c_void_p, [ctypes.py_object, ctypes.c_char_p]
    data = ctypes.c_void_p.from_address(pointer(capsule, b"dltensor"))
    result = np.empty(shape, dtype)
    copy = ctypes.CDLL(None).cudaMemcpy
    copy(ctypes.c_void_p(result.ctypes.data), data, ctypes.c_size_t(result.nbytes), 2)
    return result


def round_trip():
    truth = cg.generate_benchmark(nodes=60, device="cpu").truth
    host = cg.sample(truth, device="cpu")
    edges = cg.cuda.edges_of(cg.cuda.sample(truth, device=1))
    assert edges.targets.__dlpack_device__() == (2, 1)
    assert np.array_equal(download(edges.targets, np.uint32, host.edges), host.targets)
    graph = cg.cuda.from_edges(*edges, nodes=60)
    assert graph == host
    assert cg.from_edges(edges.sources, edges.targets).total_weight == host.edges

    options = {"restarts": 2, "max_iterations": 3, "init": "random", "assortative": True}
    fit = cg.cuda.fit(graph, 3, **options)
    expected = cg.fit(host, 3, device="cpu", **options).model.out_membership
    assert fit.result.device == "cuda:1"
    assert np.allclose(download(fit.out_membership, float, (60, 3)), expected, 1e-3, 1e-6)
    with pytest.raises(cg.InputError, match="not on a CUDA device"):
        cg.cuda.from_edges(edges.sources, host.targets)
    with pytest.raises(cg.InputError, match="one-dimensional"):
        cg.cuda.from_edges(fit.out_membership, edges.targets)


@pytest.mark.skipif(not SIMULATOR.exists(), reason="the simulator is not built")
def test_arrays_stay_on_the_device():
    command = [SIMULATOR, "--devices", "2", sys.executable, __file__]
    ran = subprocess.run(command, capture_output=True, text=True, check=False)
    assert ran.returncode == 0, ran.stderr


if __name__ == "__main__":
    round_trip()
    gc.collect()
