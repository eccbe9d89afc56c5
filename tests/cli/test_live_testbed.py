"""`mplslab up` on real switches, driven through its commands and its API."""

import json
import os
import random
import re
import shlex
import signal
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest
from support.api import add, client_for, request
from support.switch_tables import assert_books_and_switches_agree, read_tables
from support.testbed import free_port, mplslab, up, wait_until

from mplslab.topologies import load_network

pytestmark = pytest.mark.switches

KL1 = load_network("kl1", shrink=10)


@pytest.fixture(scope="module")
def bed():
    with up("kl1", "--shrink", 10, "--scale", 0.01) as bed:
        yield bed


@pytest.fixture
def api(bed):
    with client_for(bed.port) as api:
        for lsp in api.get("/lsps").json():
            api.delete(f"/lsps/{lsp['id']}")
        for link in api.get("/links").json():
            if not link["up"]:
                api.patch(f"/links/{link['id']}", json={"up": True})
        yield api


def test_a_user_adds_an_lsp_loads_it_cuts_its_link_and_verifies_it(bed, api):
    added = bed.command("lsp", "add", 1, 13, 50, "--name", "video")
    server, client = (shlex.split(line)[2:] for line in added.stdout.splitlines()[-2:])
    lsp = bed.json("lsp", "show", "video")
    first_link = f"/links/{lsp['links'][0]}"
    assert mplslab(*server).returncode == 0
    with ThreadPoolExecutor() as pool:
        sending = pool.submit(mplslab, *client, "-t", 3, "--json")
        wait_until(lambda: 0.35 < (api.get(first_link).json()["utilisation"] or 0) < 0.5, 20)
    received = json.loads(sending.result().stdout)["end"]["sum_received"]["bytes"]
    assert received >= 0.9 * 3 * lsp["reserved_bps"] / 8
    metrics = api.get(f"{api.page}metrics").text
    counted = re.search(rf'mplslab_lsp_offered_bytes_total{{lsp="{lsp["id"]}".* (.+)', metrics)
    assert received < float(counted[1]) < 1.1 * received

    failed = bed.command("link", "fail", *lsp["path"][:2])
    assert f"Moved to another path: LSP {lsp['id']}." in failed.stdout
    moved = bed.json("lsp", "set", "video", "--bandwidth", 80)
    assert lsp["links"][0] not in moved["links"]
    seen = bed.json("trace", "video")
    assert seen["delivered"]
    assert [hop["label"] for hop in seen["hops"]] == moved["labels"]
    assert bed.command("link", "restore", lsp["links"][0]).returncode == 0
    assert bed.command("lsp", "reoptimize").returncode == 0
    assert api.get(f"/lsps/{lsp['id']}").json()["path"] == lsp["path"]

    verified = bed.command("verify")
    assert (verified.returncode, "PASS. 1 of 1" in verified.stdout) == (0, True), verified.stdout
    assert bed.command("lsp", "delete", "video").returncode == 0
    assert_books_and_switches_agree(bed, api, KL1)


def test_many_clients_during_link_failures_never_oversubscribe(bed, api):
    done = threading.Event()

    def use(seed):
        choose, mine, statuses = random.Random(seed), [], set()
        while not done.is_set():
            bandwidth, luck = choose.randint(5, 40), choose.random()
            if luck < 0.5 or not mine:
                priority = choose.choice([3, 7, 7])
                asked = request(bandwidth, *choose.choice(KL1.pairs), setup_priority=priority)
                answer = api.post("/lsps", json=asked)
                mine += [answer.json()["id"]] if answer.is_success else []
            elif luck < 0.8:
                answer = api.patch(f"/lsps/{choose.choice(mine)}", json={"bandwidth": bandwidth})
            else:
                answer = api.delete(f"/lsps/{mine.pop(choose.randrange(len(mine)))}")
            statuses.add(answer.status_code)
            for link in api.get("/links").json():
                assert link["reserved"] <= (link["capacity"] if link["up"] else 0)
        return mine, statuses

    with ThreadPoolExecutor(8) as pool:
        clients = [pool.submit(use, seed) for seed in range(8)]
        try:
            wait_until(lambda: api.get("/status").json()["lsps"] >= 30)
            displaced = 0
            for turn in range(4):
                busiest = max(api.get("/links").json(), key=lambda link: link["reserved"])
                failed = api.patch(f"/links/{busiest['id']}", json={"up": False}).json()
                displaced += len(failed["moved"] + failed["lost"])
                if turn % 2 == 0:
                    api.patch(f"/links/{busiest['id']}", json={"up": True}).raise_for_status()
        finally:
            done.set()
    results = [client.result() for client in clients]
    assert displaced > 0
    assert set().union(*(statuses for _, statuses in results)) == {200, 201, 204, 409}
    kept = sorted(id for mine, _ in results for id in mine)
    assert [lsp["id"] for lsp in api.get("/lsps").json()] == kept
    time.sleep(1)  # old paths drain
    assert_books_and_switches_agree(bed, api, KL1)


