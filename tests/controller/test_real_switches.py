"""What only Open vSwitch can confirm. MPLSLAB_CYCLES=10000 runs the long leak test."""

import gc
import os
import socket
import sys
import time
from contextlib import ExitStack, suppress
from functools import partial

import pytest
from support.lsps import M, ask, identifiers_in_use, via, ways
from support.real_switches import losing_nothing, on_real_switches, socket_pair
from support.sabotage import shell
from support.testbed import wait_until

from mplslab.controller.errors import SwitchError
from mplslab.controller.events import KEPT_EVENTS
from mplslab.controller.lsp import TCP, UDP, TrafficMatch
from mplslab.controller.status import Audit
from mplslab.testbed.verification.verifier import trace

OFCTL = "ovs-ofctl -O OpenFlow13"
# The nodes a, d, b, c and e have the switches s1 to s5.
SWITCHES = ["s1", "s2", "s3", "s4", "s5"]


def contents():
    dumps = (f"{OFCTL} dump-flows {s} --no-stats; {OFCTL} dump-meters {s}" for s in SWITCHES)
    return [sorted(shell(dump).splitlines()) for dump in dumps]


@on_real_switches
def test_a_full_flow_table_rolls_an_lsp_back_whole(server, testbed):
    lsp = server.add(ask("ad"))
    shell(
        "ovs-vsctl -- --id=@t create Flow_Table flow_limit=1 overflow_policy=refuse "
        "-- set Bridge s5 flow_tables=0=@t"
    )
    before = contents(), server.lsps(), server.links()
    with losing_nothing(server, testbed, lsp):
        with pytest.raises(SwitchError, match="'e' refused a rule with OFPFMFC_TABLE_FULL"):
            server.add(ask("ad", two_way=True, constraints=via("c")))
        with pytest.raises(SwitchError):
            server.change(lsp.id, bandwidth=2 * M, constraints=via("c"))
        time.sleep(0.5)
    assert (contents(), server.lsps(), server.links()) == before


@on_real_switches
def test_an_lsp_is_moved_resized_and_displaced_under_traffic_and_loses_no_packet(server, testbed):
    lsp = server.add(ask("ad", 2))
    with losing_nothing(server, testbed, lsp):
        for hops, megabits in (("c", 2), ("b", 6), ("d", 3), ("c", 3), ("d", 4), ("", 5)):
            server.change(lsp.id, constraints=via(hops), bandwidth=megabits * M)
        server.add(ask("ad", 10, priority=0, constraints=via("d")))
    assert ways(server) == {1: "abd", 2: "ad"}
    assert trace(testbed, server.guarantees()[0])["as_planned"]


@on_real_switches
def test_an_audit_mends_what_differs_while_traffic_flows(server, testbed):
    bystander, broken = server.add_batch([ask("ad", 2, constraints=via("b"))] * 2)
    for match in (
        TrafficMatch(),
        TrafficMatch(1),
        TrafficMatch(UDP, 5, 6, 46),
        TrafficMatch(TCP, 5),
    ):
        server.add(ask("ce", match=match, two_way=True))
    assert server.audit() == []
    right = contents()
    with losing_nothing(server, testbed, bystander):
        shell(f"{OFCTL} del-flows s3 mpls,mpls_label={broken.labels[0]}")
        shell(f"{OFCTL} mod-flows s2 mpls,mpls_label={broken.labels[1]},actions=drop")
        shell(f"{OFCTL} mod-meter s1 meter={broken.meters[0]},kbps,band=type=drop,rate=1")
        shell(f"{OFCTL} add-meter s4 meter=99,pktps,band=type=drop,rate=1")
        shell(f"{OFCTL} add-flow s4 'table=3,reg0=5,tcp,nw_dst=10.9.0.0/16,actions=resubmit(,4)'")
        found = [Audit("a", 0, 1, 0), Audit("d", 0, 1, 0), Audit("b", 1, 0, 0), Audit("c", 0, 0, 2)]
        assert server.audit(mend=False) == found
        for switch in SWITCHES:
            shell(f"ovs-appctl -t ovs-vswitchd bridge/reconnect {switch}")
        wait_until(lambda: contents() == right)


@on_real_switches
def test_tcp_rides_an_lsp_and_fragments_arrive(server, testbed):
    own, everything = server.add_batch([ask("ad", 5), ask("da", 5, match=TrafficMatch(UDP))])
    time.sleep(0.1)
    sender, receiver = socket_pair(testbed, own, socket.SOCK_STREAM)
    sender.sendall(bytes(50_000))
    sender.close()
    assert len(receiver.makefile("rb").read()) == 50_000
    assert server.counters().offered[own.id].bytes > 50_000

    # A switch sees no ports in a fragment, so only a match without ports takes it.
    sender, receiver = socket_pair(testbed, own)
    sender.send(bytes(4000))
    datagram, address = receiver.recvfrom(9000)
    receiver.sendto(datagram, address)
    assert len(sender.recv(9000)) == 4000
    counters = server.counters()
    assert counters.offered[everything.id].packets == 3
    assert counters.sent[0].bytes > 54_000 < counters.received[0].bytes


