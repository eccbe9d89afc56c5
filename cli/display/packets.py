"""Captured packets, as lines or as JSON."""

import json
from collections.abc import Mapping

from ...testbed.live.link_capture import Crossing
from ...traffic.probing.dissect import dissect
from .listing import route


def print_packet(crossing: Crossing, began: float) -> None:
    packet = dissect(crossing.frame)
    stack = " ".join(
        f"[label {x['label']}, tc {x['traffic_class']}, ttl {x['ttl']}]" for x in packet["stack"]
    )
    content = [packet["protocol"]]
    if packet["source_address"]:
        source = _endpoint(packet["source_address"], packet["source_port"])
        content[0] += f" {source} > {_endpoint(packet['target_address'], packet['target_port'])}"
    content += [packet["detail"], "" if packet["ttl"] is None else f"ttl {packet['ttl']}"]
    print(
        f"{crossing.time - began:10.6f}",
        route([crossing.source, crossing.target]),
        stack or "[no label]",
        ", ".join(filter(None, [*content, f"{packet['length']} bytes"])),
        sep="  ",
    )


def _endpoint(address: str | None, port: int | None) -> str:
    return f"{address}" if port is None else f"{address}:{port}"


class PacketList:
    """Prints one JSON object as the packets come, a line for each, and keeps none of them."""

    def __init__(self) -> None:
        print('{"packets": [', end="")
        self._separator = "\n"

    def add(self, crossing: Crossing) -> None:
        seen = {"time": crossing.time, "source": crossing.source, "target": crossing.target}
        row = json.dumps(seen | dissect(crossing.frame), ensure_ascii=False)
        print(f"{self._separator}  {row}", end="")
        self._separator = ",\n"

    def end(self, summary: Mapping[str, int]) -> None:
        print(f"\n], {json.dumps(summary).removeprefix('{')}")
