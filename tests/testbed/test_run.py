import json

import pytest
from scapy.contrib.mpls import MPLS
from scapy.layers.inet import IP
from scapy.utils import rdpcap
from support import sabotage
from support.reports import csv_rows
from support.testbed import mplslab, up

from mplslab.testbed.sandbox.launch import run_in_sandbox

pytestmark = pytest.mark.switches


def verification_of(done, status):
    assert done.returncode == status, done.stderr + done.stdout[-2000:]
    return json.loads(done.stdout)["results"][0]["verification"]


def test_the_demo_proves_both_algorithms_and_mira_carries_what_min_hop_rejects(tmp_path):
    done = mplslab("demo", "--json", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    min_hop, mira = json.loads(done.stdout)["results"]
    assert min_hop["accepted_bandwidth"] < mira["accepted_bandwidth"]
    assert min_hop["rejected"] > mira["rejected"]
    assert len(mira["verification"]["lsps"]) > 500
    for result in (min_hop, mira):
        verification = result["verification"]
        assert len(verification["lsps"]) == result["requests"] - result["rejected"]
        assert (verification["resolution"], verification["excess_resolution"]) == (0.01, 0.01)
        assert verification["links_congested"] == verification["links_used"] > 20
        assert {(row["protocol"], row["verdict"]) for row in verification["iperf3"]} == {
            ("udp", "pass"),
            ("tcp", "pass"),
        }
        assert any(lsp["offered_bps"] > 2 * lsp["delivered_bps"] for lsp in verification["lsps"])
        for lsp in verification["lsps"]:
            assert 0.99 * lsp["reserved_bps"] <= lsp["delivered_bps"] <= lsp["allowed_bps"]
            assert 0.99 * lsp["reserved_bps"] <= lsp["sustained_bps"] <= lsp["meter"]["most_bps"]
            assert 0 < lsp["delay_ms"]["median"] <= lsp["delay_ms"]["p99"]
            assert lsp["observed_links"] == lsp["links"]
            assert [hop["label"] for hop in lsp["hops"]] == lsp["labels"]
    assert str(tmp_path / "mplslab-demo.html") in done.stderr
    assert (tmp_path / "mplslab-demo.html").is_file()


def test_small_packets_get_their_bandwidth_on_full_links_and_reach_the_pcap(line, tmp_path):
    done = mplslab(*line, "--packet-size", 200, "--pcap", tmp_path / "wires.pcapng")
    lsps = verification_of(done, 0)["lsps"]
    scale = json.loads(done.stdout)["scale"]
    assert sum(lsp["reserved_bps"] for lsp in lsps) == round(60e6 * scale)
    assert all(lsp["observed_path"] == ["Zürich", "s1", "ss1"] for lsp in lsps)
    packets = rdpcap(str(tmp_path / "wires.pcapng"))
    assert {p[MPLS].label for p in packets} == {label for lsp in lsps for label in lsp["labels"]}
    assert max(packet[IP].len for packet in packets) == 200
    assert len({packet.sniffed_on for packet in packets}) == 2


def test_each_link_and_node_of_a_protected_path_is_cut_and_shown(tmp_path):
    (tmp_path / "ring.csv").write_text("source,target,capacity\na,b,9\nb,c,9\nc,d,9\nd,a,9\n")
    (tmp_path / "asked.csv").write_text("source,target,bandwidth\n" + "a,c,3\n" * 3)
    done = mplslab(
        *("run", "ring.csv", "--requests", "asked.csv", "-a", "min-hop", "--failures"),
        *("--protection", "local", "--protect-against", "node", "--figures", "."),
        cwd=tmp_path,
    )
    assert done.returncode == 0, done.stderr + done.stdout
    assert "3 of 3 cuts passed" in done.stdout
    links, (node,) = (csv_rows(tmp_path / f"cuts-{kind}-min-hop.csv") for kind in ("link", "node"))
    assert [node["name"] in link["name"] for link in links] == [True, True]
    for row in [*links, node]:
        assert (row["verdict"], row["lsps_repaired"]) == ("pass", "3")
        assert float(row["outage_ms"]) >= 0


def test_without_enforcement_lsps_lose_packets_and_no_meter_holds_them(line):
    verification = verification_of(mplslab(*line, "--no-enforce"), 1)
    assert verification["verdict"] == "fail"
    assert any(lsp["delivered_bps"] < 0.99 * lsp["reserved_bps"] for lsp in verification["lsps"])
    assert all("no meter holds it" in lsp["problems"][0] for lsp in verification["lsps"])


def test_overbooking_fails_and_names_the_link(line):
    verification = verification_of(mplslab(*line, "--overbook", 1.5), 1)
    assert verification["verdict"] == "fail"
    assert any("Zürich → s1 dropped" in reason for reason in verification["reasons"])


def test_a_removed_and_a_diverted_transit_rule_each_fail_their_own_lsp():
    verification = run_in_sandbox(sabotage.remove_one_rule_and_divert_another)
    removed, diverted, untouched = verification["lsps"]
    assert verification["verdict"] == "fail"
    assert (removed["verdict"], removed["delivered_bps"]) == ("fail", 0)
    assert removed["observed_path"] == ["a", "b"]
    assert diverted["delivered_bps"] >= diverted["reserved_bps"]
    assert (diverted["verdict"], diverted["observed_links"]) == ("fail", [0, 4])
    assert untouched["verdict"] == "pass"


def test_switches_starved_of_cpu_give_inconclusive():
    verification = run_in_sandbox(sabotage.starve_the_switches)
    assert verification["verdict"] == "inconclusive"
    assert {lsp["verdict"] for lsp in verification["lsps"]} == {"inconclusive"}
    assert "Too slow to judge" in verification["reasons"][0]


def test_a_load_beyond_the_machine_gives_inconclusive_and_status_3(line):
    assert verification_of(mplslab(*line, "--scale", 100), 3)["verdict"] == "inconclusive"


def test_full_size_packets_and_unpaced_tcp_cross_an_lsp(line):
    with up(line[1], "--scale", 1) as testbed:
        testbed.json("lsp", "add", "Zürich", "ss1", 5, "--all-traffic")
        ping = testbed.run_on("Zürich", "ping", "-c1", "-W5", "-Mdo", "-s1472", "10.0.0.3")
        assert "1480 bytes from 10.0.0.3" in ping
        testbed.run_on("ss1", "iperf3", "--server", "--one-off", "--daemon")
        report = testbed.run_on("Zürich", "iperf3", "--json", "--time=3", "--client=10.0.0.3")
        # Best effort would get the link's 60 Mbit/s, so this rate shows that it rode the LSP.
        assert 3.5e6 < json.loads(report)["end"]["sum_received"]["bits_per_second"] < 6e6
