"""Pictures of fits. Each function draws on `ax`, or on a new figure, and returns the axes.

It needs matplotlib: `pip install crep-gpu[plot]`.
"""

from itertools import pairwise
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PatchCollection
from matplotlib.colors import Normalize
from matplotlib.patches import Circle, FancyArrowPatch, Patch, Wedge
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator

from . import _core
from .calls import with_callers_nodes
from .cuts import graph_of
from .graphs import Direction, is_out
from .groups import node_values
from .inference import community_flows
from .prediction import explain
from .types import CheckResult, CommunityResult, CrossValidationResult, Drawing, FitResult


def _axes(ax: Axes | None, **labels: str) -> Axes:
    if ax is None:
        ax = plt.subplots(layout="constrained")[1]
    ax.set(**labels)
    return ax


def _colours(communities: int) -> list[Any]:
    palette = plt.get_cmap("tab10" if communities <= 10 else "tab20")
    return [palette(k % palette.N) for k in range(communities)]


def _pie(x: float, y: float, radius: float, shares: Any, colours: list[Any]) -> list[Wedge]:
    angles = 90 + 360 * np.cumsum([0, *shares])
    slices = zip(pairwise(angles), colours, strict=True)
    return [Wedge((x, y), radius, a, b, color=colour, lw=0) for (a, b), colour in slices if b > a]


def _draw_nodes(ax: Axes, drawing: Drawing, labels: Any, colours: list[Any]) -> None:
    nodes, shares, edges = drawing.nodes, drawing.shares, drawing.edges
    for k, x, y, radius, *_ in drawing.discs:
        colour = "grey" if drawing.legend else colours[k]
        ax.add_patch(Circle((x, y), radius, color=colour, alpha=0.1, linewidth=0))
        ax.text(x, y - radius, str(k), color=colour, weight="bold", ha="center", va="bottom")
    ax.add_collection(
        LineCollection(
            [(nodes[i][1:3], nodes[j][1:3]) for i, j, _ in edges],
            linewidths=[0.8 if mutual else 0.4 for _, _, mutual in edges],
            color="dimgrey",
            alpha=float(np.clip(6 / np.sqrt(len(edges) + 1), 0.08, 0.6)),
        )
    )
    slices = []
    for (position, x, y, radius, value), (a, b) in zip(nodes, pairwise(shares.indptr), strict=True):
        row, own = shares.data[a:b], shares.indices[a:b]
        if drawing.legend:
            slices += _pie(x, y, radius, [1], [colours[value] if value >= 0 else "lightgrey"])
        else:
            kept = row >= min(0.05, row.max())
            slices += _pie(
                x, y, radius, row[kept] / row[kept].sum(), [colours[k] for k in own[kept]]
            )
        if len(nodes) <= 80:
            label = str(labels[position])
            ax.text(x, y + radius, label, size="x-small", ha="center", va="top", parse_math=False)
    ax.add_collection(PatchCollection(slices, match_original=True, zorder=2))


def _draw_map(ax: Axes, drawing: Drawing, colours: list[Any]) -> None:
    slices = []
    for k, x, y, radius, name, values in drawing.discs:
        slices += _pie(x, y, radius, [1], ["lightgrey" if drawing.legend else colours[k]])
        slices += _pie(x, y, radius, values, colours[: len(values)])
        text = ax.text(x, y, name[:18], size="xx-small", ha="center", va="center", parse_math=False)
        text.set_path_effects([withStroke(linewidth=1.5, foreground="white")])
    ax.add_collection(PatchCollection(slices, match_original=True, zorder=2))
    for source, target, edges in drawing.arrows:
        (_, *start, near, _, _), (_, *end, far, _, _) = drawing.discs[source], drawing.discs[target]
        step = np.subtract(end, start) / np.linalg.norm(np.subtract(end, start))
        ax.add_patch(
            FancyArrowPatch(
                tuple(start + near * step),
                tuple(end - far * step),
                connectionstyle="arc3,rad=0.12",
                arrowstyle="-|>",
                mutation_scale=5,
                shrinkA=0,
                shrinkB=0,
                linewidth=0.3 + 2.5 * edges / drawing.arrows[0][2],
                color="slategrey",
                alpha=0.5,
            )
        )


