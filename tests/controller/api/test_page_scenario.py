"""The live page under `play`, in headless Chromium."""

import pytest
from support.api import diamond, hosted
from support.browser import browser, page  # noqa: F401

# ruff: noqa: F811

expect = pytest.importorskip("playwright.sync_api").expect
expect.set_options(timeout=30_000)

MARKUP = "<img src=x onerror=alert(1)>"


def test_the_page_draws_each_sample_once_and_keeps_the_plot_after_the_end(page):
    scenario = {
        "title": MARKUP,
        "description": MARKUP,
        "duration": 2,
        "state": "playing",
        "flows": [{"name": MARKUP, "protocol": "udp"}],
        "events": [{"at": 0, "text": MARKUP}],
        "samples": [{"time": 1, "rates": [4], "delays_ms": [None]}],
    }
    with hosted(diamond()) as api:
        assert api.get("/scenario").status_code == 404
        api.service.scenario = scenario
        page.goto(api.page)
        expect(page.locator("#clock")).to_have_text("Playing: 1.0 of 2 s.")
        expect(page.locator("#request")).to_be_hidden()
        scenario["samples"].append({"time": 2, "rates": [0], "delays_ms": [2]})
        scenario["state"] = "over"
        expect(page.locator("#clock")).to_contain_text("Over")
    expect(page.locator("body.gone")).to_be_attached()
    expect(page.locator("#banner")).to_be_hidden()
    rate, delay = (line.get_attribute("d") for line in page.locator("#scenario > svg .flow").all())
    assert (rate, delay) == ("M44,32H335L335,150H626", "M335,32H626")
    for part in ("#story h2", "#scenario li"):
        expect(page.locator(part)).to_have_text(MARKUP)
    assert page.locator("body img").count() == 0
