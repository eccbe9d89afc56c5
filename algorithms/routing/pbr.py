"""Profile-based routing (Suri, Waldvogel, Bauer and Warkhede, 2003, section 7).

A min-cost multicommodity flow divides the links among traffic classes, after a profile of the
demand expected. A request then takes the fewest hops within its class's share, or is rejected
even if a path fits. A request costs one search, O(m log n); a plan costs a linear program. Plain
version: examples/papers/pbr.py.
"""

from collections import Counter
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Literal

import numpy as np

from ...topologies.errors import InputError, suggest
from ...topologies.model import Pair
from ...topologies.units import parse_bandwidth
from ..base import Algorithm
from ..flows.multicommodity import FlowProgram
from ..kernels.compiled import Floats, Mask
from ..plugins.options import Option
from ..request import Path, Request
from .pairs import PairLimit, pair_limit, weighed_pairs
from .pbr_shares import CLASS_OF_PAIR, Shares

# Pairs × arcs. A fair profile takes a program for each bottleneck, and any other just one.
PAIR_BUDGET = 300_000
FAIR_PAIR_BUDGET = 20_000
LONGEST_WINDOW = 10_000

_PROFILE_WORDS = ("auto", "demands", "throughput", "fair", "learn")

Rates = tuple[int, ...]  # bit/s for each pair in order, or one for all


def _parse_rates(text: str, place: str) -> Rates:
    return tuple(parse_bandwidth(part, place, allow_zero=True) for part in text.split("/"))


def _parse_profile(text: str, place: str) -> str | Rates:
    if text in _PROFILE_WORDS:
        return text
    if text[:1].isalpha():
        raise InputError(
            f"{place}: {text!r} is not {', '.join(_PROFILE_WORDS)}, or bandwidths such as"
            f" 1200/2400{suggest(text, _PROFILE_WORDS)}"
        )
    return _parse_rates(text, place)


