"""Sparse models, levels, steering and comparing, from Python and from the program."""

import json
import subprocess
from pathlib import Path

import crep_gpu as cg
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from sklearn.metrics import adjusted_mutual_info_score

CREP = Path(__file__).parents[2] / "build/bin/crep"
NODES = 1600


@pytest.fixture(scope="module")
def graph():
    """Groups of 40, five of which make a larger one."""
    random = np.random.default_rng(1)
    sources = np.repeat(np.arange(NODES), 12)
    size = random.choice([40, 200, NODES], len(sources), p=[0.65, 0.3, 0.05])
    return cg.from_edges(sources, sources // size * size + random.integers(size)).binary()


def test_a_sparse_file_opens_with_numpy_and_scipy_alone(graph, tmp_path):
    model = cg.find_communities(graph, sparse=True).model
    cg.write_model(model, tmp_path / "m.npz")
    file, dense = np.load(tmp_path / "m.npz"), model.to_dense()
    u, w = (
        scipy.sparse.csr_array(
            tuple(file[f"{name}_{part}"] for part in ("data", "indices", "indptr")),
            file[f"{name}_shape"],
        )
        for name in "uw"
    )
    assert file["format_version"] == 3 and model.sparse and not dense.sparse
    assert np.array_equal(u.toarray(), dense.out_membership)
    assert np.allclose(w + np.outer(file["w_out"], file["w_in"]), dense.affinity, 1e-12, 0)
    assert np.allclose(cg.membership_shares(model).toarray(), cg.membership_shares(dense))
    assert model.to_sets(0.2) == dense.to_sets(0.2)
    assert np.allclose(cg.responsibilities(model, graph, phi=True)[1].sum(axis=1), 1)
    assert list(model.to_pandas()) == ["node", "community", "share", "confidence"]


def test_compare_takes_what_callers_have_and_agrees_with_scikit_learn(graph):
    result = cg.find_communities(graph)
    truth = pd.Series(np.arange(NODES) // 70, dtype=float)
    truth[:100] = np.nan
    expected = adjusted_mutual_info_score(truth[100:], cg.hard_communities(result.model)[100:])
    for known in (truth, truth.to_dict(), truth.reset_index()):
        score = cg.compare(result, known)
        assert score.ami == pytest.approx(expected, abs=1e-9) and score.missing == 100
    assert score.table.to_pandas()["nodes"].sum() == NODES - 100
    assert cg.compare(result, result.to_sets(0.1)).cover_f1 == pytest.approx(1)
    with pytest.raises(cg.InputError, match="which node has which group"):
        cg.compare(result, np.zeros(NODES))


def test_results_can_be_steered_and_drawn(graph):
    first = cg.find_communities(graph, fixed={0: "zero", 900: "far"}, max_size=100)
    assert first.to_pandas().set_index("node").name[900] == "far"
    again = cg.find_communities(graph, init=first, seed=2)
    assert len(again.changes.moved) < 4 and again.model.names == first.model.names
    axes = cg.plot.network(first.model, graph, colour_by={i: i // 200 for i in range(NODES)})
    assert len(axes.get_legend().texts) == 8
    assert "zero" in [text.get_text() for text in axes.texts]


def test_the_program_saves_levels_and_updates_in_place(graph, tmp_path):
    def crep(line):
        return json.loads(subprocess.check_output([CREP, *line.split(), "--json"], cwd=tmp_path))

    cg.write_graph(graph, tmp_path / "g.csv")
    found = crep("communities g.csv --sparse -o m.npz --levels l.csv --memberships m.csv")
    levels, members = (pd.read_csv(tmp_path / name) for name in ("l.csv", "m.csv"))
    assert [level["k"] for level in found["levels"]] == levels.nunique().tolist()[1:] == [40, 8]
    main = members.drop_duplicates("node").community.tolist()
    assert main == levels[f"level_{found['level']}"].tolist()
    assert crep("communities g.csv --level 1")["k"] == 8
    assert crep("communities g.csv --init m.npz -o m.npz")["changes"]["moved"] == []
