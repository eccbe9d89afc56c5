"""Propagation delay for links that state none, from the distance between their ends."""

import math
from dataclasses import replace

from .errors import InputError
from .model import Arc, Network

KM_PER_MILLISECOND = 200  # light in fibre
LONGEST_EMULATED_MS = 1000
_EARTH_RADIUS_KM = 6371


def with_propagation_delays(network: Network) -> Network:
    """Return the network with a delay on each link that has coordinates. A note says so."""
    arcs = tuple(
        arc if arc.delay else replace(arc, delay=round(_km(network, arc) / KM_PER_MILLISECOND, 3))
        for arc in network.arcs
    )
    derived = sum(arcs[cable.id].delay != cable.delay for cable in network.cables)
    without = sum(not arcs[cable.id].delay for cable in network.cables)
    total, notes = len(network.cables), []
    if derived:
        distance = "great-circle distance" if network.geographic else "distance, read as km,"
        notes.append(
            f"Links with no stated delay ({derived} of {total}) get their {distance} "
            f"at {KM_PER_MILLISECOND} km/ms."
        )
    if without:
        notes.append(f"Links with neither delay nor length ({without} of {total}) add no delay.")
    return replace(network, arcs=arcs, assumptions=(*network.assumptions, *notes))


def check_delays(network: Network) -> None:
    """Refuse a delay for which a wire would have to hold too many packets."""
    for arc in network.arcs:
        if arc.delay > LONGEST_EMULATED_MS:
            raise InputError(
                f"{network.name}: the link from {arc.source} to {arc.target} has a delay of "
                f"{arc.delay:g} ms, and the limit for an emulated link is {LONGEST_EMULATED_MS} ms"
            )


def _km(network: Network, arc: Arc) -> float:
    here, there = network.coordinates.get(arc.source), network.coordinates.get(arc.target)
    if here is None or there is None:
        return 0
    if not network.geographic:
        return math.dist(here, there)
    east, north, other_east, other_north = map(math.radians, (*here, *there))
    haversine = (
        math.sin((other_north - north) / 2) ** 2
        + math.cos(north) * math.cos(other_north) * math.sin((other_east - east) / 2) ** 2
    )
    return 2 * _EARTH_RADIUS_KM * math.asin(min(1, math.sqrt(haversine)))
