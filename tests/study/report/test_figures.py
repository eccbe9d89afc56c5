import runpy
import sys

import pytest
from PIL import Image
from support.model_path import paper_verification
from support.reports import as_run, csv_rows, lsp_row, small_kl1, svg_texts, verification
from support.sources import CHECKOUT

from mplslab.study import simulate
from mplslab.study.report import write_figures, write_report
from mplslab.topologies import InputError, Link, Network, load_network
from mplslab.traffic.guarantee import Guarantee, Header


def test_every_plot_is_written_three_ways_with_the_results_own_numbers(tmp_path):
    document, network = small_kl1("min-hop")
    folder = tmp_path / "new" / "figures"
    write_figures(as_run(document, verification([lsp_row(1), lsp_row(2, 0.5)])), network, folder)

    plots = ["accepted", "rejected", "pairs", "map-min-hop", "delivered-min-hop", "share-min-hop"]
    expected = {f"{plot}.{form}" for plot in plots for form in ("svg", "pdf", "csv")}
    assert {path.name for path in folder.iterdir()} == expected
    for plot in plots:
        pdf = (folder / f"{plot}.pdf").read_bytes()
        assert pdf.startswith(b"%PDF")
        assert b"/Type3" not in pdf
        assert b"/Subtype /Image" not in pdf
    (result,) = document["results"]
    last = csv_rows(folder / "accepted.csv")[-1]
    assert float(last["accepted_bandwidth"]) == result["accepted_bandwidth"]
    assert f"LP bound {result['bound']:,}" in svg_texts(folder / "accepted.svg")
    assert sum(int(row["rejected"]) for row in csv_rows(folder / "pairs.csv")) == result["rejected"]
    links = csv_rows(folder / "map-min-hop.csv")
    assert [float(row["reserved"]) for row in links] == result["reserved"]
    assert max(float(row["share"]) for row in links) == 1
    delivered = [row["delivered_bps"] for row in csv_rows(folder / "delivered-min-hop.csv")]
    assert delivered == ["40000", "30000"]


def test_a_verification_gives_its_resolution_and_a_plot_of_delays_only_if_it_has_them(tmp_path):
    document, network = small_kl1("min-hop")
    lsps = [Guarantee(n, "1", "2", 20_000, (0,), (16 + n,), Header(17)) for n in range(3)]
    measured = as_run(document, paper_verification(network, lsps, [None] * 3))
    write_figures(measured, network, tmp_path)
    write_report(measured, network, tmp_path / "new.html")
    write_report(as_run(document, verification([lsp_row(1)])), network, tmp_path / "old.html")

    delays = csv_rows(tmp_path / "delay-min-hop.csv")
    assert [row["p99_ms"] for row in delays] == ["3.0", "4.0", "5.0"]
    new, old = ((tmp_path / f"{name}.html").read_text("utf-8") for name in ("new", "old"))
    assert "Resolution 1%" in new
    assert "No resolution was recorded" in old
    assert "proven" not in old


def test_names_stay_text_in_figures_and_spreadsheets(tmp_path):
    names = ["=1+1", "$\\frac{a$", "<b>&amp;", "@SUM(A1)", "Zürich 東京"]
    links = [Link(names[0], name, 10**6) for name in names[1:]]
    network = Network.from_links("odd", links, pairs=((names[1], names[2]), (names[3], names[4])))
    document = simulate(network, {"-x/../$y$": "min-hop"}, requests=200)
    write_figures(document, network, tmp_path)

    assert set(names) <= set(svg_texts(tmp_path / "map-x-y.svg"))
    assert "-x/../$y$" in svg_texts(tmp_path / "rejected.svg")
    sources = {row["source"] for row in csv_rows(tmp_path / "map-x-y.csv")}
    assert sources == {"'=1+1", "'@SUM(A1)", "$\\frac{a$", "<b>&amp;", "Zürich 東京"}
    assert csv_rows(tmp_path / "rejected.csv")[0]["algorithm"] == "'-x/../$y$"


def test_of_many_pairs_the_plot_shows_the_worst_and_the_data_holds_all(tmp_path):
    network = load_network("waxman:20")
    document = simulate(network, "min-hop", requests=2000, sizes=[20], bounds=False)
    write_figures(document, network, tmp_path)
    asked = [pair for pair in document["results"][0]["pairs"] if pair["requests"]]
    worst = max(asked, key=lambda pair: pair["rejected"])
    shown = [text for text in svg_texts(tmp_path / "pairs.svg") if "→" in text]
    assert len(shown) == 12
    assert shown[0] == f"{worst['source']} → {worst['target']}"
    assert len(csv_rows(tmp_path / "pairs.csv")) == len(asked) > 300


def test_the_same_result_gives_the_same_bytes(tmp_path):
    document, network = small_kl1("min-hop", requests=1)
    for name in ("first.html", "second.html"):
        write_report(document, network, tmp_path / name)
    assert (tmp_path / "first.html").read_bytes() == (tmp_path / "second.html").read_bytes()


def test_what_cannot_be_drawn_or_written_is_refused_in_one_line(tmp_path):
    document, network = small_kl1(requests=1)
    with pytest.raises(InputError, match="give its network, kl1"):
        write_report(document, load_network("kar-1"), tmp_path / "report.html")
    with pytest.raises(InputError, match="not a result of simulate"):
        write_report({**document, "format": 99}, network, tmp_path / "report.html")
    (tmp_path / "file").write_text("kept")
    with pytest.raises(InputError, match="cannot write into"):
        write_figures(document, network, tmp_path / "file")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["kept"]


def test_the_readmes_picture_can_be_made_again(tmp_path, monkeypatch):
    docs = CHECKOUT / "docs"
    monkeypatch.setattr(sys, "argv", ["make_picture.py", str(tmp_path / "picture.png")])
    runpy.run_path(str(docs / "make_picture.py"), run_name="__main__")
    with Image.open(tmp_path / "picture.png") as made, Image.open(docs / "picture.png") as kept:
        assert made.size == kept.size
