"""NetworKit's PLM, with its refinement on. Usage: python -m kit.plm GRAPH.mtx"""

import json
import os
import sys
import time
from typing import Any

import networkit
import numpy as np
import scipy.io
import scipy.sparse


def search(nodes: int, ones: Any, others: Any) -> tuple[list[int], float]:
    """Each node's group, and the seconds of the search alone. Each pair is given once."""
    networkit.setNumberOfThreads(len(os.sched_getaffinity(0)))
    network = networkit.Graph(nodes)
    network.addEdges(tuple(np.ascontiguousarray(ends, np.uint64) for ends in (ones, others)))
    start = time.perf_counter()
    found = networkit.community.PLM(network, refine=True).run()
    seconds = time.perf_counter() - start
    return found.getPartition().getVector(), seconds


if __name__ == "__main__":
    edges = scipy.sparse.csr_matrix(scipy.io.mmread(sys.argv[1]), dtype=bool)
    pairs = scipy.sparse.triu(edges + edges.T, 1)
    groups, taken = search(edges.shape[0], pairs.row, pairs.col)
    print(
        json.dumps({"seconds": taken, "found": len(set(groups)), "version": networkit.__version__})
    )