@on_real_switches
def test_lsps_leave_a_cut_link_and_a_deleted_switch(server, testbed):
    server.add_batch([ask("ad", protected=True), ask("ad"), ask("ab")])
    testbed.set_link_up(0, False)
    assert server.wait_for_link(0, False) and ways(server) == {1: "abd", 2: "abd", 3: "ab"}
    shell("ovs-vsctl del-br s3")
    wait_until(lambda: ways(server) == {1: "aced", 2: "aced", 3: ""})
    assert server.audit(mend=False) == []
    assert all(trace(testbed, guarantee)["as_planned"] for guarantee in server.guarantees())


@on_real_switches
def test_full_size_packets_take_a_bypass_while_the_route_server_is_frozen(server, testbed):
    # From b the bypass turns back through a.
    lsp = server.add(ask("ad", 5, two_way=True, protection="local", constraints=via("b")))
    assert server.audit() == []
    sender, receiver = socket_pair(testbed, lsp)
    receiver.settimeout(0.05)

    def full_size_arrives():
        sender.send(bytes(1472))
        with suppress(TimeoutError):
            return len(receiver.recv(2000)) == 1472

    for failure in server.failures():
        planned = server.guarantees_under(failure)
        assert [max(map(len, each.stacks)) for each in planned] == [2, 2]
        with server.hold():
            with server._lock:  # nothing that the route server sends can have helped
                testbed.set_link_up(min(failure.arcs), False)
                wait_until(full_size_arrives, 10)
                for guarantee in planned:
                    seen = trace(testbed, guarantee)["hops"]
                    assert [hop["link"] for hop in seen] == list(guarantee.links)
                    assert [hop["label"] for hop in seen] == [s[0] for s in guarantee.stacks]
                    assert {hop["traffic_class"] for hop in seen} == {5}
            assert server.wait_for_link(min(failure.arcs), False)
            testbed.set_link_up(min(failure.arcs), True)
            assert server.wait_for_link(min(failure.arcs), True)
    assert server.lsps() == [lsp]

    receiver.close()
    moving = server.add(ask("ad", 2, protection="local"))
    with ExitStack() as frozen:
        frozen.enter_context(server._lock)
        testbed.set_link_up(moving.links[0], False)
        time.sleep(0.2)
        with losing_nothing(server, testbed, moving):
            time.sleep(0.15)
            frozen.close()
            assert server.wait_for_link(moving.links[0], False)
    assert server.audit(mend=False) == []


@on_real_switches
def test_adding_and_deleting_leaks_no_label_meter_rule_or_memory(server, testbed):
    def cycles(count):
        for number in range(count):
            match = TrafficMatch(target_port=1 + number) if number % 3 == 0 else None
            kind = {"protected": number % 5 == 0, "two_way": number % 7 == 0}
            server.delete(server.add(ask("ad", name=f"n{number}", match=match, **kind)).id)
        wait_until(lambda: contents() == empty, 10)
        gc.collect()
        return sys.getallocatedblocks()

    empty, count = contents(), int(os.environ.get("MPLSLAB_CYCLES", 1000))
    warm = cycles(KEPT_EVENTS)
    growth = cycles(count) - warm
    print(f"{count} cycles: {growth} more blocks of memory")
    assert growth < 500, growth  # a leak would be at least one block a cycle
    assert not identifiers_in_use(server)


@partial(on_real_switches, moves=2)
def test_lsps_that_move_to_make_room_lose_no_packet(server, testbed):
    movers = [server.add(ask("ad", 2)) for _ in range(2)]
    bystander = server.add(ask("ad", 3, pinned=True))
    for hop, megabits in (("b", 6), ("c", 10)):
        server.add(ask("ad", megabits, constraints=via(hop)))
    with ExitStack() as traffic:
        for lsp in (*movers, bystander):
            traffic.enter_context(losing_nothing(server, testbed, lsp))
        for hop, megabits, then in (("d", 7, "abd"), ("b", 4, "ad")) * 2:
            lsp, impact = server.admit(ask("ad", megabits, constraints=via(hop)))
            assert impact.moved == (1, 2) and ways(server)[1] == ways(server)[2] == then
            server.delete(lsp.id)
        server.add(ask("ad", 7))
    assert all(trace(testbed, guarantee)["as_planned"] for guarantee in server.guarantees())
