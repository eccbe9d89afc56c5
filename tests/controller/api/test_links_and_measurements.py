import threading
from concurrent.futures import ThreadPoolExecutor, wait

import pytest
from prometheus_client.parser import text_string_to_metric_families
from support.api import MBIT, add, diamond, hosted, request

from mplslab.controller.api.load import LoadSampler
from mplslab.controller.status import Counters, Tally


@pytest.fixture
def api():
    with hosted(diamond()) as api:
        yield api


def test_failing_a_link_frees_both_directions_and_tells_what_became_of_its_lsps(api):
    small, large = add(api, 20)["id"], add(api, 60, "d", "a")["id"]
    failed = api.patch("/links/1", json={"up": False}).json()
    assert (failed["up"], failed["moved"], failed["lost"]) == (False, [small], [large])
    assert [(x["up"], x["reserved"]) for x in api.get("/links").json()[:2]] == [(False, 0)] * 2
    (down,) = api.get("/lsps", params={"up": False}).json()
    assert (down["id"], down["path"], bool(down["down_reason"])) == (large, [], True)
    assert api.post(f"/lsps/{large}/traces").status_code == 409
    assert api.patch("/links/0", json={"up": True}).json()["restored"] == [large]
    assert api.post("/reoptimizations").json()["moved"] == [small]


def test_a_node_fails_as_one_and_comes_back_without_the_links_that_failed_otherwise(api):
    safe = add(api, 10, protection="local", protect_against="node")["id"]
    ending = add(api, 1, "a", "b")["id"]
    failed = api.patch("/nodes/b", json={"up": False}).json()
    assert (failed["links"], failed["moved"], failed["lost"]) == ([0, 2], [safe], [ending])
    assert failed["left_unprotected"] == [safe]
    assert api.get(f"/lsps/{safe}").json()["unprotected"] == ["link a->c", "node c", "link c->d"]
    api.patch("/links/3", json={"up": False})
    restored = api.patch("/nodes/b", json={"up": True}).json()
    assert (restored["links"], restored["restored"]) == ([0], [ending])
    assert api.patch("/nodes/b", json={"up": True}).json()["links"] == []
    assert api.patch("/nodes/B", json={"up": True}).status_code == 404


def test_a_link_of_a_failed_node_cannot_be_restored_alone(api):
    api.patch("/nodes/b", json={"up": False})
    before = api.get("/links/2").json()
    refused = api.patch("/links/2", json={"up": True, "capacity": 5})
    assert refused.status_code == 409 and "node b is down" in refused.json()["detail"]
    assert api.get("/links/2").json() == before
    assert api.patch("/nodes/b", json={"up": True}).json()["links"] == [0, 2]


def test_a_link_counts_the_lsps_that_only_have_a_backup_on_it(api):
    for protection in (None, "standby", "shared", "local"):
        add(api, 1, protection=protection)
    links = api.get("/links").json()
    assert [(links[at]["lsps"], links[at]["backup_lsps"]) for at in (0, 4)] == [(4, 0), (3, 3)]


def test_answers_events_and_metrics_tell_who_is_left_without_a_backup(api):
    def told():
        metrics = text_string_to_metric_families(api.get(f"{api.page}metrics").text)
        (protected,) = next(x.samples for x in metrics if x.name == "mplslab_lsp_protected")
        return protected.value, api.get("/events").json()[-1]["message"].partition(", ")[2]

    add(api, 1)
    lsp = add(api, 10, protection="shared")
    assert (lsp["left_unprotected"], told()) == ([], (1, ""))
    link = f"/links/{lsp['standby_links'][0]}"
    assert api.patch(link, json={"capacity": 5}).json()["left_unprotected"] == [lsp["id"]]
    assert told() == (0, "unprotected against link a->b, link b->d")
    assert api.patch(f"/lsps/{lsp['id']}", json={"name": "x"}).json()["left_unprotected"] == []
    assert api.patch(link, json={"capacity": 50}).json()["left_unprotected"] == []
    assert told() == (1, "protected again")


def test_the_ted_never_holds_more_capacity_than_the_wire(api):
    in_ted = []
    api.lab.set_link_capacity = lambda arc, _: in_ted.append(api.server.link(arc).capacity)
    lsp = add(api, 40)
    assert api.patch("/links/0", json={"capacity": 30}).json()["moved"] == [lsp["id"]]
    assert api.patch("/links/0", json={"capacity": "1G"}).json()["capacity"] == 1000
    assert in_ted == [30 * MBIT, 30 * MBIT]
    assert api.get("/links/1").json()["capacity"] == 100


