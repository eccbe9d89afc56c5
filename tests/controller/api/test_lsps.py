import pytest
from support.api import add, diamond, hosted, request


@pytest.fixture(scope="module")
def running():
    with hosted(diamond()) as api:
        yield api


@pytest.fixture
def api(running):
    running.server.clear()
    return running


def reserved(api):
    return [link["reserved"] for link in api.get("/links").json()]


def ids(api, **query):
    return [lsp["id"] for lsp in api.get("/lsps", params=query).json()]


def test_an_lsp_reserves_along_its_path_until_it_is_deleted(api):
    answer = api.post("/lsps", json=request("2500k"))
    lsp = answer.json()
    assert answer.status_code == 201
    assert (lsp["path"], lsp["links"], lsp["up"]) == (["a", "b", "d"], [0, 2], True)
    assert (lsp["bandwidth"], lsp["reserved_bps"]) == (2.5, 25_000)
    assert api.get(api.page + answer.headers["location"][1:]).json().items() < lsp.items()
    assert reserved(api) == [2.5, 0, 2.5, 0, 0, 0, 0, 0]
    assert api.delete(f"/lsps/{lsp['id']}").status_code == 204
    assert api.get(f"/lsps/{lsp['id']}").status_code == 404
    assert not any(reserved(api))


def test_the_iperf3_line_offers_frames_at_the_reserved_rate(api):
    lsp = add(api, 50)
    words = lsp["iperf3"]["client"].split()
    payload, rate, port = (int(words[words.index(flag) + 1]) for flag in ("-l", "-b", "-p"))
    assert 0.9999 <= rate * (payload + 8 + 20 + 14) / payload / lsp["reserved_bps"] <= 1
    assert port == lsp["port"] != add(api)["port"]


