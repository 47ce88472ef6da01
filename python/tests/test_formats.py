"""Files and objects that other libraries made."""

import datetime
import json
import random
import zipfile

import crep_gpu as cg
import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars
import pyarrow
import pyarrow.parquet
import pytest

ROWS = {"when": ["2020-01-01"] * 4, "from": ["a", "b", "b", "d"], "to": ["b", "a", "c", None]}
ROWS["weight"] = [2.5, 1.0, 1.0, 1.0]
GRAPH = cg.from_edges(["a", "b", "b"], ["b", "a", "c"], [2.5, 1, 1], nodes=["d"])


def edges_of(graph):
    sources = graph.labels.repeat(np.diff(graph.offsets).astype(int))
    return set(graph.labels), set(
        zip(sources, graph.labels[graph.targets], graph.weights, strict=True)
    )


def test_arrow_and_polars_tables():
    for table in (pyarrow.table(ROWS), polars.DataFrame(ROWS), polars.LazyFrame(ROWS)):
        assert cg.as_graph(table) == GRAPH
        assert cg.as_graph(table, source="to", target="from", weight=None).total_weight == 3


@pytest.mark.parametrize("kind", ["parquet", "feather"])
def test_columnar_files(tmp_path, kind):
    getattr(pd.DataFrame(ROWS), f"to_{kind}")(path := tmp_path / "edges")
    assert cg.read_graph(path) == GRAPH
    path.write_bytes(path.read_bytes()[:100])
    with pytest.raises(cg.InputError, match="damaged"):
        cg.read_graph(path)


def test_igraph():
    network = igraph.Graph([(0, 1), (1, 0), (1, 2)], n=4, directed=True)
    assert cg.as_graph(network) == cg.from_edges([0, 1, 1], [1, 0, 2], nodes=[3])
    network.vs["name"], network.es["weight"] = list("abcd"), [2.5, 1, 1]
    assert cg.as_graph(network) == GRAPH


def test_a_workbooks_sheet_is_found_or_asked_for(tmp_path):
    edges = pd.DataFrame(ROWS | {"when": [datetime.datetime(2020, 1, 31)] * 4})
    with pd.ExcelWriter(path := tmp_path / "w.xlsx") as book:
        pd.DataFrame({"id": ["a"], "team": ["x"]}).to_excel(book, sheet_name="People")
        edges.to_excel(book, sheet_name="2020", startrow=2, startcol=1, index=False)
    assert cg.read_graph(path) == GRAPH
    matrix = pd.DataFrame([[False, True], [False, False]], list("xy"), list("xy"))
    dated = pd.DataFrame(
        [["a", "b", datetime.date(2020, 1, 31)]], columns=["source", "target", "on"]
    )
    with pd.ExcelWriter(path) as book:
        dated.to_excel(book, sheet_name="Calls", index=False)
        matrix.to_excel(book, sheet_name="Advice")
    with pytest.raises(cg.InputError, match='"Calls", "Advice".*--sheet'):
        cg.read_graph(path)
    assert cg.read_graph(path, sheet="calls") == cg.from_edges(["a"], ["b"])
    assert cg.read_graph(path, sheet=2) == cg.from_edges(["x"], ["y"])
    assert cg.read_graph(path, sheet=2, format="adjacency").edges == 1


@pytest.mark.parametrize("seed", range(10))
def test_what_networkx_and_igraph_write(tmp_path, seed):
    network = nx.gnp_random_graph(12, 0.3, seed, directed=seed % 2 == 0)
    network = nx.relabel_nodes(network, lambda node: f"é{node}")
    plain = cg.as_graph(network)
    if network.is_directed():
        nx.write_adjlist(network, path := tmp_path / "g.adj")
        assert cg.read_graph(path) == plain
    draw = random.Random(seed)
    for _, _, data in network.edges(data=True):
        data["weight"] = draw.randint(1, 9) / 4
    nx.write_gexf(network, tmp_path / "g.gexf")
    for key in ("links", "edges"):
        (tmp_path / key).write_text(json.dumps(nx.node_link_data(network, edges=key)))
    (tmp_path / "cy").write_text(json.dumps(nx.cytoscape_data(network), indent=1))
    twin = igraph.Graph.from_networkx(network, vertex_attr_hashable="name")
    twin.write_dot(str(tmp_path / "g.dot"))
    for name in ("g.gexf", "links", "edges", "cy", "g.dot"):
        assert edges_of(cg.read_graph(tmp_path / name)) == edges_of(cg.as_graph(network)), name


def test_networkx_reads_our_gexf(tmp_path):
    model = cg.fit(GRAPH, 2).model
    cg.write_graph(GRAPH, tmp_path / "g.gexf", memberships=model)
    network = nx.read_gexf(tmp_path / "g.gexf")
    assert cg.as_graph(network) == GRAPH
    assert network.nodes["b"]["out_0"] + network.nodes["b"]["out_1"] == pytest.approx(1, 1e-5)


def test_parquet_with_binary_columns_and_float_ids(tmp_path):
    ids = {"source": [12345678901.0, 2.0, None], "target": [2, 12345678901, 2]}
    pyarrow.parquet.write_table(pyarrow.table(ids | {"blob": [b"\xff\0"] * 3}), tmp_path / "t")
    for table in (tmp_path / "t", polars.read_parquet(tmp_path / "t")):
        assert cg.as_graph(table) == cg.from_edges([12345678901, 2], [2, 12345678901])


def test_a_workbook_is_read_by_its_specification(tmp_path):
    def links(*pairs):
        rows = (f'<Relationship Id="{kind}" Type="x/{kind}" Target="{to}"/>' for kind, to in pairs)
        return f"<Relationships>{''.join(rows)}</Relationships>"

    def text(place, words):
        return f'<c r="{place}" t="inlineStr"><is><t>{words}</t></is></c>'

    head = text("A1", "source") + text("B1", "target") + text("C1", "weight")
    first = '<c r="A2" t="s"><v>0</v></c><c r="B2" s="1"><v>1</v></c><c r="C2" s="2"><v>1.5</v></c>'
    second = text("B3", "c_x005F_x000D_") + '<c r="C3" s="3"><v>0.25</v></c>'
    parts = {
        "[Content_Types].xml": "<Types/>",
        "_rels/.rels": links(("officeDocument", "/book/b.xml")),
        "book/_rels/b.xml.rels": links(
            ("worksheet", "../s.xml"), ("sharedStrings", "t.xml"), ("styles", "./f.xml")
        ),
        "book/b.xml": '<workbook xmlns:r="r" xmlns:x15="x"><workbookPr date1904="1"/><sheets>'
        '<sheet name="S" r:id="worksheet"/></sheets><extLst><x15:workbookPr/></extLst></workbook>',
        "book/t.xml": "<sst><si><t>a_x000D_b</t></si></sst>",
        "book/f.xml": '<styleSheet><numFmt numFmtId="170" formatCode="[h]:mm"/><cellXfs><xf/><xf '
        'numFmtId="14"/><xf numFmtId="170"/><xf numFmtId="46"/></cellXfs></styleSheet>',
        "s.xml": f"<worksheet><row>{head}</row><row>{first}</row><row>{second}</row>"
        '<mergeCell ref="A2:A3"/></worksheet>',
    }
    with zipfile.ZipFile(path := tmp_path / "w.xlsx", "w") as book:
        for name, content in parts.items():
            book.writestr(name, content)
    expected = cg.from_edges(["a\rb"] * 2, ["1904-01-02", "c_x000D_"], [1.5, 0.25])
    assert cg.read_graph(path) == expected