@with_callers_nodes
def network(model: Any, graph: Any, ax: Axes | None = None, **options: Any) -> Axes:
    """The report's drawing: a disc for each community, and a pie of its shares for each node.

    Many communities are drawn as a map: discs without their nodes, named after their leading
    members, with arrows for the flows that stand out. Options: `map`, to choose that yourself;
    `colour_by`, a dict, a Series or a file from node to value; and the most `nodes` and `edges`.
    """
    ax = _axes(ax, aspect="equal")
    options["colour_by"] = node_values(options.get("colour_by"))
    drawing = _core.draw_network(model, graph, options)
    colours = _colours(len(drawing.legend) or model.distinct_communities)
    if drawing.map:
        _draw_map(ax, drawing, colours)
    else:
        _draw_nodes(ax, drawing, model.labels, colours)
    if drawing.legend:
        names = [name.replace("$", r"\$") for name in drawing.legend]
        patches = [Patch(color=colour) for colour in colours]
        ax.legend(patches, names, fontsize="x-small", frameon=False, bbox_to_anchor=(1, 1), loc=2)
    ax.autoscale()
    ax.invert_yaxis()
    ax.set_axis_off()
    return ax


@with_callers_nodes
def memberships(model: Any, direction: Direction = "out", ax: Axes | None = None) -> Axes:
    """Each node's shares, stacked. Nodes are sorted by main community, and thinned to 2,000."""
    ax = _axes(ax, title=f"{direction.capitalize()}-memberships", xlabel="nodes", ylabel="share")
    shares = _core.sparse_shares(model, is_out(direction))
    shares = shares[np.flatnonzero(np.diff(shares.indptr))]
    largest = np.maximum.reduceat(shares.data, shares.indptr[:-1])
    order = np.lexsort((-largest, np.ravel(shares.argmax(axis=1))))
    places = np.unique(np.linspace(0, len(order) - 1, 2000).astype(int))
    # Communities of one colour are stacked as one.
    colours = _colours(min(shares.shape[1], 20))
    shown = shares[order[places]].tocoo()
    stacks = np.zeros((len(colours), len(places)))
    np.add.at(stacks, (shown.col % len(colours), shown.row), shown.data)
    ax.stackplot(places, stacks, colors=colours, step="mid", linewidth=0)
    ax.set(xlim=(0, max(1, len(order) - 1)), ylim=(0, 1))
    return ax


@with_callers_nodes
def affinity(model: Any, ax: Axes | None = None) -> Axes:
    """The weight that each community is expected to send to each: w, freed of u's and v's scale.

    Of a sparse model, it shows the first 200 communities.
    """
    ax = _axes(ax, title="Affinity", xlabel="in-community", ylabel="out-community")
    among = range(min(model.communities, 200)) if model.sparse else None
    image = ax.imshow(community_flows(model, among), cmap="Blues", vmin=0)
    ax.figure.colorbar(image, ax=ax, label="expected weight")
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True))
    return ax


def tree(
    result: CommunityResult, graph: Any = None, ax: Axes | None = None, *, tips: int = 80
) -> Axes:
    """The top of the merge tree. Each community has its colour, and a dot where the tree is cut."""
    ax = _axes(ax, title="Merge tree", ylabel="resolution", yscale="log")
    graph = graph_of(result, graph)
    branches = _core.draw_tree(result.model, graph, result.leaves, tips) if result.leaves else []
    colours = [*_colours(result.model.distinct_communities), "lightgrey"]
    for x, parent_x, birth, death, community, is_cut in branches:
        ax.plot([x, x, parent_x], [birth, death, death], color=colours[community])
        if is_cut:
            ax.plot(x, np.sqrt(birth * death), "o", color=colours[community], markersize=4)
    ax.invert_yaxis()
    ax.set_xticks([])
    return ax