def test_a_rejection_names_the_cut_and_what_would_fit(api):
    add(api, 70)
    answer = api.post("/lsps", json=request(60))
    rejection = answer.json()
    assert (answer.status_code, rejection["kind"]) == (409, "capacity")
    assert {arc // 4 for arc in rejection["cut"]} == {0, 1}  # a link of either way
    assert "50 Mbit/s" in rejection["reason"]
    assert add(api, rejection["would_fit"])["bandwidth"] == 50


def test_what_an_lsp_shows_can_be_sent_again(api):
    stated = {
        "name": "video",
        "match": {"protocol": "udp", "target_port": 5004, "dscp": 46},
        "constraints": {"hops": [{"node": "c", "loose": True}], "max_delay": 0, "max_hops": 3},
        "setup_priority": 3,
        "hold_priority": 1,
        "two_way": True,
    }
    lsp = add(api, **stated)
    assert {key: lsp[key] for key in stated} == stated
    assert (lsp["path"], lsp["port"], len(lsp["return_labels"])) == (["a", "c", "d"], None, 2)


@pytest.mark.parametrize(
    "constraints",
    [
        {"hops": ["c"]},
        {"exclude_links": [1]},
        {"exclude_nodes": ["b"]},
        {"exclude_colours": ["red"]},
        {"max_delay": 4.5},
    ],
)
def test_each_constraint_steers_the_path(api, constraints):
    assert add(api, constraints=constraints)["path"] == ["a", "c", "d"]


def test_a_change_touches_only_its_keys_and_a_rejected_one_nothing(api):
    lsp = add(api, name="kept", setup_priority=5)
    path = f"/lsps/{lsp['id']}"
    changed = api.patch(path, json={"bandwidth": 100, "setup_priority": 2}).json()
    assert (changed["name"], changed["bandwidth"], changed["hold_priority"]) == ("kept", 100, 2)
    assert api.patch(path, json={"bandwidth": 101}).status_code == 409
    assert api.get(path).json().items() < changed.items()


def test_a_dry_run_tells_whom_it_would_displace_and_reserves_nothing(api):
    weak = add(api, 100)
    before = reserved(api)
    plan = api.post("/dry-runs", json=request(80, setup_priority=0)).json()
    assert (plan["links"], plan["preempts"], plan["rejection"]) == ([0, 2], [weak["id"]], None)
    refused = api.post("/dry-runs?algorithm=min-hop", json=request(80)).json()
    assert refused["rejection"]["would_fit"] == 50
    assert reserved(api) == before


def test_a_dry_run_never_runs_a_file(api, tmp_path):
    plug_in = tmp_path / "mine.py"
    plug_in.write_text(f"open({str(tmp_path / 'ran')!r}, 'w').close()")
    answer = api.post("/dry-runs", params={"algorithm": f"{plug_in}:Mine"}, json=request())
    assert answer.status_code == 422
    assert not (tmp_path / "ran").exists()


def test_a_batch_answers_each_request_in_order(api):
    answers = api.post("/batches", json=[request(90), request(500), request(5, "d", "a")]).json()
    assert [answer["lsp"] and answer["lsp"]["bandwidth"] for answer in answers] == [90, None, 5]
    assert answers[1]["rejection"]["kind"] == "capacity"


def test_one_bad_request_refuses_its_batch_and_is_named(api):
    answer = api.post("/batches", json=[request(), request(target="nowhere")])
    assert answer.status_code == 422
    assert answer.json()["detail"].startswith("request 2: target: diamond has no node 'nowhere'")
    answer = api.post("/batches", json=[request(), request(protect_against="node")])
    assert answer.json()["detail"].startswith("request 2: protect_against: also state")
    assert ids(api) == []


def test_lists_are_whole_unless_a_page_or_a_filter_is_asked_for(api):
    api.post("/batches", json=[request(0.1)] * 250)
    back = add(api, 1, "c", "a", name="Way back")["id"]
    every = ids(api)
    assert len(every) == 251
    page = api.get("/lsps", params={"offset": 240, "limit": 5})
    assert [lsp["id"] for lsp in page.json()] == every[240:245]
    assert page.headers["x-total-count"] == "251"
    for query in ({"source": "c"}, {"target": "a"}, {"link": 4}, {"search": "WAY"}):
        assert ids(api, **query) == [back]
    assert ids(api, name="Way") == ids(api, up=False) == []


@pytest.mark.parametrize(
    ("body", "told"),
    [
        (request(bandwith=1), "bandwith: unknown key; did you mean 'bandwidth'?"),
        ({"source": "a", "target": "d"}, "bandwidth: is missing"),
        (request(source=1), "source: should be a valid string, not 1"),
        (request(target="a"), "target: an LSP needs two different nodes"),
        (request(True), "bandwidth: true is not a bandwidth"),
        (request(None), "bandwidth: null is not a bandwidth"),
        (request(-1), "bandwidth: -1 is negative"),
        (request(0), "bandwidth: 0 is too small"),
        (request("fast"), "bandwidth: 'fast' is not a bandwidth"),
        (request(1e300), "bandwidth: 1e+300 is above the limit"),
        (request(two_way="yes"), "two_way: should be a valid boolean, not 'yes'"),
        (request(setup_priority=8), "setup_priority: should be less than or equal to 7"),
        (request(setup_priority=2.5), "setup_priority: should be a valid integer"),
        (request(match={"protocol": "quic"}), "match.protocol: give icmp, tcp, udp or"),
        (request(match={"port": 80}), "match.port: unknown key"),
        (request(dscp=46), "dscp: cannot be given here"),
        (request(constraints={"hops": [3]}), "constraints.hops[0]: should be a JSON object"),
        (request(name="two\nlines"), "name: give at most 100 printable characters"),
        ([request()], "body: should be a JSON object"),
    ],
)
def test_bad_input_gets_422_and_a_line_naming_place_and_cause(api, body, told):
    answer = api.post("/lsps", json=body)
    assert answer.status_code == 422
    assert answer.json()["detail"].startswith(told)
    assert ids(api) == []


@pytest.mark.parametrize(
    "content",
    [
        b"",
        b'{"source": ',
        b"\xff\xfe\xfd",
        b"[" * 100_000,
        b'{"source": "a", "target": "d", "bandwidth": NaN}',
        b'{"source": "a", "target": "d", "bandwidth": %s}' % (b"9" * 5000),
        b'{"source": "\\ud800", "target": "d", "bandwidth": 1, "\\udfff": 1}',
    ],
    ids=["empty", "cut short", "binary", "deep", "nan", "long number", "surrogates"],
)
def test_broken_json_gets_422(api, content):
    answer = api.post("/lsps", content=content, headers={"content-type": "application/json"})
    assert answer.status_code == 422
    assert 0 < len(answer.json()["detail"]) <= 1000


def test_a_form_post_is_told_which_header_it_lacks(api):
    answer = api.post("/lsps", data=request())
    assert answer.status_code == 422
    assert "Content-Type: application/json" in answer.json()["detail"]


@pytest.mark.parametrize("path", ["/lsps/0", "/lsps/x", "/lsps/" + "9" * 30, "/links/-1", "/no"])
def test_what_is_not_there_gets_404(api, path):
    assert api.get(path).status_code == api.patch(path, json={}).status_code == 404


def test_an_admission_tells_whom_it_displaced_and_what_became_of_them(api):
    small, large = add(api, 40)["id"], add(api, 60)["id"]
    strong = add(api, 100, setup_priority=0)
    assert (strong["preempted"], strong["moved"]) == ([small, large], [small])
    assert (strong["lost"], strong["restored"]) == ([large], [])
    assert api.patch(f"/lsps/{strong['id']}", json={"bandwidth": 1}).json()["restored"] == [large]


def test_protected_means_standby_and_keeps_another_protection_that_is_there(api):
    def protection(**body):
        answer = api.patch(f"/lsps/{lsp['id']}", json=body).json()
        return answer.get("detail") or (answer["protection"], answer["protect_against"])

    lsp = add(api, protected=True, constraints={"standby_hops": ["c"]})
    assert (lsp["protection"], lsp["unprotected"]) == ("standby", [])
    assert api.get("/links/4").json()["backup"] == 10
    assert protection(protection="local", protect_against="node") == ("local", "node")
    assert protection(protected=True, name="same") == ("local", "node")
    assert api.get(f"/lsps/{lsp['id']}").json()["constraints"] == {}
    assert "contradicts" in protection(protected=False, protection="shared")
    assert "have a standby" in protection(constraints={"standby_hops": ["b"]})
    assert protection(protected=False) == (None, None)
    assert "also state a protection" in protection(protect_against="node")
