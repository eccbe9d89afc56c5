"""Reports as a browser shows them. The `page` fixture fails on any script or outside request."""

import json
from dataclasses import replace
from pathlib import Path

import pytest
from support.browser import browser, page  # noqa: F401
from support.reports import as_run, lsp_row, small_kl1, verification
from support.testbed import mplslab

from mplslab.study import reproduce, simulate
from mplslab.study.report import write_report
from mplslab.topologies import Link, Network

# Boxes of text in a figure that cover each other, or stick out of it.
MISPLACED_TEXT = """() => [...document.querySelectorAll("svg")].flatMap(svg => {
  const frame = svg.getBoundingClientRect();
  const texts = [...svg.querySelectorAll("text")]
    .map(text => [text.textContent, text.getBoundingClientRect()]);
  const shared = (a, b) => Math.min(
    Math.min(a.right, b.right) - Math.max(a.left, b.left),
    Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top));
  return texts.filter(([, box], n) =>
    box.left < frame.left - 2 || box.right > frame.right + 2 || box.bottom > frame.bottom + 2
    || texts.slice(0, n).some(([, other]) => shared(box, other) > 2)).map(([text]) => text);
})"""


@pytest.fixture
def show(page, tmp_path):  # noqa: F811
    def show(document, network):
        write_report(document, network, tmp_path / "report.html")
        page.goto((tmp_path / "report.html").as_uri())
        assert page.evaluate(MISPLACED_TEXT) == []
        return page

    return show


def figures(shown):
    return shown.locator("figure").evaluate_all("all => all.map(figure => figure.id)")


def test_the_commands_page_leads_with_the_answer_and_ends_with_how_to_repeat_it(page, tmp_path):  # noqa: F811
    command = (
        "simulate kl1 --shrink 10 -a min-hop,wsp --requests 650 --seed 7 --report r.html --json"
    )
    done = mplslab(*command.split(), cwd=tmp_path)
    best = max(json.loads(done.stdout)["results"], key=lambda r: r["accepted_bandwidth"])
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto((tmp_path / "r.html").as_uri())

    assert requests == [page.url]
    first, last = page.locator("section").first, page.locator("section").last
    assert first.inner_text().startswith(f"{best['algorithm']} accepted the most bandwidth.")
    assert f"{best['accepted_bandwidth']:,} Mbit/s" in first.inner_text()
    assert figures(page) == ["accepted", "rejected", "pairs", "map-min-hop", "map-wsp"]
    assert last.locator("pre").inner_text() == f"mplslab {command}"
    assert last.locator("dd").first.inner_text() == "7"
    assert "numpy" in last.inner_text()
    ids = page.locator("[id]").evaluate_all("all => all.map(element => element.id)")
    assert len(ids) == len(set(ids))


def test_a_failed_run_of_5000_lsps_says_so_first_and_fits_a_phone(show, tmp_path):
    document, network = small_kl1("wsp")
    lsps = [lsp_row(n) for n in range(1, 5000)] + [lsp_row(5000, 0.25, "fail")]
    shown = show(as_run(document, verification(lsps, "fail")), network)

    assert shown.locator(".headline").first.inner_text().endswith("for 1 of 5,000 LSPs.")
    assert "fail (1)" in shown.locator("#share-wsp svg").text_content()
    assert shown.get_by_role("row").filter(has_text="delivered 25.0%").count() == 1
    assert "0.02 (1 Mbit/s is 20 kbit/s" in shown.locator("#repeat").inner_text()
    assert (tmp_path / "report.html").stat().st_size < 500_000
    shown.set_viewport_size({"width": 360, "height": 700})
    assert shown.evaluate("document.documentElement.scrollWidth") == 360
    heights = shown.locator("#rejected text").evaluate_all(
        "all => all.map(text => text.getScreenCTM().a * parseFloat(text.style.fontSize))"
    )
    assert max(heights) > 8


def test_a_sweep_shows_rejection_against_load_with_its_zeros_and_bands(show):
    shown = show(*small_kl1(requests=2000, load=[100, 450, 550], runs=3))
    assert figures(shown)[0] == "load"
    assert "no rejection in 6,000 requests" in shown.locator("#load").inner_text()
    assert shown.locator("#load [style*='opacity: 0.16']").count() == 2
    assert shown.locator("tbody tr").first.inner_text().split() == ["100", "0%", "0%", "level"]


def test_names_that_look_like_html_stay_text(show):
    tag, end = "<img src=x onerror=f()>", "</svg></table><script>f()</script>"
    network = Network.from_links(tag, [Link(tag, end, 10**6)], pairs=((tag, end),))
    document = simulate(replace(network, assumptions=(end,)), {end: "min-hop"}, requests=200)
    check = verification([lsp_row(1, 0, "fail", tag, end)], "fail", [tag])
    shown = show({**as_run(document, check), "command": f"mplslab {end}"}, network)

    assert shown.locator("img, script").count() == 0
    assert shown.locator("h1").inner_text() == f"{end} on {tag}"
    assert shown.locator("#notes li").inner_text() == end
    assert shown.locator("svg text", has_text=tag).count() == 1


def test_reproduce_counts_by_kind_and_lists_its_misses(show):
    document = reproduce("kl1-bounds", "worst-cases")
    document["experiments"][0]["studies"] = [{"title": "curves", "document": small_kl1()[0]}]
    shown = show(document, None)

    headline = shown.locator(".headline").inner_text()
    assert headline == "2 of 2 fitted figures and 9 of 15 independent figures came out."
    assert "independent\t9\t0\t6" in shown.locator("section", has_text="By kind").inner_text()
    misses = shown.locator("section", has_text="What does not come out").locator("tbody tr")
    assert misses.count() == 6
    assert "pbr\tindependent\t10\t9\tMISS" in misses.last.inner_text()
    assert figures(shown)[:3] == [f"kl1-bounds-{n}" for n in ("published", "accepted", "rejected")]


def test_a_result_of_the_first_releases_reproduce_still_opens(show):
    stored = Path(__file__).with_name("reproduce-format-1.json").read_text(encoding="utf-8")
    shown = show(json.loads(stored), None)

    assert "12 of 16 rows passed the tests of an earlier" in shown.locator(".headline").inner_text()
    assert shown.locator("section", has_text="What does not").locator("tbody tr").count() == 4
    assert "varies least\t313" in shown.locator("section", has_text="how much").inner_text()
    assert "kl2-plus-large-accepted" in figures(shown)
