"""Two-mode networks beside a truncated SVD, and signed ones beside their friendly ties alone."""

import numpy as np
import pandas as pd
import scipy.sparse
from families import feuds, two_mode
from measure import CPU, NETWORKS, Rows, Setting, crep
from planted import read_pairs, save
from scipy.sparse.linalg import svds
from sklearn.metrics import adjusted_mutual_info_score as ami
from sklearn.metrics import roc_auc_score

RATINGS = NETWORKS.parent / "signed/bitcoin-otc.csv.gz"


def recommendations(setting: Setting) -> Rows:
    """The precision at 10, with a fifth of the edges held out."""
    random, model, table = (
        np.random.default_rng(1),
        setting.scratch / "m.npz",
        setting.scratch / "t.csv",
    )
    edges, truth = two_mode(random, 20_000)
    path = setting.scratch / "g.txt"
    crep("communities", save(edges, path), "--bipartite", "--memberships", table, *CPU)
    found = read_pairs(table)
    yield "AMI", ami(truth[found[:, 0]], found[:, 1])

    is_held = random.random(len(edges)) < 0.2
    seen, held = edges[~is_held], edges[is_held] @ [len(truth), 1]
    users = np.intersect1d(seen[:, 0], edges[is_held, 0])
    for command in (("fit", "--preset", "links"), ("communities",)):
        crep(*command, save(seen, path), "--bipartite", "-o", model, *CPU)
        crep("predict", model, path, "--top", 10, "-o", table, *CPU)
        hits = np.isin(read_pairs(table) @ [len(truth), 1], held).sum()
        yield f"{command[0]}, precision", hits / 10 / len(users)
    items, columns = np.unique(seen[:, 1], return_inverse=True)
    matrix = scipy.sparse.csr_array((np.ones(len(seen)), (seen[:, 0], columns)))
    for rank in (5, 10, 20, 30, 50):
        left, sizes, right = svds(matrix, rank, random_state=1)
        scores = (left[users] * sizes) @ right
        scores[matrix[users].nonzero()] = -np.inf
        best = items[np.argpartition(-scores, 10, axis=1)[:, :10]]
        yield f"SVD of rank {rank}", np.isin(users[:, None] * len(truth) + best, held).mean()


def signs(setting: Setting) -> Rows:
    path, table, model = (setting.scratch / name for name in ("g.csv", "t.csv", "m.npz"))
    ties, truth = feuds(np.random.default_rng(1), 5000)
    for name, rows in (("signed", ties), ("friendly ties alone", ties[ties[:, 2] > 0])):
        pd.DataFrame(rows, columns=["source", "target", "weight"]).to_csv(path, index=False)
        crep("communities", path, "--signed", "--memberships", table, *CPU)
        found = read_pairs(table)
        yield f"planted factions: {name}, AMI", ami(truth[found[:, 0]], found[:, 1])
    if not RATINGS.exists():
        return

    ratings = pd.read_csv(RATINGS).iloc[:, :3].set_axis(["source", "target", "weight"], axis=1)
    hostile = ratings[ratings.weight < 0]
    for name, some in (("signed", ratings), ("friendly ties alone", ratings[ratings.weight > 0])):
        some.to_csv(path, index=False)
        crep("communities", path, "--signed", "--memberships", table, *CPU)
        group = pd.read_csv(table, index_col=0).community
        inside = hostile.source.map(group) == hostile.target.map(group)
        yield f"ratings: {name}, share of the negative ones inside", inside.mean()
    seen = ratings.sample(frac=0.8, random_state=1)
    held = ratings.drop(seen.index)
    held = held[held[["source", "target"]].isin({*seen.source, *seen.target}).all(axis=1)]
    seen.to_csv(path, index=False)
    crep("communities", path, "--signed", "-o", model, *CPU)
    pairs = save(held.to_numpy()[:, :2], setting.scratch / "pairs.txt")
    crep("predict", model, path, "--pairs", pairs, "-o", table, *CPU)
    means = held.target.map(seen.groupby("target").weight.mean()).fillna(seen.weight.mean())
    for name, score in (("ours", pd.read_csv(table).friendly_probability), ("mean rating", means)):
        yield f"held-out signs: {name}, AUC", roc_auc_score(held.weight > 0, score)
