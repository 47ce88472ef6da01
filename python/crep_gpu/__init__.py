"""Communities and reciprocity in directed networks, by the CRep model."""

import importlib
from types import ModuleType

from . import _core, cuda
from ._core import (
    DeviceError,
    Error,
    Graph,
    InputError,
    MemoryError,
    OptionError,
    OutputError,
    list_devices,
)
from .graphs import (
    as_graph,
    clustering_coefficient,
    degree_distribution,
    filter,
    from_edges,
    gini_index,
    read_graph,
    spring_rank,
    statistics,
    write_graph,
)
from .inference import (
    cross_validate,
    describe_communities,
    extend,
    find_communities,
    fit,
    fold_of,
    hard_communities,
    membership_shares,
    read_model,
    responsibilities,
    write_model,
)
from .prediction import evaluate, explain, predict, top_new_edges
from .sampling import (
    check,
    compare,
    expected_weight,
    expected_weighted_reciprocity,
    generate_benchmark,
    generate_hl,
    generate_sbm,
    sample,
)
from .types import (
    CheckResult,
    Community,
    CommunityResult,
    Comparison,
    CrossValidationResult,
    Evaluation,
    ExtendResult,
    FitResult,
    GraphStatistics,
    LinkWeights,
    Model,
    PairScores,
    PlantedNetwork,
    Progress,
)

__version__ = _core.version
__all__ = [
    "CheckResult",
    "Community",
    "CommunityResult",
    "Comparison",
    "CrossValidationResult",
    "DeviceError",
    "Error",
    "Evaluation",
    "ExtendResult",
    "FitResult",
    "Graph",
    "GraphStatistics",
    "InputError",
    "LinkWeights",
    "MemoryError",
    "Model",
    "OptionError",
    "OutputError",
    "PairScores",
    "PlantedNetwork",
    "Progress",
    "as_graph",
    "check",
    "clustering_coefficient",
    "compare",
    "cross_validate",
    "cuda",
    "degree_distribution",
    "describe_communities",
    "evaluate",
    "expected_weight",
    "expected_weighted_reciprocity",
    "explain",
    "extend",
    "filter",
    "find_communities",
    "fit",
    "fold_of",
    "from_edges",
    "generate_benchmark",
    "generate_hl",
    "generate_sbm",
    "gini_index",
    "hard_communities",
    "list_devices",
    "membership_shares",
    "predict",
    "read_graph",
    "read_model",
    "responsibilities",
    "sample",
    "spring_rank",
    "statistics",
    "top_new_edges",
    "write_graph",
    "write_model",
]


def __getattr__(name: str) -> ModuleType:
    """Loads `plot`, and so matplotlib, only when it is used."""
    if name == "plot":
        return importlib.import_module(".plot", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
