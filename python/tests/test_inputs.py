"""What Python is given, and what it can save."""

import io
import pickle

import crep_gpu as cg
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse


def outcome(read):
    try:
        return read()
    except cg.InputError as error:
        return str(error).split(": ", 1)[1]


@pytest.mark.parametrize(
    "text",
    [
        "date,sender,receiver\n2020-01-01,a,b\n2020-01-02,b,c\n2020-01-03,c,a\n",
        "weight,u,v\n2.5,1,2\n1.5,2,3\n4,3,1\n",
        "source,target,likes,views\n1,2,3,4\n2,3,5,6\n",
        "source,target,weight\na,b,1\nb,,2\n",
        "source,target,weight\na,b,1\nb,c,-2\n",
        "source,target,Type\na,b,Undirected\nb,c,Directed\n",
    ],
)
def test_a_frame_is_read_as_its_csv(tmp_path, text):
    (path := tmp_path / "t.csv").write_text(text)
    from_file = outcome(lambda: cg.read_graph(path))
    from_frame = outcome(lambda: cg.as_graph(pd.read_csv(io.StringIO(text))))
    assert type(from_frame) is type(from_file)
    if isinstance(from_file, str):
        assert from_frame.split(";")[-1] == from_file.split(";")[-1]
    else:
        assert from_frame == from_file


def test_a_long_frame_of_numbers_is_read_as_its_csv(tmp_path):
    random = np.random.default_rng(1)
    ends = random.integers(0, 500, (2, 150_000))
    frame = pd.DataFrame({"weight": random.random(150_000), "u": ends[0], "v": ends[1]})
    frame.to_csv(tmp_path / "t.csv", index=False)
    assert cg.as_graph(frame) == cg.read_graph(tmp_path / "t.csv")


def test_no_argument_is_ignored(tmp_path):
    (path := tmp_path / "t.csv").write_text("a,b,c,n\n1,2,3,5\n2,3,4,5\n")
    graph = cg.as_graph(path, source="c", target="b", weight=None)
    assert graph == cg.from_edges([3, 4], [2, 3])
    matrix = scipy.sparse.csr_array([[0, 5], [2, 0]])
    assert cg.as_graph(matrix, weight=None).total_weight == 2
    with pytest.raises(cg.OptionError, match="no use for source"):
        cg.as_graph(matrix, source="a")
    with pytest.raises(cg.InputError, match=r"no edge has the attribute 'cuont'.*count"):
        cg.as_graph(nx.DiGraph([(1, 2, {"count": 3})]), weight="cuont")


def test_a_graph_pickles_whole():
    graph = cg.from_edges(["a", "b", "b", "b"], ["b", "b", "b", "c"], [2, 1, 1, 3], nodes=["z"])
    copy = pickle.loads(pickle.dumps(graph))
    assert copy == graph
    assert cg.statistics(copy) == cg.statistics(graph)


def test_tables_are_written_and_read_back(tmp_path):
    graph = cg.from_edges(["=a", "b", "c"], ["b", "c", "=a"])
    model = cg.fit(graph, 2).model
    scores = cg.top_new_edges(model, graph)
    cg.write_scores(scores, tmp_path / "top.csv")
    assert np.allclose(pd.read_csv(tmp_path / "top.csv")["lambda0"], scores.lambda0)
    pairs = cg.read_pairs(tmp_path / "top.csv", model)
    assert pairs.tolist() == np.c_[scores.source, scores.target].tolist()
    cg.write_memberships(model, tmp_path / "m.csv")
    assert list(pd.read_csv(tmp_path / "m.csv")["community"]) == list(cg.hard_communities(model))
    assert all(check.passed for check in cg.check_device("cpu"))


def test_numpy_reads_labels_that_were_compressed(tmp_path):
    labels = ["x" * 3000] + [f"n{i}" for i in range(500)]
    model = cg.fit(cg.from_edges(labels[1:], labels[:-1]), 1).model
    cg.write_model(model, tmp_path / "m.npz")
    assert (tmp_path / "m.npz").stat().st_size < 100_000
    assert list(np.load(tmp_path / "m.npz")["nodes"]) == list(model.labels)