def convergence(result: FitResult, ax: Axes | None = None) -> Axes:
    """How far each restart's L is below the best, by iteration."""
    ax = _axes(ax, title="Convergence", xlabel="iteration", ylabel="L below the best")
    best = max(restart.trace.max() for restart in result.restarts)
    starts = sorted({restart.start for restart in result.restarts})
    lines = {}
    for restart in result.restarts:
        colour = f"C{starts.index(restart.start)}"
        lines[f"{restart.start} start"] = ax.plot(
            restart.trace_iterations, best - restart.trace, color=colour, alpha=0.7
        )[0]
    ax.set_yscale("symlog", linthresh=1)
    ax.set_ylim(bottom=-0.1)
    ax.legend(list(lines.values()), list(lines))
    return ax


def auc(result: CrossValidationResult, ax: Axes | None = None) -> Axes:
    """Both AUCs against K, with their standard deviations over folds."""
    ax = _axes(ax, title="Edge prediction", xlabel="K", ylabel="AUC")
    scores = sorted(result.results, key=lambda score: score.communities)
    sizes = [score.communities for score in scores]
    for name, label in (("conditional_auc", "conditional"), ("auc", "regular")):
        means = [getattr(score, name) for score in scores]
        spreads = [getattr(score, f"{name}_spread") for score in scores]
        ax.errorbar(sizes, means, spreads, marker="o", capsize=3, label=label)
    ax.axvline(result.best.communities, color="grey", linestyle=":", label="best K")
    ax.set_xscale("log", base=2)
    ax.set_xticks(sizes, [str(size) for size in sizes])
    ax.legend()
    return ax


def statistics(result: CheckResult, ax: Axes | None = None) -> Axes:
    """Each sample's statistics over the observed ones. Those observed to be 0 are left out."""
    ax = _axes(ax, title="Samples against the data", xlabel="sampled / observed")
    shown = {name: value for name, value in result.statistics.items() if value.observed > 0}
    for row, value in enumerate(shown.values()):
        ax.plot(value.samples / value.observed, [row] * len(value.samples), "oC0", alpha=0.5)
    ax.axvline(1, color="grey", linestyle=":")
    ax.set_yticks(range(len(shown)), [name.replace("_", " ") for name in shown])
    ax.invert_yaxis()
    return ax


@with_callers_nodes
def reciprocated_edges(
    model: Any, graph: Any, node: Any, ax: Axes | None = None, *, most: int = 24
) -> Axes:
    """A node's `most` heaviest reciprocated edges, coloured by d_ij = cr_ij - cr_ji.

    A red arrow is explained more by communities than its reverse is; a blue one, by reciprocity.
    """
    ax = _axes(ax, title=f"Reciprocated edges of {node}".replace("$", r"\$"), aspect="equal")
    scores = explain(model, graph, node)
    own = np.flatnonzero(
        np.array([str(x) == str(node) for x in scores.source], bool) & (scores.reverse_weight > 0)
    )
    own = own[np.argsort(-(scores.weight + scores.reverse_weight)[own], kind="stable")[:most]]
    own = own[np.argsort(scores.d[own])]
    reach = max(float(np.abs(scores.d[own]).max(initial=0.0)), 1e-3)
    scale = ScalarMappable(Normalize(-reach, reach), "coolwarm")
    for edge, angle in zip(own, np.linspace(0, 2 * np.pi, len(own), endpoint=False), strict=True):
        x, y = np.cos(angle), np.sin(angle)
        near, far = (0.15 * x, 0.15 * y), (x, y)
        for start, end, d in ((near, far, scores.d[edge]), (far, near, -scores.d[edge])):
            ax.add_patch(
                FancyArrowPatch(
                    start,
                    end,
                    connectionstyle="arc3,rad=0.08",
                    arrowstyle="-|>",
                    mutation_scale=10,
                    linewidth=1.8,
                    color=scale.to_rgba(d),
                )
            )
        ax.text(
            1.13 * x,
            1.13 * y,
            str(scores.target[edge]),
            ha="center",
            va="center",
            size="small",
            parse_math=False,
        )
    ax.plot(0, 0, "ok")
    ax.set(xlim=(-1.3, 1.3), ylim=(-1.3, 1.3))
    ax.set_axis_off()
    ax.figure.colorbar(scale, ax=ax, label="$d_{ij}$", shrink=0.8)
    return ax
