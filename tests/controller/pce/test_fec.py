from itertools import product

from hypothesis import given, settings
from hypothesis import strategies as st
from support.lsps import ask, mesh, reason
from support.model_switch import served_fabric

from mplslab.controller.errors import Rejected
from mplslab.controller.lsp import TCP, UDP, TrafficMatch
from mplslab.controller.server import RouteServer

PAIR = mesh("ab:100000")
ports = st.sampled_from([None, None, 1, 2])
matches = st.builds(
    TrafficMatch, st.sampled_from([None, TCP, UDP]), ports, ports, st.sampled_from([None, 0, 1])
)
# Each field has one value that no match names.
PACKETS = [
    *product(("ab", "ba"), (TCP, UDP), (1, 2, 3), (1, 2, 3), (0, 1, 2)),
    *product(("ab", "ba"), [1], [0], [0], (0, 1, 2)),
]


def packet_sets(spec):
    """Return the packets of each direction, and of each protocol where ports imply two."""
    match, sets = spec.match, []
    ends, ports = spec.source + spec.target, (match.source_port, match.target_port)
    for step in (1, -1)[: spec.directions]:
        for protocol in (TCP, UDP) if any(ports) and not match.protocol else [match.protocol]:
            wanted = (ends[::step], protocol, *ports[::step], match.dscp)
            sets.append({p for p in PACKETS if all(map(lambda w, v: w in (None, v), wanted, p))})
    return sets


@settings(max_examples=25)
@given(
    st.lists(
        st.tuples(st.sampled_from(["ab", "ba"]), matches, st.booleans()), min_size=4, max_size=9
    )
)
def test_overlaps_are_refused_unless_nested_and_the_narrowest_match_gets_the_packet(requests):
    taken = []
    with served_fabric(PAIR) as (server, fabric):
        for ends, match, two_way in requests:
            spec = ask(ends, match=match, two_way=two_way)
            mine = packet_sets(spec)
            rivals = {
                key
                for key, old in taken
                for new in mine
                if old & new and not (old < new or new < old)
            }
            (result,) = server.add_batch([spec])
            if isinstance(result, Rejected):
                assert result.reason.conflicts_with in rivals
            else:
                assert not rivals
                taken += [(result.id, packets) for packets in mine]
        for packet in PACKETS:
            owners = sorted((len(packets), key) for key, packets in taken if packet in packets)
            assert fabric.send(*packet[0], *packet[1:]).lsps == {key for _, key in owners[:1]}
        for guarantee in server.guarantees():
            assert fabric.follow(guarantee).lsps == {guarantee.id}


def test_an_own_port_carries_tcp_and_udp_and_beats_any_stated_match():
    with served_fabric(PAIR) as (server, fabric):
        server.add(ask("ab", match=TrafficMatch(UDP, source_port=5, dscp=0)))
        one_way, two_way = server.add(ask("ab")), server.add(ask("ab", two_way=True))
        for protocol in (TCP, UDP):
            assert fabric.send("a", "b", protocol, 5, one_way.own_port).lsps == {one_way.id}
            assert fabric.send("b", "a", protocol, two_way.own_port).lsps == {two_way.id}
            reply = fabric.send("b", "a", protocol, one_way.own_port)
            assert (reply.delivered_to, reply.labels) == ("a", [None])


def test_own_ports_and_stated_ports_keep_clear_of_each_other():
    server = RouteServer(PAIR, "min-hop")
    server.add(ask("ab", match=TrafficMatch(TCP, target_port=10000)))
    own = server.add(ask("ab"))
    assert own.own_port == 10001
    clash = ask("ab", match=TrafficMatch(UDP, target_port=10001))
    assert reason(server.add, clash).conflicts_with == own.id
    assert server.change(own.id, match=clash.match)[0].own_port is None


def test_one_pair_can_have_thousands_of_lsps():
    lsps = RouteServer(PAIR, "min-hop").add_batch([ask("ab")] * 6000)
    assert len({lsp.own_port for lsp in lsps}) == len({lsp.meters for lsp in lsps}) == 6000
