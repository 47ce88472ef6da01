"""Cuts of the merge tree, and AnnData."""

import pickle
import warnings

import crep_gpu as cg
import crep_gpu.plot
import numpy as np
import pytest
import scanpy as sc
from sklearn.metrics import adjusted_mutual_info_score as ami


@pytest.fixture(scope="module")
def pbmc():
    return sc.datasets.pbmc68k_reduced()


def test_it_writes_what_leiden_writes_and_warns_of_nothing(pbmc):
    cells = pbmc.copy()
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert cg.tl.communities(cells, key_added="ours") is None
    groups = cells.obs["ours"]
    assert list(groups.cat.categories) == [str(k) for k in range(groups.nunique())]
    assert ami(cells.obs["bulk_labels"], groups) > 0.55
    assert cells.obs["ours_confidence"].between(0, 1).all()
    assert 0.5 < cells.uns["ours"]["modularity"] < 1
    finer = cg.tl.communities(pbmc, 4.0, copy=True)
    assert finer.obs["communities"].nunique() > groups.nunique()
    assert "communities" not in pbmc.obs


def test_restrict_to_divides_one_cluster_alone(pbmc):
    cells = cg.tl.communities(pbmc, copy=True)
    cg.tl.communities(cells, 1.0, restrict_to=("communities", ["0"]))
    before, after = (cells.obs[key].astype(str) for key in ("communities", "communities_R"))
    assert (after[before != "0"] == before[before != "0"]).all()
    assert after[before == "0"].str.startswith("0,").all() and after.nunique() > before.nunique()


def test_a_cut_needs_no_search_and_survives_pickling(pbmc):
    graph = pbmc.obsp["connectivities"] > 0
    whole = cg.find_communities(graph)
    cut = whole.cut(resolution=2.0)
    groups = cg.hard_communities(cut)
    assert np.array_equal(groups, cg.hard_communities(cg.find_communities(graph, resolution=2.0)))
    assert np.array_equal(groups, cg.hard_communities(cut.model))
    again = pickle.loads(pickle.dumps(whole))
    with pytest.raises(cg.InputError, match="lost its graph"):
        again.cut(4)
    assert len(again.cut(4, graph=graph).communities) == 4
    assert np.array_equal(cg.CRep(resolution=2.0).fit_predict(graph), groups)
    assert len(cg.plot.tree(whole).lines) > len(whole.communities)


def test_a_square_array_is_a_matrix_and_a_wrong_option_names_the_right_one():
    matrix = np.kron(np.eye(2), np.ones((8, 8)))
    assert cg.hard_communities(cg.find_communities(matrix)).tolist() == [0] * 8 + [1] * 8
    with pytest.raises(TypeError, match="did you mean 'resolution'"):
        cg.find_communities(matrix, resolutoin=2)
