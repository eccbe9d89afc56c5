"""A token bucket and a link's queue on paper, to make evidence whose truth is known."""

import numpy as np

from mplslab.traffic.guarantee import GUARANTEED_CLASS, burst_bytes, meter_bps
from mplslab.traffic.probing.evidence import Evidence, Journey, Label, Probes, Sighting
from mplslab.traffic.probing.meters import Reading
from mplslab.traffic.probing.plan import Round
from mplslab.traffic.probing.summary import Summary
from mplslab.traffic.probing.verdict import Finding, MeterFinding


def through_meter(stream, rate_bps, bucket_bytes, stall=0.0, seed=0):
    """Each packet is sent, metered and seen up to `stall` later than the step before, in order."""
    random = np.random.default_rng(seed)

    def later(times):
        return np.maximum.accumulate(times + random.uniform(0, stall, len(times)))

    sent = later(stream.due)
    metered = later(sent)
    seen = later(metered)
    tokens, last = bucket_bytes, None
    for number, millisecond in enumerate(np.floor(1000 * metered)):
        if last is not None:
            tokens = min(bucket_bytes, tokens + (millisecond - last) * rate_bps / 8000)
        last = millisecond
        if tokens >= stream.length[number]:
            tokens -= stream.length[number]
        else:
            seen[number] = np.nan
    return Probes(stream, sent, seen, seen.copy())


def journey(guarantee, traffic_class=GUARANTEED_CLASS):
    hops = (
        Sighting(link, "a", "b", tuple(Label(value, traffic_class, 64) for value in stack))
        for link, stack in zip(guarantee.links, guarantee.stacks, strict=True)
    )
    return Journey(tuple(hops), delivered=True)


def through_link(guarantees, schedule, link_bps, delay=0.0):
    """Send a round through sound meters and then link 0, whose queue has no end."""
    lsps = {}
    for position, stream in schedule.streams.items():
        reserved = guarantees[position].reserved_bps
        lsps[position] = through_meter(stream, meter_bps(reserved), burst_bytes(reserved))
        lsps[position].journeys.append(journey(guarantees[position]))
    packets = sorted(
        (probes.passed[number], position, number)
        for position, probes in lsps.items()
        for number in np.flatnonzero(~np.isnan(probes.passed))
    )
    free, crossings = -np.inf, []
    for time, position, number in packets:
        stream = lsps[position].stream
        leaves = max(free, time)
        free = leaves + 8 * (stream.length[number] + 4) / link_bps
        lsps[position].arrived[number] = leaves + delay
        if stream.traced[number]:
            crossings.append((time, leaves + delay - time))
    return Evidence(lsps, {0: crossings}, frozenset({0}))


def paper_verification(network, guarantees, verdicts, scale=0.01):
    """Write up a round in which each LSP got its verdict (None: pass) and its reservation."""
    summary = Summary(network, guarantees, scale, 1500, congested={a.id for a in network.arcs})
    findings = []
    for position, (lsp, verdict) in enumerate(zip(guarantees, verdicts, strict=True)):
        rate, bucket = lsp.reserved_bps, burst_bytes(lsp.reserved_bps)
        reading = Reading(rate, meter_bps(rate), bucket, bucket, 1, 1)
        summary.meters[position] = MeterFinding("pass", (), reading)
        hops = tuple(
            Sighting(arc, *network.nodes_along([arc]), (Label(label, GUARANTEED_CLASS, 255),))
            for arc, label in zip(lsp.links, lsp.labels, strict=True)
        )
        delays = np.array([0.001, 0.002, 0.003 + position / 1000])
        seen = Journey(hops, True)
        findings.append(Finding(verdict or "pass", (), False, rate, rate, 1, delays, 0, seen))
    summary.rounds += [(Round(4, 1514, {}), findings)] * bool(guarantees)
    return summary.write_up()
