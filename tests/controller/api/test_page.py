"""The live page in headless Chromium."""

import re
import shlex
import subprocess

import pytest
from support.api import add, client_for, diamond, hosted, request
from support.browser import browser, page  # noqa: F401
from support.lsps import mesh
from support.model_switch import served_fabric
from support.testbed import up, wait_until

from mplslab.topologies import Link, Network, load_network

# ruff: noqa: F811

expect = pytest.importorskip("playwright.sync_api").expect
expect.set_options(timeout=30_000)


def visit(page, address):
    """Open the page, which then fails its test if it breaks its own content security policy."""
    page.add_init_script(
        "addEventListener('securitypolicyviolation', (e) => reportError(new Error(e.blockedURI)))"
    )
    page.goto(address)


def node(page, name):
    return page.locator("#map").get_by_role("button", name=name, exact=True)


def press(page, name, within="body"):
    page.locator(within).get_by_role("button", name=name, exact=True).click()


def expect_marked(page, kind, links):
    expect(page.locator(f".halo.{kind}")).to_have_attribute("data-links", " ".join(map(str, links)))


def test_names_that_look_like_markup_or_formulas_stay_text(page):
    source, target = "<img src=x onerror=alert(1)>", "=SUM(A1)&amp;"
    with hosted(diamond(a=source, d=target), token="s3cret") as api:
        visit(page, f"{api.page}?token=s3cret")
        node(page, source).click()
        expect(page.locator("#details h2")).to_contain_text(source)
        node(page, target).click()
        page.get_by_label("Name").fill("<script>alert(2)</script>")
        press(page, "Request")
        for part in ("#details", "#lsps"):
            expect(page.locator(part)).to_contain_text("<script>alert(2)</script>")
        for part in ("#lsps", "#links", "#events"):
            expect(page.locator(part)).to_contain_text(source)
            expect(page.locator(part)).to_contain_text(target)
        assert page.locator("body img, body script").count() == 0


def test_a_rejection_is_explained_and_its_cut_is_marked(page):
    with hosted(diamond()) as api:
        visit(page, api.page)
        page.get_by_label("From").select_option("a")
        page.get_by_role("combobox", name="To").select_option("d")
        page.get_by_label("Mbit/s").fill("lots")
        press(page, "Request")
        expect(page.locator("#details")).to_contain_text("'lots' is not a bandwidth")
        page.get_by_label("Mbit/s").fill("1G")
        press(page, "Request")
        expect(page.locator("#details")).to_contain_text("at most 100 Mbit/s would fit")
        expect_marked(page, "cut", api.post("/lsps", json=request("1G")).json()["cut"])


def test_a_preview_shows_each_algorithms_path_and_miras_critical_links(page, monkeypatch):
    monkeypatch.setattr("mplslab.controller.api.overview.BUILT_IN", ["min-hop", "mira"])
    with hosted(load_network("kl1"), algorithm="mira") as api:
        asked = request(3, "5", "15")
        critical = api.post("/critical-links", json=asked).json()
        visit(page, api.page)
        node(page, "5").click()
        node(page, "15").click()
        press(page, "Preview paths")
        for algorithm in ("min-hop", "mira"):
            plan = api.post(f"/dry-runs?algorithm={algorithm}", json=asked).json()
            page.locator(".choice", has_text=algorithm).click()
            expect_marked(page, "chosen", plan["links"])
        assert page.locator("#map .critical").count() == len(critical) > 0
        assert api.server.lsps() == []


def test_a_crowded_preview_marks_and_names_only_its_path(page, monkeypatch):
    monkeypatch.setattr("mplslab.controller.api.overview.BUILT_IN", ["sp"])
    with hosted(load_network("waxman:100")) as api:
        monkeypatch.setattr(api.server, "critical_links", lambda _: range(300))
        plan = api.post("/dry-runs", json=request(3, "1", "90")).json()
        page.set_viewport_size({"width": 830, "height": 530})
        visit(page, api.page)
        page.get_by_label("From").select_option("1")
        page.get_by_role("combobox", name="To").select_option("90")
        press(page, "Preview paths")
        expect(page.locator("#details")).to_contain_text("Only those on the path are marked")
        expect(page.locator("#map .critical")).to_have_count(sum(x < 300 for x in plan["links"]))
        expect(page.locator(".labels text:not([display])")).to_have_count(len(plan["path"]))


