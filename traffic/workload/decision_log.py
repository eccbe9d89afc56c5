"""The JSON lines of --decisions: one for each counted request, and on them all else that happened.

docs/simulation.md has the format. A warm-up can be long, so lines are written piece by piece.
"""

import json
import math
import zlib
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import lru_cache, partial

from ...algorithms.kernels.bulk import Decision, Decisions
from ...algorithms.request import Path
from ...topologies.units import to_mbps
from .effects import Effect, Placement
from .requests import PLAIN, Arrivals, LinkEvent, Workload

_json = partial(json.dumps, ensure_ascii=False)


class DecisionLog:
    def __init__(self, workload: Workload, algorithm: str, run: int, blocks: list[bytes]) -> None:
        """The text is added to `blocks`, compressed."""
        self._workload, self._blocks, self._text = workload, blocks, list[str]()
        load = {} if workload.load is None else {"load": workload.load}
        self._heading = _members({"algorithm": algorithm, "run": run, **load})
        self._lines, self._in_list = 0, False
        self._decision = lru_cache(100_000)(self._describe)  # most requests repeat an earlier one

    def add(
        self,
        first: int,
        chunk: Arrivals,
        decisions: Decisions,
        admitted: Mapping[int, Placement],
        effects: Sequence[Effect],
    ) -> None:
        caused = defaultdict(list)
        for effect in effects:
            caused[effect.request].append(effect)
        workload, arcs, at = self._workload, tuple(decisions.arcs.tolist()), 0
        rows = zip(*(c.tolist() for c in (*chunk, decisions.outcome, decisions.hops)), strict=True)
        for key, row in enumerate(rows, workload.warmup + first + 1):
            source, target, bandwidth, arrival, departure, outcome, hops = row
            text = self._decision(source, target, bandwidth, outcome, arcs[at : at + hops])
            at += hops
            text += f', "id": {key}, "arrival": {arrival!r}, "departure": '
            text += "null" if departure == math.inf else repr(departure)
            if workload.needs_pce:
                options = workload.options_of(key)._asdict().items()
                more = {name: value for name, value in options if value != getattr(PLAIN, name)}
                more |= _backup(admitted[key]) if key in admitted else {}
                for effect in caused.get(key, ()):
                    if effect.cause == "departures":
                        self._list(_json({"event": "departures", "changes": _changes(effect)}))
                    else:
                        more["changes"] = _changes(effect)
                text += f", {_members(more)}" if more else ""
            if first < 0:
                self._list(f'{{"event": "warm-up", {text}}}')
            else:
                opening = "], " if self._in_list else self._new_line()
                self._text += opening, self._heading, ", ", text
                self._lines, self._in_list = self._lines + 1, False
        self._flush()

    def links_changed(self, event: LinkEvent, effect: Effect) -> None:
        node = {"node": event.node} if event.node else {}
        entry = {"event": "repair" if event.up else "fail", **node, "links": event.arcs}
        self._list(_json(entry | {"changes": _changes(effect)}))

    def close(self) -> None:
        self._text.append("]}\n" if self._in_list else "}\n")
        self._flush()

    def _describe(self, source: int, target: int, bandwidth: int, outcome: int, path: Path) -> str:
        network = self._workload.network
        return _members(
            {
                "source": network.nodes[source],
                "target": network.nodes[target],
                "bandwidth": to_mbps(bandwidth),
                "path": network.nodes_along(path) or None,
                "links": path or None,
                "outcome": Decision(outcome).name.lower().replace("_", "-"),
            }
        )

    def _list(self, entry: str) -> None:
        """Add an event to the next line's `before`, or to the last line's `after`."""
        if self._in_list:
            self._text += ", ", entry
        elif self._lines < self._workload.requests:
            self._text += self._new_line(), '"before": [', entry
        else:
            self._text += ', "after": [', entry
        self._in_list = True

    def _new_line(self) -> str:
        return "}\n{" if self._lines else "{"

    def _flush(self) -> None:
        self._blocks.append(zlib.compress("".join(self._text).encode(), 3))
        self._text.clear()


def _members(fields: Mapping[str, object]) -> str:
    return _json(fields)[1:-1]


def _backup(placement: Placement) -> dict[str, object]:
    fields: dict[str, object] = {
        "standby_links": placement.standby_links,
        "bypasses": [{"link": arc, "links": links} for arc, links in placement.bypasses],
        "fallback": placement.fallback,
    }
    return {name: value for name, value in fields.items() if value}


def _changes(effect: Effect) -> list[dict[str, object]]:
    return [{"id": p.id, "links": p.links or None, **_backup(p)} for p in effect.placements]
