"""A network as a reader collects it. The defaults that all formats share are applied here."""

import re
import unicodedata
from collections import Counter, defaultdict, deque
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from statistics import median_low
from typing import Any

from ..checks import MAX_NODES, UNPRINTABLE, check_name
from ..errors import InputError, quoted, suggest
from ..model import Link, Network, Pair
from ..units import MAX_BANDWIDTH, MBIT, format_rate
from .source import Notes, Source

UNSTATED = -1  # in place of a link's capacity
FALLBACK_CAPACITY = 1000 * MBIT
MAX_LINKS = 1_000_000
# Few links are this fast, so the numbers were probably not meant as Mbit/s.
_SUSPECT_CAPACITY = 10**12
_SAYS_ONE_WAY = re.compile(r"(?<![\w-])(?:directed|unidirectional|one-way(?! delay| lat))\b", re.I)


class Demands:
    """Demands by pair, without those that ask for nothing."""

    def __init__(self, notes: Notes) -> None:
        self.notes = notes
        self.by_pair: dict[Pair, int] = {}

    def add(self, source: str, target: str, bandwidth: int, place: str) -> None:
        if source == target:
            self.notes.count("Dropped demands from a node to itself", source)
        elif bandwidth == 0:
            self.notes.count("Dropped demands of zero", f"{source} to {target}")
        else:
            if (source, target) in self.by_pair:
                self.notes.count("Added up repeated demands", f"{source} to {target}")
                bandwidth += self.by_pair[source, target]
            if bandwidth > MAX_BANDWIDTH:
                raise InputError(f"{place}: the demand is above the limit of 1000 Tbit/s")
            self.by_pair[source, target] = bandwidth


