"""A second opinion from iperf3: an LSP's reserved rate over real UDP and TCP sockets."""

import json
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ..guarantee import (
    BURST_SECONDS,
    ETHERNET_HEADER,
    MINIMUM_DELIVERY,
    SMALLEST_FRAME,
    Guarantee,
    best_effort_queue_bytes,
    wire_bps,
)
from .results import FAIL, INCONCLUSIVE, PASS, IperfRow, Verdict

# TCP's header carries the timestamp option.
_HEADER_BYTES = {"udp": ETHERNET_HEADER + 20 + 8, "tcp": ETHERNET_HEADER + 20 + 32}
_WANTED_BLOCKS = 200
_SHORTEST_SECONDS, _LONGEST_SECONDS = 3, 10
# iperf3 stops counting when its clock runs out, with the last block or two under way.
_BLOCKS_IN_FLIGHT = 2
_INITIAL_WINDOW = 10  # segments


@dataclass(frozen=True)
class IperfTest:
    guarantee: Guarantee
    protocol: str
    frame_bytes: int
    seconds: int

    @property
    def block_bytes(self) -> int:
        return self.frame_bytes - _HEADER_BYTES[self.protocol]

    @property
    def payload_bps(self) -> int:
        return math.ceil(self.guarantee.reserved_bps * self.block_bytes / self.frame_bytes)

    def outgrows_slow_start(self, round_trip: float) -> bool:
        """Tell whether TCP reaches the rate so soon that the meter's bucket lets it catch up."""
        window = round_trip * self.guarantee.reserved_bps / (8 * self.frame_bytes)
        return round_trip * math.log2(max(window / _INITIAL_WINDOW, 1)) <= BURST_SECONDS / 2

    def server_command(self) -> list[str]:
        return [
            "iperf3",
            "--server",
            "--one-off",
            "--forceflush",
            f"--port={self.guarantee.own_port}",
        ]

    def client_command(self, server_ip: str) -> list[str]:
        return [
            *("iperf3", "--json", f"--client={server_ip}", f"--port={self.guarantee.own_port}"),
            *(f"--time={self.seconds}", f"--bitrate={self.payload_bps}"),
            f"--length={self.block_bytes}",
            # Without Nagle's algorithm each block is one segment, so the frame rate is known.
            "--udp" if self.protocol == "udp" else "--no-delay",
        ]

    def received_bytes(self, report: str) -> int | None:
        """Return the payload that the server counted, or None if the report does not say.

        iperf3's own loss figure misses packets lost at the end, so it is not used. Before 3.11,
        it gives no other for UDP.
        """
        try:
            return int(json.loads(report)["end"]["sum_received"]["bytes"])
        except (ValueError, KeyError, TypeError):
            return None

    def delivered_bps(self, received_bytes: int) -> float:
        """Convert payload to the rate of Ethernet frames, which is what is reserved."""
        return 8 * received_bytes / self.seconds * self.frame_bytes / self.block_bytes

    def passes(self, received_bytes: int) -> bool:
        due = self.payload_bps * self.seconds / 8
        enough = MINIMUM_DELIVERY * due - _BLOCKS_IN_FLIGHT * self.block_bytes
        return received_bytes > 0 and received_bytes >= enough


def judge_iperf(test: IperfTest, report: str | None, trouble: str | None) -> IperfRow:
    """`report` is None if the server could not listen; `trouble` is how the machine fell behind."""
    received = test.received_bytes(report or "")
    verdict: Verdict = INCONCLUSIVE
    problem: str | None
    if report is None:
        problem = f"another program holds port {test.guarantee.own_port}"
    elif received is None:
        cause = ", as before iperf3 3.11" if test.protocol == "udp" else ""
        problem = trouble or f"its report does not say what arrived{cause}"
    elif test.passes(received):
        verdict, problem = PASS, None
    else:
        share = test.delivered_bps(received) / test.guarantee.reserved_bps
        verdict = INCONCLUSIVE if trouble else FAIL
        problem = trouble or f"delivered {share:.1%} of its reservation"
    return {
        "id": test.guarantee.id,
        "protocol": test.protocol,
        "reserved_bps": test.guarantee.reserved_bps,
        "delivered_bps": round(test.delivered_bps(received or 0)),
        "verdict": verdict,
        "problem": problem,
    }


def choose_sample(guarantees: Iterable[Guarantee]) -> list[Guarantee]:
    """Return the two largest LSPs that have a port of their own; of equals, the longest."""
    usable = (guarantee for guarantee in guarantees if guarantee.own_port is not None)
    return sorted(usable, key=lambda guarantee: (-guarantee.reserved_bps, -len(guarantee.links)))[
        :2
    ]


def plan_turns(
    sample: Sequence[Guarantee],
    largest_frame: int,
    capacity_bps: Sequence[int],
    delay_ms: Sequence[float],
) -> list[list[IperfTest]]:
    """Test the first LSP by UDP and the last by TCP, together where neither disturbs the other.

    On a long, fast path TCP's slow start would be held against the LSP, so UDP stands in for it.
    """
    first, last = sample[0], sample[-1]
    udp, tcp = plan_iperf(first, "udp", largest_frame), plan_iperf(last, "tcp", largest_frame)
    round_trip = 2 * sum(delay_ms[arc] for arc in last.links) / 1000
    if not tcp.outgrows_slow_start(round_trip):
        return [[plan_iperf(guarantee, "udp", largest_frame) for guarantee in sample]]
    # Acknowledgements are best effort, and may wait in the queues that the other test floods.
    others = [capacity_bps[arc] for arc in first.links if arc not in last.links]
    wait = max((8 * best_effort_queue_bytes(rate) / wire_bps(rate) for rate in others), default=0)
    together = first.id != last.id and tcp.outgrows_slow_start(round_trip + wait)
    return [[udp, tcp]] if together else [[udp], [tcp]]


def plan_iperf(guarantee: Guarantee, protocol: str, largest_frame: int) -> IperfTest:
    """Choose blocks small enough, and a test long enough, that two blocks are about 1%."""
    bytes_per_second = guarantee.reserved_bps / 8
    seconds = math.ceil(_WANTED_BLOCKS * SMALLEST_FRAME / bytes_per_second)
    seconds = min(max(seconds, _SHORTEST_SECONDS), _LONGEST_SECONDS)
    frame = int(bytes_per_second * seconds / _WANTED_BLOCKS)
    return IperfTest(guarantee, protocol, min(max(frame, SMALLEST_FRAME), largest_frame), seconds)
