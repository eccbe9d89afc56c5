"""`capture`, `switch` and an LSP's counters, on one testbed of real switches."""

import json
import shlex
import signal
import subprocess
import sys
from contextlib import contextmanager

import pytest
from scapy.compat import plain_str
from scapy.contrib.mpls import MPLS
from scapy.utils import PcapNgReader, rdpcap
from support.api import add, client_for
from support.testbed import MPLSLAB, mplslab, up, wait_until

pytestmark = pytest.mark.switches

TARGET = "10.0.0.3"  # the host of d


@pytest.fixture(scope="module")
def bed(tmp_path_factory):
    """LSP 1 has a port of its own, and LSP 2 carries ping; both take a, b, d."""
    links = tmp_path_factory.mktemp("network") / "square.csv"
    links.write_text("source,target,capacity\na,b,10\nb,d,10\na,c,10\nc,e,10\ne,d,10\n")
    with up(links, "--scale", 1, "-a", "min-hop") as bed, client_for(bed.port) as bed.api:
        bed.lsp = add(bed.api, 0.1)
        bed.ping_lsp = add(bed.api, 1, match={"protocol": "icmp"}, two_way=True)
        yield bed


@contextmanager
def capturing(bed, *arguments):
    command = [*MPLSLAB, "capture", *map(str, arguments), "--port", str(bed.port)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        try:
            assert process.stderr.readline().startswith(b"Capturing between")
            yield process
        finally:
            process.kill()


def send_udp(bed, *sizes):
    script = f"""import socket
for size in {sizes}: socket.socket(2, 2).sendto(bytes(size), ("{TARGET}", {bed.lsp["port"]}))"""
    bed.run_on("a", sys.executable, "-Sc", script)


def test_labels_count_the_hops_and_the_ip_header_is_left_alone(bed):
    with capturing(bed, "b", "d", "--count", 2, "--json") as process:
        assert "ttl=64" in bed.run_on("a", *shlex.split(bed.ping_lsp["ping"]), "-c1", "-t1")
        there, back = json.load(process.stdout)["packets"]
        assert process.wait(90) == 0
    label, return_label = bed.ping_lsp["labels"][1], bed.ping_lsp["return_labels"][0]
    assert there["stack"] == [{"label": label, "traffic_class": 5, "ttl": 254}]
    assert back["stack"] == [{"label": return_label, "traffic_class": 5, "ttl": 255}]
    assert (there["source"], there["ttl"], back["source"], back["ttl"]) == ("b", 1, "d", 64)


def test_the_counters_tell_what_crossed_the_wire_and_what_the_meter_dropped(bed, tmp_path):
    file = tmp_path / "link.pcapng"
    with capturing(bed, "a", "b", "--output", file) as process:
        send_udp(bed, 2000, *[958] * 30)  # fragments have no port to match
        shown = bed.json("lsp", "show", 1)["counters"]
        process.send_signal(signal.SIGINT)
        assert process.wait(90) == 0
    sent = [x for x in rdpcap(str(file)) if plain_str(x.sniffed_on) == "a → b"]
    labelled = [x for x in sent if MPLS in x and x[MPLS].label == bed.lsp["labels"][0]]
    carried, dropped = len(labelled), 30 - len(labelled)
    assert 0 < carried < 30 and len(sent) == carried + 2
    assert list(shown.values()) == [carried, 1000 * carried, dropped, 1000 * dropped]
    assert f"its meter dropped {dropped} packets" in bed.command("lsp", "show", 1).stdout
    wait_until(lambda: bed.api.get("/label-table?node=b").json()[0]["packets"] == carried)
    row = bed.command("switch", "show", "b").stdout.splitlines()[1]
    first, second = bed.lsp["labels"]
    assert row.split() == [str(first), "a", "swap", str(second), "d", "1", str(carried)]


def test_a_trace_saves_its_packet_as_each_wire_saw_it(bed, tmp_path):
    file = tmp_path / "trace.pcapng"
    assert "frames" not in bed.json("trace", 2, "--pcap", file)
    labels = [x[MPLS].label for x in rdpcap(str(file)) if MPLS in x]
    assert labels == bed.ping_lsp["labels"] + bed.ping_lsp["return_labels"]


@pytest.mark.parametrize("protection", ["local", "shared", None])
def test_a_trace_with_a_cut_shows_the_backup_and_leaves_all_as_it_was(bed, protection):
    lsp = add(bed.api, 1, protection=protection)
    route = f"/lsps/{lsp['id']}"
    seen = bed.api.post(f"{route}/traces?cut={lsp['links'][1]}").json()
    assert seen["delivered"] == seen["as_planned"] == bool(protection)
    assert [x["target"] for x in seen["hops"]] == list(
        {"local": "baced", "shared": "ced", None: "b"}[protection]
    )
    assert bed.api.post(f"{route}/traces").json()["as_planned"]
    assert bed.api.get(route).json()["labels"] == lsp["labels"]
    if protection == "local":
        outer, inner = lsp["bypasses"][1]["labels"][0], lsp["labels"][1]
        assert f"(stack {outer}/{inner})" in bed.command("trace", lsp["id"], "--cut", "b:d").stdout
        assert "does not cross link c->e" in bed.api.post(f"{route}/traces?cut=6").json()["detail"]
    bed.api.delete(route)


def test_a_stream_is_read_as_it_comes_outlasts_a_cut_and_ends_with_its_reader(bed):
    with capturing(bed, "c", "e", "--output", "-") as process:
        reader = PcapNgReader(process.stdout)
        for state in (False, True):
            bed.api.patch("/links/6", json={"up": state}).raise_for_status()
        bed.run_on("c", "ping", "-c1", "10.0.0.5")
        assert [plain_str(reader.read_packet().sniffed_on) for _ in "12"] == ["c → e", "e → c"]
        process.stdout.close()
        assert (process.wait(90), process.stderr.read()) == (141, b"")


def test_an_audit_finds_and_mends_what_ovs_ofctl_deleted(bed):
    assert "meter:1" in bed.run_on("a", "ovs-ofctl", "dump-flows", "s1")  # with no version flag
    assert bed.api.get("/audit").json()["differences"] == []
    bed.run_on("a", "ovs-ofctl", "del-flows", "s2")
    assert not bed.api.post("/lsps/2/traces").json()["delivered"]
    found = bed.command("switch", "audit")
    assert found.returncode == 1
    assert f"missing  label {bed.lsp['labels'][0]} from a" in found.stdout
    assert "13 differences on 1 of 5 switches" in found.stdout  # 3 labels; IP and ARP to 5 hosts
    assert bed.command("switch", "audit", "--mend").returncode == 0
    assert bed.api.post("/lsps/2/traces").json()["delivered"]


def test_a_capture_refuses_bad_input_and_ends_with_the_testbed(bed):
    refused = bed.command("capture", "a", "d")
    assert (refused.returncode, "no link leads from a to d" in refused.stderr) == (2, True)
    assert mplslab("capture", "a", "b", "-o", "-", "--json").returncode == 2
    with capturing(bed, "a", "b") as process:
        bed.run_on("a", "ping", "-c1", TARGET)
        bed.api.post("/shutdown")
        lines, last_words = process.communicate(timeout=90)
    assert f"a → b  [label {bed.ping_lsp['labels'][0]}, tc 5, ttl 255]  icmp" in lines.decode()
    assert (process.returncode, last_words) == (0, b"The testbed has ended. Captured 2 packets.\n")
