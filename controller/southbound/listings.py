"""Ask the switches what they hold and what they have counted."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from os_ken.ofproto import ofproto_v1_3 as ofp
from os_ken.ofproto import ofproto_v1_3_parser as parser
from os_ken.ofproto.ofproto_protocol import ProtocolDesc

from ..lsp import Lsp
from ..status import Counters, Tally
from .openflow import Message, decode_group, decode_meter, decode_rule
from .rules import Entries, MeterKey, RuleCompiler
from .switches import Switches

UNSUPPORTED = 2**64 - 1  # OpenFlow's value for a counter that a switch does not keep

_COUNTER_SECONDS = 1.5  # rather leave a switch out than keep a reader waiting
_DECODERS = {
    parser.OFPFlowStats: decode_rule,
    parser.OFPMeterConfigStats: decode_meter,
    parser.OFPGroupDescStats: decode_group,
}


def read_entries(switches: Switches, dpids: Iterable[int]) -> dict[int, Entries]:
    """Return the rules, meters and groups of each switch that answers."""
    kinds = (
        parser.OFPFlowStatsRequest,
        parser.OFPMeterConfigStatsRequest,
        parser.OFPGroupDescStatsRequest,
    )
    return {
        dpid: dict(_DECODERS[type(row)](dpid, row) for row in rows)
        for dpid, rows in ask(switches, dpids, kinds)
    }


def read_counters(switches: Switches, compiler: RuleCompiler, lsps: Sequence[Lsp]) -> Counters:
    sites = compiler.port_map.sites
    kinds = [parser.OFPPortStatsRequest] + [parser.OFPMeterStatsRequest] * bool(lsps)
    ports, meters = {}, {}
    dpids = (site.dpid for site in sites.values())
    for dpid, rows in ask(switches, dpids, kinds, _COUNTER_SECONDS):
        for row in rows:
            if isinstance(row, parser.OFPPortStats):
                ports[dpid, row.port_no] = row
            else:
                meters[MeterKey(dpid, row.meter_id)] = row
    sent, received, offered, policed = {}, {}, {}, {}
    for arc in compiler.network.arcs:
        near, far = compiler.port_map.ports[arc.id]
        if port := ports.get((sites[arc.source].dpid, near)):
            sent[arc.id] = _total([(port.tx_packets, port.tx_bytes)])
        if port := ports.get((sites[arc.target].dpid, far)):
            received[arc.id] = _total([(port.rx_packets, port.rx_bytes)])
    for lsp in lsps:
        if own := [meters[key] for key in compiler.meter_keys(lsp) if key in meters]:
            bands = [band for meter in own for band in meter.band_stats]
            offered[lsp.id] = _total((m.packet_in_count, m.byte_in_count) for m in own)
            policed[lsp.id] = _total((b.packet_band_count, b.byte_band_count) for b in bands)
    return Counters(sent, received, offered, policed)


def _total(counts: Iterable[tuple[int, int]]) -> Tally:
    columns = zip(*counts, strict=True)
    return Tally(*(None if UNSUPPORTED in column else sum(column) for column in columns))


def ask(
    switches: Switches, dpids: Iterable[int], kinds: Any, patience: float | None = None
) -> Iterator[tuple[int, list[Any]]]:
    messages = []
    for kind in kinds:
        request = kind(ProtocolDesc(ofp.OFP_VERSION))
        request.serialize()
        messages.append(Message(request.msg_type, bytes(request.buf[ofp.OFP_HEADER_SIZE :])))
    receipts = {dpid: switches.send(dpid, messages) for dpid in dpids}
    return ((dpid, r.rows) for dpid, r in receipts.items() if not r.wait(patience))
