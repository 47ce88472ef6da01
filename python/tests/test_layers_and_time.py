import pickle

import crep_gpu
import networkx as nx
import numpy as np
import pandas as pd
import pytest


def events(count=4000, seed=1):
    """Three groups of 30, over four months. A fifth of the messages are answered in an hour."""
    random = np.random.default_rng(seed)
    source = random.integers(90, size=count)
    target = np.where(
        random.random(count) < 0.85,
        source // 30 * 30 + random.integers(30, size=count),
        random.integers(90, size=count),
    )
    when = pd.Timestamp("2021-01-01") + pd.to_timedelta(random.integers(1e7, size=count), "s")
    sent = pd.DataFrame({"source": source, "target": target, "when": when})
    some = sent.iloc[::5]
    replies = some.assign(
        source=some.target, target=some.source, when=some.when + pd.Timedelta("1h")
    )
    return pd.concat([sent, replies], ignore_index=True)


def test_layers_come_from_a_column_a_dict_or_a_multigraph():
    frame = (
        events().assign(kind=lambda x: np.where(x.index % 3, "work", "play")).drop(columns="when")
    )
    graph = crep_gpu.as_graph(frame, layer="kind")
    assert graph.layers == ["play", "work"]
    parts = {name: own[["source", "target"]] for name, own in frame.groupby("kind")}
    assert crep_gpu.as_graph(parts) == graph
    network = nx.from_pandas_edgelist(frame, edge_attr="kind", create_using=nx.MultiDiGraph)
    assert crep_gpu.as_graph(network, layer="kind") == graph
    assert pickle.loads(pickle.dumps(graph)) == graph

    nodes = pd.DataFrame({"id": range(91), "floor": [f"f{i // 30 % 3}" for i in range(91)]})
    result = crep_gpu.find_communities(frame, layer="kind", nodes=nodes)
    assert list(result.layers.to_pandas().name) == ["play", "work"]
    assert [(a.name, a.used) for a in result.attributes] == [("floor", True)]
    assert set(range(30)) | {90} in result.to_sets()
    assert list(crep_gpu.predict(result, graph, [(0, 1)]).layer) == ["play", "work"]


def test_a_log_comes_from_a_frame_of_timestamps_or_from_networkx():
    frame = events()
    log = crep_gpu.as_graph(frame, time="when", slices="month")
    assert log.slices == ["2021-01-01", "2021-02-01", "2021-03-01", "2021-04-01"]
    zoned = frame.assign(when=frame.when.dt.tz_localize("UTC").dt.tz_convert("Etc/GMT+8"))
    assert crep_gpu.as_graph(zoned, time="when", slices="month", timezone="UTC") == log
    assert crep_gpu.as_graph(zoned, time="when", slices="month").slices[0] == "2020-12-01"
    network = nx.from_pandas_edgelist(frame, edge_attr="when", create_using=nx.MultiDiGraph)
    assert crep_gpu.as_graph(network, time="when", slices="month") == log
    copy = pickle.loads(pickle.dumps(log))
    assert copy == log
    assert crep_gpu.reciprocity(copy, draws=19).delay.median == 3600


def test_a_timeline_is_the_programs_table_and_survives_its_file(tmp_path):
    log = crep_gpu.as_graph(events(), time="when", slices=4)
    result = crep_gpu.find_communities(log)
    assert list(result.timeline.to_pandas().communities) == [3, 3, 3, 3]
    assert result.timeline.events == []
    crep_gpu.write_model(result.model, tmp_path / "m.npz")
    crep_gpu.write_memberships(crep_gpu.read_model(tmp_path / "m.npz"), tmp_path / "m.csv")
    saved = pd.read_csv(tmp_path / "m.csv").assign(time=lambda x: pd.to_datetime(x.time))
    pd.testing.assert_frame_equal(saved, result.to_pandas(), check_dtype=False, atol=1e-3)
    assert crep_gpu.sample(result).slices == log.slices
    assert crep_gpu.predict(result, log, [(0, 1)]).score[0] > 0
    with pytest.warns(UserWarning, match="name their column with time"):
        crep_gpu.predict(result, log.summed(), [(0, 1)])