def test_parallel_links_are_told_apart_by_id(page):
    with hosted(Network.from_links("twins", [Link("a", "d", 10**7)] * 2)) as api:
        visit(page, api.page)
        page.get_by_role("tab", name="Links").click()
        press(page, "Fail link a → d #2")
        expect(page.locator("#link-news")).to_contain_text("a → d #2 is down")


def test_a_verdict_says_no_more_than_its_resolution_and_outlasts_a_reload(page):
    with hosted(diamond()) as api:
        add(api, two_way=True)
        visit(page, api.page)
        expect(page.locator("#summary")).to_contain_text("1 LSP")
        page.get_by_role("tab", name="Verification").click()
        press(page, "Verify")
        expect(page.locator("#verdict")).to_contain_text("1 of 1 LSP proven")

        latest = api.service.latest
        latest |= {"resolution": 0.023, "delay_ms": {"median": 1.5, "p99": 20}}
        latest["lsps"][0] |= {"sustained_bps": 98_999, "packets": 9, "delay_ms": latest["delay_ms"]}
        page.reload()
        page.get_by_role("tab", name="Verification").click()
        expect(page.locator("#verdict")).to_have_text(
            "pass 1 of 1 LSP proven to get 97.7% of the bandwidth or more."
        )
        expect(page.locator("#verification li")).to_contain_text("Resolution 2.3%")
        worst = page.locator("#verification tbody tr").first
        expect(worst).to_contain_text(re.compile(r"\(98.9%\)1.5\sms, 20\sms"))
        add(api)
        expect(page.locator("#verdict")).to_contain_text("Things have changed since")
        api.post("/verifications")  # by someone else, and too quick for the page to see it run
        expect(page.locator("#verdict")).to_contain_text("2 of 2 LSPs proven")

        cut = {"kind": "link", "reason": None, "lsps_repaired": 1, "lsps_unprotected": 0}
        cut |= {"lsps": [], "longest_gap_ms": None, "resolution": None, "outage_ms": None}
        cut |= {"lsps_tested": 2, "backup_links": 2, "backup_links_congested": 2}
        harmed = [{"id": 1, "verdict": "fail", "problems": ["nothing arrived"]}]
        cuts = [
            cut | {"name": "a->b", "links": [0, 1], "verdict": "pass", "outage_ms": 7.5},
            cut | {"name": "b->d", "links": [2, 3], "verdict": "fail", "lsps": harmed},
        ]
        api.service.latest |= {"verdict": "fail", "failures": cuts, "ended": 1.0}
        expect(page.locator("#verdict")).to_contain_text("1 of 2 cuts passed")
        expect(page.locator("#verification tbody tr")).to_have_text(
            ["link b->dfaildid not end10LSP 1: nothing arrived", "link a->bpass7.5 ms10"]
        )
        press(page, "link b->d")
        expect_marked(page, "cut", [2, 3])


def test_a_path_is_drawn_and_a_change_keeps_what_the_form_does_not_show(page):
    with hosted(mesh("ad ab bc cd ae ed cf fd")) as api:
        visit(page, api.page)
        page.get_by_label("Draw the path").check()
        for name in "aeabfd":  # back to a; f is no neighbour of b
            node(page, name).click()
        expect(page.locator("#explicit-path p")).to_have_text("Path: a → b ⋯ f → d")
        page.get_by_label("Mbit/s").fill("2")
        press(page, "Request")
        expect(page.locator("#lsps")).to_contain_text("a → b → c → f → d")

        api.patch("/lsps/1", json={"constraints": {"max_hops": 3}, "hold_priority": 2})
        press(page, "Change")
        page.get_by_label("Draw the path").check()
        node(page, "e").click()
        page.get_by_label("Mbit/s").fill("11")
        press(page, "Apply")
        expect(page.locator("#details h2")).to_have_text("Rejected: LSP 1 stays as it was")
        page.get_by_label("Mbit/s").fill("3")
        press(page, "Apply")
        expect(page.locator("#request h2")).to_have_text("Request an LSP")
        lsp = api.get("/lsps/1").json()
        assert (lsp["path"], lsp["bandwidth"], lsp["hold_priority"]) == (list("aed"), 3, 2)
        assert lsp["constraints"]["max_hops"] == 3


def test_the_form_takes_nothing_before_the_network_arrives_and_resets_it(page):
    with hosted(diamond()) as api:
        held = []
        page.route(re.compile("/api/v1/network"), lambda route: held.append(route), times=1)
        visit(page, api.page)
        wait_until(lambda: page.title() and held)  # Playwright handles routes only when called
        assert page.locator("#request").is_hidden()
        held[0].continue_()
        expect(page.get_by_label("Draw the path")).to_be_visible()