def test_kills_at_random_points_lose_no_acknowledged_change_and_no_packet(bed, api):
    added = add(api, 50, "1", "13", match={"protocol": "icmp"})
    watched = api.get(f"/lsps/{added['id']}").json()
    address = next(n for n in api.get("/network").json()["nodes"] if n["name"] == "13")["address"]
    choose = random.Random(4)
    # By name, the bandwidths that an LSP may have; None is "not there".
    possible = {}

    def change_until_killed(seed):
        choose = random.Random(seed)
        for turn in range(2000):
            name, path = f"lsp-{seed}-{turn}", "/lsps"
            steps = [("POST", 1), ("PATCH", 2), ("DELETE", None)][: choose.choice([1, 2, 3, 3, 3])]
            for method, bandwidth in steps:
                body = {"bandwidth": bandwidth}
                if method == "POST":
                    body = request(bandwidth, *choose.choice(KL1.pairs), name=name)
                possible[name] = possible.get(name, {None}) | {bandwidth}
                answer = api.request(method, path, json=body)
                if answer.status_code == 409:
                    possible[name] -= {bandwidth}
                    break
                answer.raise_for_status()
                possible[name] = {bandwidth}
                path = f"/lsps/{answer.json()['id']}" if method == "POST" else path
                if killed.is_set():
                    return

    killed = threading.Event()
    command = bed.on_host("1", "ping", "-n", "-i", 0.02, "-w", 90, address)
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as ping:
        replies = []
        reader = threading.Thread(target=lambda: replies.extend(ping.stdout))
        reader.start()
        try:
            wait_until(lambda: len(replies) > 2)
            for kill in range(4):
                killed.clear()
                pid = bed.route_server_pid()
                with ThreadPoolExecutor(3) as pool:
                    clients = [pool.submit(change_until_killed, 3 * kill + n) for n in range(3)]
                    time.sleep(choose.uniform(0.1, 0.5))
                    os.kill(pid, signal.SIGKILL)
                    killed.set()
                for client in clients:
                    assert isinstance(client.exception(), httpx.TransportError | None)
                with client_for(bed.port) as anew:  # open connections die with the process
                    listed = {lsp["name"]: lsp for lsp in anew.get("/lsps").json()}
                assert listed.pop("") == watched
                assert listed.keys() <= possible.keys()
                for name, bandwidths in possible.items():
                    assert listed.get(name, {}).get("bandwidth") in bandwidths, name
            so_far = len(replies)
            wait_until(lambda: len(replies) > so_far + 2, 10)
        finally:
            ping.terminate()
            reader.join()
    assert len(listed) >= 4
    assert_books_and_switches_agree(bed, api, KL1)
    numbers = sorted(map(int, re.findall(r"bytes from .* icmp_seq=(\d+)", "".join(replies))))
    assert numbers == list(range(1, len(numbers) + 1))
    # All of them took the LSP, whose rule was never replaced: best effort would answer too.
    rule = re.search(r"n_packets=(\d+).*icmp", read_tables(bed, KL1)[1])
    assert int(rule[1]) >= len(numbers)


def test_a_state_file_rebuilds_its_lsps_and_a_foreign_or_damaged_one_is_left_alone(tmp_path):
    links, state = tmp_path / "ring.csv", tmp_path / "state.db"
    links.write_text("source,target,capacity\na,b,10\nb,d,10\na,c,10\nc,d,10\n")
    with up(links, "--state", state) as bed, client_for(bed.port) as api:
        add(api, 4, name="kept")
        last = add(api, 1)["id"]
        api.delete(f"/lsps/{last}")
        api.patch("/links/0", json={"capacity": 6})
        before = api.get("/lsps").json()
        assert bed.command("down").returncode == 0
        assert bed.process.wait(90) == 0

    damaged = tmp_path / "damaged.db"
    damaged.write_bytes(state.read_bytes()[:5000])
    for network, file, told in (("kl1", state, "another network"), (links, damaged, "damaged")):
        content = file.read_bytes()
        refused = mplslab("up", network, "--state", file, "--port", free_port())
        assert (refused.returncode, told in refused.stderr) == (2, True), refused.stderr
        assert file.read_bytes() == content

    with up(links, "--state", state) as bed, client_for(bed.port) as api:
        assert api.get("/lsps").json() == before
        assert api.get("/links/0").json()["capacity"] == 6
        assert add(api, 1)["id"] > last
        assert bed.command("trace", "kept").returncode == 0
        assert_books_and_switches_agree(bed, api, load_network(str(links)))