@dataclass(kw_only=True, eq=False)
class Pbr(Algorithm):
    """Divides the links among classes after a traffic profile, and keeps each to its share."""

    profile: Annotated[
        str | Rates,
        Option(
            "demands; throughput (the fairest of the largest); fair; learn; or bandwidths, one for"
            " all pairs or 1200/2400/… in pair order; auto: demands if any, else throughput if"
            " pairs are listed, else learn",
            parse=_parse_profile,
        ),
    ] = "auto"
    minimum: Annotated[
        Rates | None,
        Option("bandwidth set aside first: one for all pairs, or 100/0/…", parse=_parse_rates),
    ] = None
    classes: Annotated[
        Literal["pair", "egress", "one"], Option("which pairs pool their shares")
    ] = "pair"
    residue: Annotated[
        float, Option("the part of each link kept out of the plan, for any class", maximum=1)
    ] = 0.0
    spare: Annotated[
        bool | Literal["auto"],
        Option("let classes use what the plan gave to nobody; auto: with a learnt profile"),
    ] = "auto"
    split: Annotated[bool, Option("let a pair's share lie on several paths")] = True
    learn: Annotated[
        int, Option("requests seen before the first learnt profile", minimum=1, maximum=10**6)
    ] = 100
    pairs: PairLimit = "auto"

    def start(self) -> None:
        network = self.network
        profile = self.profile
        if profile == "auto":
            profile = "demands" if network.demands else "throughput" if network.pairs else "learn"
            if profile == "learn":
                self.notes.append(f"learns its profile, as {network.name} has no pairs or demands")
        self._learning = profile == "learn"
        lend_spare = self._learning if self.spare == "auto" else bool(self.spare)
        self._shares = Shares(self.ledger, self.residue, lend_spare)
        self._hops = np.ones(len(network.arcs))
        self._links = self._link_state()

        budget = FAIR_PAIR_BUDGET if profile in ("throughput", "fair") else PAIR_BUDGET
        self._limit = pair_limit(network, self.pairs, budget)
        self._minimum = self._by_pair(self.minimum, "minimum") if self.minimum else {}
        self._offered: Counter[Pair] = Counter()  # since the last learnt profile
        self._accepted = self._carried_before = 0
        self._window = self._until_next = self.learn
        self._profile = {} if self._learning else self._first_profile(profile)
        self._plan()

    def observe(self, request: Request) -> None:
        if not self._learning:
            return
        if not self._until_next:
            self._profile = self._extrapolate()
            self._plan()
            self._window = self._until_next = min(2 * self._window, max(LONGEST_WINDOW, self.learn))
        self._offered[request.source, request.target] += request.bandwidth
        self._until_next -= 1

    def route(self, request: Request, usable: Mask) -> Path | None:
        allowed = self._shares.allowed(self._class(request), request.bandwidth)
        return self.shortest(request, self._hops, usable & allowed)

    def reserved(self, request: Request, path: Path) -> None:
        self._shares.take(self._class(request), request, path)
        self._accepted += request.bandwidth

    def released(self, request: Request, path: Path) -> None:
        self._shares.give_back(request, path)

    def links_changed(self) -> None:
        if self._links != self._link_state():
            self._links = self._link_state()
            self._plan()

    def _link_state(self) -> bytes:
        return (self.ledger.capacity * self.ledger.up).tobytes()

    def _class(self, request: Request) -> Hashable:
        return CLASS_OF_PAIR[self.classes]((request.source, request.target))

    def _by_pair(self, rates: Rates, option: str) -> dict[Pair, float]:
        if len(rates) == 1:
            return dict.fromkeys(self._planned_pairs, rates[0])
        pairs = self.network.traffic_pairs
        if len(rates) != len(pairs):
            raise InputError(
                f"-a pbr:{option}: {len(rates)} bandwidths for the {len(pairs):,} pairs of"
                f" {self.network.name}; give one for each pair, or one for all"
            )
        return dict(zip(pairs, rates, strict=True))

    @cached_property
    def _planned_pairs(self) -> list[Pair]:
        nodes = self.network.nodes
        chosen = weighed_pairs(self.network, self._limit, self.seed, self.notes)
        return [(nodes[a], nodes[b]) for a, b in zip(chosen.source, chosen.target, strict=True)]

    def _first_profile(self, profile: str | Rates) -> Mapping[Pair, float]:
        if not isinstance(profile, str):
            return self._by_pair(profile, "profile")
        demands, pairs = self.network.demands, self._planned_pairs
        if profile == "demands":
            if not demands:
                raise InputError(
                    f"-a pbr:profile=demands: {self.network.name} has none; add --demands FILE"
                )
            return {pair: demands[pair] for pair in pairs if pair in demands}
        program = self._shares.program(pairs)
        floor = self._floor(program, _in_order(self._minimum, pairs))
        most = program.max_throughput(at_least=floor).served.sum() if profile != "fair" else 0
        return dict(zip(pairs, program.max_min_fair(most, floor), strict=True))

    def _extrapolate(self) -> dict[Pair, float]:
        """Expect the last window's mix, and the load to grow as it did then, twice as long."""
        carried = sum(request.bandwidth for request, _ in self.ledger.reservations.values())
        offered = self._offered.total()
        wanted = offered / max(self._accepted, offered / 10)
        total = carried + 2 * max(carried - self._carried_before, 0) * wanted
        heaviest = self._offered.most_common(self._limit)
        if len(heaviest) < len(self._offered):
            self._note(f"plans for the {self._limit:,} heaviest pairs; pairs=all lifts the limit")
        self._offered.clear()
        self._accepted, self._carried_before = 0, carried
        return {pair: total * bandwidth / offered for pair, bandwidth in heaviest}

    def _plan(self) -> None:
        """Divide the residual network after the profile, less what each pair carries already."""
        pairs = list({**self._profile, **self._minimum})
        if not pairs:
            return
        carried: Counter[Pair] = Counter()
        severed = []
        for request, path in self.ledger.reservations.values():
            if self.ledger.up[list(path)].all():
                carried[request.source, request.target] += request.bandwidth
            else:
                severed.append((request, path))
        program = self._shares.program(pairs, severed)
        expected, minimum = (
            (_in_order(rates, pairs) - _in_order(carried, pairs)).clip(0)
            for rates in (self._profile, self._minimum)
        )
        flow = program.min_cost(np.maximum(expected, minimum), self._floor(program, minimum))
        classes = [CLASS_OF_PAIR[self.classes](pair) for pair in pairs]
        self._shares.replace(classes, flow.routes if self.split else program.on_whole_paths(flow))

    def _floor(self, program: FlowProgram, minimum: Floats) -> Floats:
        """Return the minimum service levels, or as much of them as the network can give."""
        if not minimum.any():
            return minimum
        served = program.max_throughput(minimum).served
        if served.sum() < minimum.sum() * (1 - 1e-6):
            self._note("the network cannot give every pair its minimum; it gives what it can")
        return served

    def _note(self, note: str) -> None:
        if note not in self.notes:
            self.notes.append(note)


def _in_order(rates: Mapping[Pair, float], pairs: list[Pair]) -> Floats:
    return np.array([rates.get(pair, 0) for pair in pairs], dtype=float)
