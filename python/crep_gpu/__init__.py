"""Communities and reciprocity in directed networks, by the CRep model."""

import importlib
from pathlib import Path as _Path
from types import ModuleType

from . import _core, cuda, tl
from ._core import (
    DeviceError,
    Error,
    Graph,
    InputError,
    MemoryError,
    OptionError,
    OutputError,
    check_device,
    list_devices,
)
from .estimator import CRep
from .exports import write_graph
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
    transform_weights,
)
from .inference import (
    community_flows,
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
    write_levels,
    write_memberships,
    write_model,
    write_report,
)
from .model import LinkWeights, Memberships, Model, ModelAttribute, ModelLayer
from .prediction import evaluate, explain, predict, read_pairs, top_new_edges, write_scores
from .replies import (
    Exchange,
    LayerReciprocity,
    NodeReciprocity,
    NullReciprocity,
    ReciprocityResult,
    reciprocity,
)
from .sampling import (
    check,
    compare,
    expected_weight,
    expected_weighted_reciprocity,
    generate_benchmark,
    generate_dcsbm,
    generate_hl,
    generate_sbm,
    sample,
)
from .timeline import CommunityEvent, ReplyDelay, Spells, Timeline, TimeSlice
from .types import (
    CheckResult,
    Communities,
    Community,
    CommunityChanges,
    CommunityLevel,
    CommunityResult,
    Comparison,
    CrossValidationResult,
    DeviceCheck,
    Evaluation,
    ExtendResult,
    FitResult,
    GraphStatistics,
    Mark,
    PairScores,
    PlantedNetwork,
    Progress,
    TableLayout,
)

__version__ = _core.version
__all__ = [
    "CRep",
    "CheckResult",
    "Communities",
    "Community",
    "CommunityChanges",
    "CommunityEvent",
    "CommunityLevel",
    "CommunityResult",
    "Comparison",
    "CrossValidationResult",
    "DeviceCheck",
    "DeviceError",
    "Error",
    "Evaluation",
    "Exchange",
    "ExtendResult",
    "FitResult",
    "Graph",
    "GraphStatistics",
    "InputError",
    "LayerReciprocity",
    "LinkWeights",
    "Mark",
    "Memberships",
    "MemoryError",
    "Model",
    "ModelAttribute",
    "ModelLayer",
    "NodeReciprocity",
    "NullReciprocity",
    "OptionError",
    "OutputError",
    "PairScores",
    "PlantedNetwork",
    "Progress",
    "ReciprocityResult",
    "ReplyDelay",
    "Spells",
    "TableLayout",
    "TimeSlice",
    "Timeline",
    "as_graph",
    "check",
    "check_device",
    "clustering_coefficient",
    "cmake_prefix",
    "community_flows",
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
    "generate_dcsbm",
    "generate_hl",
    "generate_sbm",
    "gini_index",
    "hard_communities",
    "list_devices",
    "membership_shares",
    "predict",
    "read_graph",
    "read_model",
    "read_pairs",
    "reciprocity",
    "responsibilities",
    "sample",
    "spring_rank",
    "statistics",
    "tl",
    "top_new_edges",
    "transform_weights",
    "write_graph",
    "write_levels",
    "write_memberships",
    "write_model",
    "write_report",
    "write_scores",
]


def cmake_prefix() -> str:
    """What CMAKE_PREFIX_PATH needs, to build C++ against the library in an installed package."""
    return str(_Path(_core.__file__).parent)


def __getattr__(name: str) -> ModuleType:
    """Loads `plot`, and so matplotlib, only when it is used."""
    if name == "plot":
        return importlib.import_module(".plot", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