class Draft:
    def __init__(self, source: Source, default_capacity: int | None = None) -> None:
        self.source = source
        self.notes = source.notes
        self.default_capacity = default_capacity
        self.name = Path(source.name).stem
        self.names: dict[Hashable, str] = {}  # by the file's own ids
        self.links: list[Link] = []
        self.coordinates: dict[str, tuple[float, float]] = {}
        self.geographic = False
        self.details: dict[str, Any] = {}  # further fields of the Network

    def name_nodes(self, nodes: Sequence[tuple[Hashable, str, str]]) -> None:
        """Take each node's id, label and place. A repeated label X becomes X_2, X_3 and so on."""
        labels = [one_line(label) or one_line(str(key)) for key, label, _ in nodes]
        taken = set(labels)
        seen: Counter[str] = Counter()
        for (key, _, place), label in zip(nodes, labels, strict=True):
            if key in self.names:
                raise InputError(f"{place}: node {quoted(key)} is listed twice")
            seen[label] += 1
            name = label
            if seen[label] > 1:
                while (name := f"{label}_{seen[label]}") in taken:
                    seen[label] += 1
                taken.add(name)
                self.notes.count("Numbered the nodes whose name was taken", name)
            self.add_node(key, name, place)

    def add_node(self, key: Hashable, name: str, place: str) -> str:
        if key not in self.names:
            check_name(name, place)
            if len(self.names) == MAX_NODES:
                raise InputError(f"{place}: more than the limit of {MAX_NODES:,} nodes")
            self.names[key] = name
        return self.names[key]

    def node(self, key: Hashable, place: str) -> str:
        """Return the name of the node that the file refers to as `key`."""
        if key not in self.names:
            hint = "" if str(key).isdigit() else suggest(str(key), map(str, self.names))
            raise InputError(f"{place}: node {quoted(key)} is not among the file's nodes{hint}")
        return self.names[key]

    def guess_capacity(self, guess: int, heading: str, example: str) -> int:
        """Return `guess`, with a note, unless the user gave a default capacity."""
        if self.default_capacity is not None:
            return UNSTATED
        self.notes.count(f"{heading} (--default-capacity changes that)", example)
        return guess

    def add_link(self, link: Link, place: str) -> None:
        if link.source == link.target:
            self.notes.count("Dropped self-loops", link.source)
            return
        if len(self.links) == MAX_LINKS:
            raise InputError(f"{place}: more than the limit of {MAX_LINKS:,} links")
        if link.capacity == 0:
            self.notes.count("Links of capacity 0 stay, but carry nothing", _ends(link))
        self.links.append(link)

    def settle_directions(self, *, stated: bool, quiet: bool = False) -> bool:
        """Make each entry one direction if --links says so, or every one has its reverse.

        If the file has `stated` what its entries are, that holds. Return whether they changed.
        """
        choice = self.source.choice("links")
        if not (choice or quiet or self.source.choices.legacy):
            choice = "one-way" if self._lists_both_directions(stated) else ""
        if choice:
            one_way = choice == "one-way"
            self.links = [x if x.back else replace(x, directed=one_way) for x in self.links]
        return bool(choice)

    def _lists_both_directions(self, stated: bool) -> bool:
        listed = {(link.source, link.target) for link in self.links if not link.directed}
        mirrored = [x for x in self.links if not x.directed and (x.target, x.source) in listed]
        everywhere = len(mirrored) == len(self.links) > 0
        if everywhere and not stated:
            self.note_both_directions()
        elif everywhere or not stated:
            heading = (
                "Entries listed in reverse too are parallel two-way links "
                "(--links one-way makes each one direction)"
            )
            for link in mirrored:
                self.notes.count(heading, _ends(link))
        if not (everywhere or stated):
            for place, text in self.source.remarks():
                if said := _SAYS_ONE_WAY.search(text[:1000]):
                    self.notes.add(
                        f"Entries are links both ways, though {place} says {quoted(said[0])} "
                        "(--links one-way makes each one direction)."
                    )
                    break
        return everywhere and not stated

    def note_both_directions(self) -> None:
        self.notes.add(
            "Every link is also listed in reverse, so each entry is one direction "
            "(--links two-way makes them parallel links)."
        )

    def join_opposites(self, cables: Iterable[Hashable] | None = None) -> None:
        """Make one link of each two opposite arcs; with `cables`, only of those on the same."""
        joined: list[Link] = []
        waiting: dict[tuple[str, str, Hashable], deque[int]] = defaultdict(deque)
        for link, cable in zip(self.links, cables or [None] * len(self.links), strict=True):
            if link.directed and (opposites := waiting.get((link.target, link.source, cable))):
                first = opposites.popleft()
                joined[first] = replace(joined[first], directed=False, back=link)
                continue
            if link.directed:
                waiting[link.source, link.target, cable].append(len(joined))
            joined.append(link)
        if cables is None:
            if len(joined) < len(self.links):
                self.notes.add("Two opposite arcs are taken as one link, and fail together.")
            for link in joined:
                if link.directed:
                    self.notes.count("One-way links (--links two-way changes that)", _ends(link))
        self.links = joined

    def finish(self) -> Network:
        if not self.links:
            hint = "; give it with --demands" if self.details.get("demands") else ""
            raise InputError(f"{self.source.name}: the file has no links{hint}")
        self._fill_capacities()
        self._note_parts()
        self.note_near_names("Shared-risk groups", (g for x in self.links for g in sorted(x.srlg)))
        if len(set(self.coordinates.values())) < 2:
            self.coordinates = {}
        on_earth = all(abs(x) <= 360 and abs(y) <= 90 for x, y in self.coordinates.values())
        return Network.from_links(
            one_line(self.name),
            self.links,
            list(self.names.values()),
            coordinates=self.coordinates,
            geographic=self.geographic and on_earth and bool(self.coordinates),
            assumptions=self.notes.sentences(),
            **self.details,
        )

    def _fill_capacities(self) -> None:
        ways = [way for link in self.links for way in (link, link.back) if way]
        stated = [way.capacity for way in ways if way.capacity > 0]
        if stated and min(stated) >= _SUSPECT_CAPACITY and self.source.unit is None:
            self.notes.add("Every link has 1 Tbit/s or more; if that is wrong, give --unit.")
        if self.default_capacity is not None:
            default, why = self.default_capacity, ", as --default-capacity says"
        elif stated:
            default = median_low(stated)
            why = ", the median of the others (--default-capacity changes that)"
        else:
            default, why = FALLBACK_CAPACITY, " (--default-capacity changes that)"
        heading = f"Links with no stated capacity get {format_rate(default)}{why}"

        def filled(link: Link) -> Link:
            return replace(link, capacity=default) if link.capacity == UNSTATED else link

        unstated = False
        for index, link in enumerate(self.links):
            if UNSTATED in (link.capacity, (link.back or link).capacity):
                self.links[index] = replace(filled(link), back=link.back and filled(link.back))
                self.notes.count(heading, _ends(link))
                unstated = True
        if self.default_capacity is not None and not unstated:
            self.notes.add("--default-capacity changes nothing: every link has a capacity.")

    def note_near_names(self, what: str, names: Iterable[str]) -> None:
        spellings: dict[str, str] = {}
        for name in dict.fromkeys(names):
            folded = "".join(unicodedata.normalize("NFKC", name).casefold().split())
            if spellings.setdefault(folded, name) != name:
                heading = f"{what} whose names differ only in case or spaces are different"
                self.notes.count(heading, f"{spellings[folded]!r} and {name!r}")

    def _note_parts(self) -> None:
        neighbours: dict[str, list[str]] = {name: [] for name in self.names.values()}
        for link in self.links:
            neighbours[link.source].append(link.target)
            neighbours[link.target].append(link.source)
        parts = 0
        while neighbours:
            parts += 1
            frontier = neighbours.popitem()[1]
            while frontier:
                frontier += neighbours.pop(frontier.pop(), ())
        if parts > 1:
            self.notes.add(
                f"The network is in {parts} unconnected parts; requests between them are rejected."
            )


def one_line(label: str) -> str:
    """Return a label with plain spaces for line breaks and the like, and none around it."""
    if label.isprintable():
        return label.strip()
    parts = UNPRINTABLE.split(label)
    return " ".join(filter(None, (part.strip() for part in parts)))


def _ends(link: Link) -> str:
    return f"{link.source} to {link.target}"
