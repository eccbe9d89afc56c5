"""A scenario's results in words, for the terminal and the report alike."""

from collections import Counter

from ...topologies.units import MBIT, counted, format_rate, number, percent
from ...traffic.probing.results import FAIL, INCONCLUSIVE
from .results import EventRow, FlowRow, Play

VERDICT_WORDS = {"pass": "met", "fail": "NOT MET", "inconclusive": "inconclusive"}
FLOW_COLUMNS = ("flow", "sends", "rate", "loss", "delay", "longest outage")
_MOST_CHANGES = 4


def milliseconds(seconds: float) -> str:
    return f"{number(1000 * seconds)} ms"


def outage_text(at_least: float, at_most: float) -> str:
    if at_least == at_most:
        return milliseconds(at_most)
    return f"{number(1000 * at_least)} to {milliseconds(at_most)}"


def headline(play: Play) -> str:
    count = Counter(row["verdict"] for row in play["expectations"])
    total = counted(count.total(), "expectation")
    if count[FAIL]:
        return f"Not met: {count[FAIL]} of {total}."
    if count[INCONCLUSIVE]:
        return f"Inconclusive: this run cannot judge {count[INCONCLUSIVE]} of {total}."
    if play["verdict"] == INCONCLUSIVE:
        return "Inconclusive: the machine fell behind, so the figures are not the network's alone."
    return f"Met: {count.total()} of {total}." if count else "The scenario states no expectation."


def flow_cells(flow: FlowRow) -> list[str]:
    is_tcp, delay = flow["protocol"] == "tcp", flow["delay_ms"]
    offered = f" {format_rate(flow['offered'] * MBIT)}" if flow["offered"] else ""
    return [
        flow["name"],
        flow["protocol"].upper() + offered,
        "-" if flow["rate"] is None else format_rate(flow["rate"] * MBIT),
        percent(flow["loss"]) + " resent" * is_tcp,
        "-" if delay is None else f"{number(delay)} ms" + " round trip" * is_tcp,
        outage_text(*(bound / 1000 for bound in flow["outage_ms"])),
    ]


def outcome_text(event: EventRow) -> str:
    if event["rejection"]:
        return f"rejected: {event['rejection']}"
    more = len(event["changes"]) - _MOST_CHANGES
    return "; ".join(event["changes"][:_MOST_CHANGES] + [f"and {more:,} more"] * (more > 0))