def test_a_copied_command_quotes_its_node_for_the_shell(page):
    source = "it's $(a) node"
    with hosted(diamond(a=source)) as api:
        client = add(api, 10, source)["iperf3"]["client"]
        visit(page, api.page)
        press(page, "LSP 1", "#lsps")
        press(page, "Copy the iperf3 client command")
        page.get_by_label("Name").press("Control+v")
        pasted = shlex.split(page.get_by_label("Name").input_value())
        assert pasted == [
            *f"sudo mplslab exec --port {api.port}".split(),
            source,
            "--",
            *client.split(),
        ]


def test_a_narrow_page_shows_bypasses_label_tables_and_a_missing_switch(page):
    network = mesh("ab bd ac cb be ed")
    with served_fabric(network) as (server, fabric), hosted(network, server=server) as api:
        page.set_viewport_size({"width": 360, "height": 700})
        visit(page, api.page)
        for name in "ad":
            node(page, name).click()
        page.get_by_label("Protection").select_option("local")
        press(page, "Request")
        expect(page.locator("#details")).to_contain_text("local, against links")
        lsp = api.get("/lsps/1").json()
        expect_marked(page, "standby", [x for bypass in lsp["bypasses"] for x in bypass["links"]])
        (first, second), (outer,) = lsp["labels"], lsp["bypasses"][1]["labels"]
        expect(page.locator("#details")).to_contain_text(f"b → e → d{outer}/{second}, {second}")
        node(page, "b").click()
        rows = page.locator("#details tbody tr")
        expect(rows.nth(0)).to_have_text(f"{first}swap{second}d10")
        expect(rows.nth(1)).to_have_text(f"backupswap, push{outer}/{second}e")
        assert page.evaluate("document.documentElement.scrollWidth") == 360

        fabric.switches["e"].disconnect()
        expect(page.get_by_role("alert")).to_contain_text("The switch of e is not connected")
        expect(page.locator("#lsps")).to_contain_text("unprotected")
        press(page, "LSP 1", "#lsps")
        expect(page.locator("#details")).to_contain_text("No backup for now against: link b->d")


def test_a_request_tells_whom_it_preempted(page):
    with hosted(mesh("ad")) as api:
        add(api, 10)
        visit(page, api.page)
        for name in "ad":
            node(page, name).click()
        page.get_by_label("Priority").select_option("0")
        press(page, "Request")
        expect(page.locator("#details")).to_contain_text("1 LSP pre-empted: 11 LSP went down: 1")


def test_a_node_is_failed_and_restored(page):
    with hosted(diamond()) as api:
        add(api, protection="standby")
        visit(page, api.page)
        page.get_by_role("tab", name="Links").click()
        for link, counts in (("a → b", "10Fail"), ("a → c", "01Fail")):  # LSPs, backups
            expect(page.locator("#links tr", has_text=link)).to_contain_text(counts)
        node(page, "b").click()
        press(page, "Fail node b")
        expect(page.locator("#details")).to_contain_text("1 LSP moved")
        expect(page.locator("#details")).to_contain_text("1 LSP left unprotected")
        expect(page.locator(".link.down")).to_have_count(4)
        press(page, "Restore node b")
        expect(page.locator(".link.down")).to_have_count(0)


def test_the_keyboard_alone_requests_an_lsp_and_fails_a_link_under_it(page):
    with hosted(diamond()) as api:
        visit(page, api.page)
        expect(node(page, "a")).to_be_visible()

        def tab_to(target, key="Tab"):
            for _ in range(40):
                if target.evaluate("(element) => element === document.activeElement"):
                    return
                page.keyboard.press(key)
            pytest.fail(f"{key} never reaches {target}")

        tab_to(node(page, "a"))
        page.keyboard.press("Enter")
        for arrow in ("ArrowRight", "ArrowLeft", "ArrowUp", "ArrowDown"):
            if page.locator(".node:focus").get_attribute("aria-label") == "a":
                page.keyboard.press(arrow)
        page.keyboard.press("Space")
        tab_to(page.get_by_role("button", name="Request"), "Shift+Tab")
        page.keyboard.press("Enter")
        expect(page.locator("#details h2")).to_contain_text("LSP 1")
        lsp = api.get("/lsps/1").json()
        expect_marked(page, "chosen", lsp["links"])

        tab_to(page.get_by_role("tab", name="LSPs"))
        page.keyboard.press("ArrowRight")
        first_link = "link " + " → ".join(lsp["path"][:2])
        tab_to(page.get_by_role("button", name=f"Fail {first_link}"))
        page.keyboard.press("Enter")
        expect(page.locator("#link-news")).to_contain_text("1 LSP moved")
        expect(page.get_by_role("button", name=f"Restore {first_link}")).to_be_focused()
        expect_marked(page, "chosen", api.get("/lsps/1").json()["links"])


