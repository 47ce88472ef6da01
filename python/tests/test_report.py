"""The report, in a real browser."""

import shutil
import subprocess
from pathlib import Path

import crep_gpu as cg
import numpy as np
import pytest
from selenium import webdriver

CREP = Path(__file__).parents[2] / "build/bin/crep"
ODD = ["</script>", '"&<', "<img src=x onerror=console.error(1)>", "</title></svg>", "Zoë"]


@pytest.fixture(scope="module")
def browser():
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    # The sandbox cannot start as root, and the pages are our own files.
    for flag in ("--headless", "--no-sandbox", "--disable-dev-shm-usage"):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as driver:
        yield driver


def search(browser, query):
    box = browser.find_element("id", "search")
    box.clear()
    box.send_keys(query)
    return [cell.text for cell in browser.find_elements("css selector", "#members td:first-child")]


@pytest.mark.parametrize("command", ["communities", "fit -K 2", "check m.npz"])
def test_labels_stay_text_and_can_be_searched(browser, tmp_path, command):
    planted = cg.generate_benchmark(nodes=60, communities=2).graph
    names = np.array(ODD + [f"n{i}" for i in range(55)])
    sources = np.repeat(names, np.diff(planted.offsets).astype(int))
    graph = cg.from_edges(sources, names[planted.targets])
    cg.write_graph(graph, tmp_path / "<b>.csv")
    cg.write_model(cg.fit(graph, 2).model, tmp_path / "m.npz")
    words = [*command.split(), "<b>.csv", "--report", "r.html"]
    subprocess.run([CREP, *words], cwd=tmp_path, check=True)

    browser.get((tmp_path / "r.html").as_uri())
    assert browser.title == "Communities of <b>.csv"
    assert (
        browser.find_element("tag name", "pre").text == f"crep {command} '<b>.csv' --report r.html"
    )
    for label in ODD:
        assert search(browser, label) == [label]
        assert len(browser.find_elements("css selector", ".node:not(.dim)")) == 1
    assert search(browser, "N1")[0] == "n1" and len(search(browser, "n1")) == 11
    assert sum(len(search(browser, f"community {k}")) for k in range(4)) == 60
    assert search(browser, "nobody") == []
    assert browser.find_elements("tag name", "img") == []
    assert browser.execute_script("return performance.getEntriesByType('resource')") == []
    assert browser.get_log("browser") == []


def test_a_page_of_many_long_labels_stays_small(tmp_path):
    graph, truth = cg.generate_benchmark(nodes=20_000, communities=40, degree=6, overlap=0.5)
    truth.labels = np.array([f"{i}" + "<" * 200 for i in range(20_000)], dtype=object)
    sources = np.repeat(truth.labels, np.diff(graph.offsets).astype(int))
    named = cg.from_edges(sources, truth.labels[graph.targets])
    cg.write_report(truth, named, tmp_path / "r.html", samples=1)
    assert (tmp_path / "r.html").stat().st_size < 5_000_000
    assert "best connected of 20,000 nodes" in (tmp_path / "r.html").read_text()


def test_a_community_opens_to_show_those_inside_it(browser, tmp_path):
    random = np.random.default_rng(1)
    sources = np.repeat(np.arange(1600), 12)
    size = random.choice([40, 200, 1600], len(sources), p=[0.65, 0.3, 0.05])
    graph = cg.from_edges(sources, sources // size * size + random.integers(size)).binary()
    cg.write_graph(graph, tmp_path / "g.csv")
    (tmp_path / "sides.csv").write_text("".join(f"{i},side {i // 800}\n" for i in range(1600)))
    words = "communities g.csv --level 0 --report r.html --colour-by sides.csv".split()
    subprocess.run([CREP, *words], cwd=tmp_path, check=True)

    browser.get((tmp_path / "r.html").as_uri())
    assert len(browser.find_elements("css selector", ".disc")) == 40
    assert "side 1" in browser.find_element("id", "legend").text
    community = browser.find_element("css selector", "#levels details")
    parts = community.find_elements("tag name", "div")
    assert len(parts) == 5 and not parts[0].is_displayed()
    community.find_element("tag name", "summary").click()
    assert parts[0].is_displayed() and parts[0].text.startswith("Level 0, community")
    assert browser.get_log("browser") == []


def test_a_log_is_drawn_as_an_alluvial_diagram(browser, tmp_path):
    random = np.random.default_rng(1)
    source, time = random.integers(120, size=6000), random.integers(6, size=6000)
    size = np.where((source < 60) & (time >= 3), 30, 60)
    target = source // size * size + random.integers(size)
    np.savetxt(tmp_path / "log.txt", np.c_[source, target, time], "%d")
    words = ["communities", "log.txt", "--time", "3", "--report", "r.html"]
    subprocess.run([CREP, *words], cwd=tmp_path, check=True)

    browser.get((tmp_path / "r.html").as_uri())
    assert len(browser.find_elements("css selector", "#alluvial rect")) == 3 * 2 + 3 * 3
    assert len(browser.find_elements("css selector", "#over-time polyline")) == 3
    assert "gives off" in browser.find_element("id", "events").text
    assert browser.get_log("browser") == []
