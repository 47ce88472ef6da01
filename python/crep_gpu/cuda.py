"""For data that is on a GPU already. Arrays come and go by DLPack, and stay there.

Give CuPy's arrays, PyTorch's tensors or cuDF's columns, and take results with `cupy.from_dlpack`
or `torch.from_dlpack`. A `stream` is a cudaStream_t as a number, and 0 is the default stream.
"""

import sys
from contextlib import nullcontext
from typing import Any, NamedTuple

from . import _core
from ._core import Graph
from .inference import search_options
from .model import Model
from .progress import Show, showing
from .types import CommunityResult, FitResult

_DLPACK_CUDA = 2
_DLPACK_MANAGED = 13
_DLPACK_DEFAULT_STREAM = 1


class Edges(NamedTuple):
    """Copies, as int32, int32 and float64, sorted by source and then by target."""

    sources: Any
    targets: Any
    weights: Any


class Fit(NamedTuple):
    """u and v are nodes x K, on the device. The result's model has no rows of them."""

    result: FitResult
    out_membership: Any
    in_membership: Any


class Communities(NamedTuple):
    """Arrays of int32 and float32 on the device. The result's model has no rows of u and v."""

    result: CommunityResult
    community: Any
    """By node: its main community, or -1."""
    levels: list[Any]
    """The same at each level, finest first."""
    nodes: Any
    """This and the three after it list all memberships, node after node."""
    communities: Any
    shares: Any
    confidence: Any


def _array(values: Any) -> Any:
    return values.to_cupy() if hasattr(values, "to_cupy") else values


def is_on_device(values: Any) -> bool:
    locate = getattr(_array(values), "__dlpack_device__", None)
    return locate is not None and locate()[0] in (_DLPACK_CUDA, _DLPACK_MANAGED)


def _capsule(values: Any, stream: int) -> Any:
    """PyTorch exports a tensor only while its device is the current one."""
    array, torch = _array(values), sys.modules.get("torch")
    is_tensor = torch is not None and isinstance(array, torch.Tensor)
    with torch.cuda.device(array.device) if torch and is_tensor else nullcontext():
        return array.__dlpack__(stream=stream or _DLPACK_DEFAULT_STREAM)


def from_edges(
    sources: Any, targets: Any, weights: Any = None, *, nodes: int = 0, stream: int = 0
) -> Graph:
    """A graph that stays on the device. Nodes are numbered from 0, by default to the highest end.

    Every function takes it, and those that fit then run on its device and its stream.
    """
    arrays = [sources, targets] + ([] if weights is None else [weights])
    if not all(map(is_on_device, arrays)):
        raise _core.InputError("an array is not on a CUDA device; move it, or move them all back")
    capsules = [_capsule(array, stream) for array in arrays]
    return _core.cuda_from_edges(capsules, nodes, stream)


def edges_of(graph: Graph) -> Edges:
    """Of a graph from this module."""
    return Edges(*_core.cuda_edges_of(graph))


def fit(
    graph: Graph, communities: int = 0, *, progress: Show | bool | None = None, **options: Any
) -> Fit:
    """As `crep_gpu.fit`, for a graph from this module."""
    with showing(progress) as show:
        return Fit(*_core.cuda_fit(graph, communities, options, show))


def find_communities(
    graph: Graph, communities: int = 0, *, progress: Show | bool | None = None, **options: Any
) -> Communities:
    """As `crep_gpu.find_communities`, for a graph from this module."""
    with showing(progress) as show:
        given = search_options(options, graph)
        return Communities(*_core.cuda_find_communities(graph, communities, given, show))


def sample(model: Model, *, device: int = 0, stream: int = 0, **options: Any) -> Graph:
    """As `crep_gpu.sample`, and the graph stays on the device."""
    return _core.cuda_sample(model, device, stream, options)