def test_five_thousand_lsps_are_paged_found_and_kept_up_to_date(page):
    with hosted(diamond()) as api:
        api.post("/batches", json=[request(0.01, name=f"n{n}") for n in range(5000)])
        visit(page, api.page)
        expect(page.locator("#lsps .pager")).to_contain_text("1–50 of 5,000")
        assert page.locator("*").count() < 2000
        press(page, "Last page", "#lsps")
        expect(page.locator("#lsps tbody tr").last).to_contain_text("n4999")
        page.get_by_label("Find LSPs").fill("n4321")
        expect(page.locator("#lsps tbody tr")).to_have_count(1)
        press(page, "LSP 4322", "#lsps")
        expect(page.locator("#details h2")).to_contain_text("n4321")
        api.delete("/lsps/4322")
        expect(page.locator("#details")).to_contain_text("was deleted")
        expect(page.locator("#summary")).to_contain_text("4,999 LSPs")


def test_the_page_says_when_the_server_is_gone_and_follows_its_successor(page):
    with hosted(diamond()) as api:
        add(api)
        visit(page, api.page)
        press(page, "LSP 1", "#lsps")
        expect(page.get_by_role("alert")).to_be_hidden()
    expect(page.get_by_role("alert")).to_contain_text("The route server is gone")
    with hosted(load_network("kl1"), port=api.port):
        expect(page.locator(".node")).to_have_count(15)
        expect(page.get_by_role("alert")).to_be_hidden()
        expect(page.locator("#lsps")).to_contain_text("No LSPs yet")


def test_the_api_documentation_works_offline_and_with_a_token(page):
    with hosted(diamond(), token="s3cret") as api:
        visit(page, f"{api.page}?token=s3cret")
        page.get_by_role("link", name="API").click()
        page.get_by_text("Show Status").click()
        press(page, "Try it out")
        press(page, "Execute")
        expect(page.locator(".live-responses-table")).to_contain_text('"diamond"')


@pytest.mark.switches
def test_on_real_switches_a_user_sees_labels_load_a_move_and_verdicts(page):
    with up("kl1", "--shrink", 10, "--scale", 0.01) as bed, client_for(bed.port) as api:
        visit(page, bed.url)
        node(page, "1").click()
        node(page, "13").click()
        page.get_by_label("Mbit/s").fill("60")
        press(page, "Request")
        press(page, "Trace a packet")
        lsp = api.get("/lsps/1").json()
        labels = [str(label) for label in lsp["labels"]]
        expect(page.locator("#details")).to_contain_text(f"on the wires: {', '.join(labels)}.")
        expect(page.locator("#details td:last-child")).to_have_text([*labels, ""])

        first_link = page.locator(f"[data-link='{lsp['links'][0]}'] title")
        expect(first_link).to_contain_text("60 Mbit/s of 120 Mbit/s reserved, 0% measured")
        bed.run_on("13", *lsp["iperf3"]["server"].split())
        with subprocess.Popen(bed.on_host("1", *lsp["iperf3"]["client"].split(), "-t", 3)):
            expect(first_link).to_contain_text(re.compile(r"(4[5-9]|5[0-5])% measured"))
        expect(page.locator("#details")).to_contain_text(re.compile(r"Carried\d\d\d packets"))

        page.get_by_role("tab", name="Links").click()
        press(page, "Fail link " + " → ".join(lsp["path"][:2]))
        expect(page.locator("#details")).to_contain_text("Moved from")
        expect_marked(page, "chosen", api.get("/lsps/1").json()["links"])
        expect(page.locator(".link.down")).to_have_count(2)
        press(page, "Restore link " + " → ".join(lsp["path"][:2]))
        expect(page.locator(".link.down")).to_have_count(0)

        page.get_by_role("tab", name="Verification").click()
        press(page, "Verify")
        expect(page.locator("#verdict")).to_contain_text("pass 1 of 1 LSP proven", timeout=120_000)
        expect(page.locator("#verification tbody")).to_contain_text("600 kbit/s")
