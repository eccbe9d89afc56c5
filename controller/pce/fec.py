"""Forwarding equivalence classes (FECs): which LSP a packet belongs to, and which matches clash.

Two matches may overlap only if one lies wholly inside the other; the narrower then wins. An LSP's
own port beats every stated match.
"""

from collections.abc import Iterator
from itertools import product
from typing import Generic, NamedTuple, TypeVar

from ...traffic.guarantee import Header
from ..lsp import TCP, UDP, Lsp, LspSpec, TrafficMatch

Key = TypeVar("Key")

# A set of a selector's four fields is a bit mask.
_SHAPES = range(16)
_PORT_FIELDS = ("source_port", "target_port")
_EXPERIMENTAL_PROTOCOL = 253


class Selector(NamedTuple):
    """The packets that one ingress rule takes."""

    source: str
    target: str
    protocol: int | None
    source_port: int | None
    target_port: int | None
    dscp: int | None

    @property
    def shape(self) -> int:
        return sum(1 << bit for bit, value in enumerate(self[2:]) if value is not None)

    def cut_to(self, shape: int) -> tuple[object, ...]:
        """Return this selector with only the fields of `shape` stated."""
        return *self[:2], *(v if shape >> bit & 1 else None for bit, v in enumerate(self[2:]))


def selectors(spec: LspSpec, own_port: int | None, direction: int) -> list[Selector]:
    """Return what rides the way out (direction 0) or the way back (1), which mirrors it."""
    match = spec.match or TrafficMatch(target_port=own_port)
    ends, ports = (spec.source, spec.target), (match.source_port, match.target_port)
    if direction:
        ends, ports = ends[::-1], ports[::-1]
    protocols = (TCP, UDP) if match.protocol is None and any(ports) else (match.protocol,)
    return [Selector(*ends, protocol, *ports, match.dscp) for protocol in protocols]


class Index(Generic[Key]):
    """LSP ids by key, oldest first. A key goes with its last id."""

    def __init__(self) -> None:
        self.ids: dict[Key, dict[int, None]] = {}

    def mark(self, key: Key, lsp_id: int, present: bool) -> None:
        if present:
            self.ids.setdefault(key, {})[lsp_id] = None
        elif ids := self.ids.get(key):
            ids.pop(lsp_id, None)
            if not ids:
                del self.ids[key]

    def first(self, key: Key, but: int | None = None) -> int | None:
        return next((lsp_id for lsp_id in self.ids.get(key, ()) if lsp_id != but), None)


class FecTable:
    """Answers in a time that does not grow with the number of LSPs."""

    def __init__(self) -> None:
        # A selector is filed under every part of itself: (its shape, the part).
        self._parts: Index[tuple[int, tuple[object, ...]]] = Index()
        # (whether it is an own port, source, target, field, port)
        self._ports: Index[tuple[bool, str, str, str, int]] = Index()

    def mark(self, lsp: Lsp, present: bool) -> None:
        own = lsp.spec.match is None
        for selector in _all_selectors(lsp.spec, lsp.own_port):
            for port in _ports_of(selector):
                self._ports.mark((own, *port), lsp.id, present)
            if not own:
                shape = selector.shape
                for part in {shape & other for other in _SHAPES}:
                    self._parts.mark((shape, selector.cut_to(part)), lsp.id, present)

    def rival(self, spec: LspSpec, but: int | None) -> int | None:
        """Return an LSP, other than `but`, whose traffic overlaps a stated match ambiguously."""
        for selector in _all_selectors(spec, None):
            mine = selector.shape
            rivals = [self._ports.first((True, *port), but) for port in _ports_of(selector)]
            rivals += [
                self._parts.first((shape, selector.cut_to(shape & mine)), but)
                for shape in _SHAPES
                if shape == mine or shape & mine not in (shape, mine)
            ]
            if found := next(filter(None, rivals), None):
                return found
        return None

    def names_port(self, spec: LspSpec, port: int) -> bool:
        """Tell whether a stated match names what would be the LSP's own port."""
        out = (False, spec.source, spec.target, "target_port", port)
        back = (False, spec.target, spec.source, "source_port", port)
        return out in self._ports.ids or (spec.two_way and back in self._ports.ids)

    def header(self, lsp: Lsp, direction: int) -> Header:
        """Return header fields that select this LSP, UDP if that is possible."""
        mine = selectors(lsp.spec, lsp.own_port, direction)
        ends = mine[0].source, mine[0].target
        ports = [getattr(mine[0], f) or self._unclaimed_port(*ends, f) for f in _PORT_FIELDS]
        protocols = [s.protocol for s in reversed(mine) if s.protocol is not None]
        marks = range(64) if mine[0].dscp is None else (mine[0].dscp,)
        for protocol, dscp in product(protocols or (UDP, TCP, _EXPERIMENTAL_PROTOCOL), marks):
            source_port, target_port = ports if protocol in (TCP, UDP) else (0, 0)
            packet = Selector(*ends, protocol, source_port, target_port, dscp)
            if lsp.own_port or self._narrowest(packet) == lsp.id:
                break
        return Header(protocol, source_port, target_port, dscp)

    def _narrowest(self, packet: Selector) -> int | None:
        shapes = sorted(_SHAPES, key=int.bit_count, reverse=True)
        return next(filter(None, (self._parts.first((s, packet.cut_to(s))) for s in shapes)), None)

    def _unclaimed_port(self, source: str, target: str, field: str) -> int:
        def unclaimed(port: int) -> bool:
            return all((own, source, target, field, port) not in self._ports.ids for own in (0, 1))

        return next(filter(unclaimed, range(9999, 0, -1)), 1)


def _all_selectors(spec: LspSpec, own_port: int | None) -> Iterator[Selector]:
    for direction in range(spec.directions):
        yield from selectors(spec, own_port, direction)


def _ports_of(selector: Selector) -> Iterator[tuple[str, str, str, int]]:
    for field in _PORT_FIELDS:
        if port := getattr(selector, field):
            yield selector.source, selector.target, field, port
