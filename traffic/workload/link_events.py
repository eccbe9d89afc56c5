"""From --fail, --fail-node and --repair to the events of a workload."""

import re
from collections.abc import Sequence

import numpy as np

from ...topologies import InputError, Network
from .requests import LinkEvent

Texts = str | Sequence[str] | None


def parse_link_events(
    network: Network, requests: int, fail: Texts, fail_node: Texts, repair: Texts
) -> tuple[LinkEvent, ...]:
    """Return the events in order. After the same request, repairs come first and nodes last."""
    stated = [
        (_event(network, requests, option, text), option, text)
        for option, texts in (("--repair", repair), ("--fail", fail), ("--fail-node", fail_node))
        for text in map(str, () if texts is None else np.atleast_1d(texts))
    ]
    stated.sort(key=lambda each: each[0].after)
    down: set[int] = set()
    for event, option, text in stated:
        if event.up and down.isdisjoint(event.arcs):
            raise InputError(f"{option}: the link of {text!r} is not down by then")
        if not event.up and down.issuperset(event.arcs):
            if event.node:
                raise InputError(f"{option}: the node of {text!r} has no link that is up by then")
            raise InputError(f"{option}: the link of {text!r} has failed already")
        down = down.difference(event.arcs) if event.up else down.union(event.arcs)
    return tuple(event for event, _, _ in stated)


def _event(network: Network, requests: int, option: str, text: str) -> LinkEvent:
    what, at, after = (part.strip() for part in text.rpartition("@"))
    if not (at and re.fullmatch(r"\d{1,12}", after)):
        form = "NODE@N (" if option == "--fail-node" else "A:B@N (link A-B, "
        raise InputError(f"{option}: {text!r} is not of the form {form}after N requests)")
    if int(after) > requests:
        raise InputError(f"{option}: {text!r} comes after the last of the {requests:,} requests")
    if option == "--fail-node":
        node = network.require_node(what, option)
        arcs = tuple(arc.id for arc in network.arcs if node in (arc.source, arc.target))
        return LinkEvent(arcs, int(after), node=node)
    arcs = network.both_directions(_link(network, option, what))
    return LinkEvent(arcs, int(after), up=option == "--repair")


def _link(network: Network, option: str, text: str) -> int:
    """Return the arc that "A:B", or an id, names."""
    if re.fullmatch(r"\d{1,12}", text) and int(text) < len(network.arcs):
        return int(text)
    arcs = [arc.id for arc in network.arcs if f"{arc.source}:{arc.target}" == text]
    if len(arcs) > 1:
        ids = ", ".join(map(str, arcs))
        raise InputError(f"{option}: several links join {text}; name one by its id: {ids}")
    if not arcs:
        if text.count(":") == 1:
            for node in text.split(":"):
                network.require_node(node, option)
        raise InputError(f"{option}: {network.name} has no link {text!r}; write A:B or a link's id")
    return arcs[0]