def test_without_a_lab_what_needs_hosts_or_wires_gets_501():
    with hosted(diamond(), lab=False) as api:
        lsp = add(api)
        assert api.post("/verifications").status_code == 501
        assert api.post(f"/lsps/{lsp['id']}/traces").status_code == 501
        assert api.patch("/links/0", json={"up": False, "capacity": 1}).status_code == 501
        assert api.get("/links/0").json()["capacity"] == 100


def test_changes_wait_for_a_verification_while_reads_go_on(api):
    lsp = add(api)
    began, may_end = threading.Event(), threading.Event()
    api.lab.meanwhile = lambda: (began.set(), may_end.wait(30))
    with ThreadPoolExecutor(60) as pool:
        verification = pool.submit(api.post, "/verifications")
        assert began.wait(30)
        # More than the server has threads.
        changes = [pool.submit(api.post, "/lsps", json=request(0.1)) for _ in range(50)]
        changes.append(pool.submit(api.patch, "/links/0", json={"up": False}))
        finished, _ = wait(changes, timeout=0.5)
        status = api.get("/status", timeout=20).json()
        may_end.set()
    assert (finished, status["state"], status["lsps"]) == (set(), "verifying", 1)
    assert verification.result().json()["verdict"] == "pass"
    assert all(change.result().is_success for change in changes)
    assert api.get(f"/lsps/{lsp['id']}").json()["path"] == ["a", "c", "d"]


@pytest.mark.parametrize(("bystander", "verdict"), [("pass", "inconclusive"), ("fail", "fail")])
def test_an_lsp_that_a_failure_moves_during_a_verification_is_not_judged(api, bystander, verdict):
    moved, other = add(api)["id"], add(api, 1, "c", "d")["id"]
    api.lab.verdicts = {moved: "fail", other: bystander}
    api.lab.meanwhile = lambda: api.server.link_changed(0, False)
    verification = api.post("/verifications").json()
    assert verification["verdict"] == verdict
    assert [lsp["verdict"] for lsp in verification["lsps"]] == ["inconclusive", bystander]


def test_a_verification_of_nothing_or_with_a_switch_missing_is_inconclusive(api):
    assert api.get("/verifications/latest").status_code == 404
    assert api.post("/verifications").json()["verdict"] == "inconclusive"
    add(api)
    passed = api.post("/verifications").json()
    assert passed["verdict"] == "pass"
    status = api.get("/status").json()
    then = {"revision": status["revision"], "ended": status["verified"]}
    assert api.get("/verifications/latest").json() == passed | then

    api.lab.meanwhile = lambda: setattr(api.server, "missing_switches", lambda: ["c"])
    for _ in ("lost during the verification", "missing from its start"):
        doubted = api.post("/verifications").json()
        assert (doubted["verdict"], doubted["lsps_proven"]) == ("inconclusive", 0)
        assert doubted["reasons"][0].startswith("The switches of c are missing")


def test_stopping_during_a_verification_tells_its_client_and_logs_nothing(monkeypatch, capfd):
    monkeypatch.setattr("mplslab.controller.api.host._FAREWELL_SECONDS", 0.05)
    answered = threading.Event()
    with hosted(diamond()) as api:
        api.lab.meanwhile = lambda: (api.service.stop(), answered.wait(10))
        answer = api.post("/verifications")
        answered.set()
    assert answer.status_code == 503
    assert "told to stop" in answer.json()["detail"]
    assert "ERROR" not in capfd.readouterr().err


def test_load_is_what_came_out_between_two_samples_and_unknown_after_a_reset():
    class Switches:
        readings = iter([{0: 1000, 1: 900}, {0: 6000, 1: 10, 2: 70}])

        def counters(self, meters):
            received = {arc: Tally(1, count) for arc, count in next(self.readings).items()}
            return Counters({}, received, {}, {})

    sampler = LoadSampler(Switches())
    sampler.sample(10.0)
    assert sampler.rates == {}
    sampler.sample(12.0)
    assert sampler.rates == {0: 20_000}


def test_metrics_measure_utilisation_against_the_configured_rate_whatever_the_names():
    awkward = 'say "a"\\'
    with hosted(diamond(a=awkward)) as api:
        api.service.load.sample = lambda now: None
        add(api, 10, awkward)
        api.patch("/links/0", json={"capacity": 20})
        api.service.load.rates = {0: 50_000}
        families = text_string_to_metric_families(api.get(f"{api.page}metrics").text)
        samples = {family.name: family.samples for family in families}
    (utilisation,) = samples["mplslab_link_utilisation_ratio"]
    assert (utilisation.value, utilisation.labels["source"]) == (0.25, awkward)
    assert samples["mplslab_link_reserved_bps"][0].value == 100_000
