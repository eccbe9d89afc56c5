"""A graph whose parts have attributes, and the link that an edge's attributes describe."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from ..errors import InputError, quoted
from ..model import Link
from ..units import format_rate
from . import values
from .draft import UNSTATED, Draft
from .headings import SYNONYMS, find_fields, find_unit, find_units, heading
from .remarks import Rates, is_rate_unit, time_unit
from .speeds import speed_in_label

VERSION_KEY = "mplslab_version"

Attributes = dict[str, Any]

_LINK_FIELDS = ("capacity", "cost", "delay", "colours", "srlg", "direction")
# Only the first counts: the Zoo derives LinkType from LinkLabel, and finds "T2" in "KreoNet2".
_LABEL_KEYS = ("linklabel", "linktype", "label", "edge label")
_ZOO_SPEED_KEYS = ("linkspeed", "linkspeedunits", "linkspeedraw")
_OWN_KEYS = ("arc", "cable", "source_port", "target_port")
_STRUCTURE_KEYS = ("id", "key", "arrows", "directed", "back")
_UNIT_STEMS = {
    "capacity": (*SYNONYMS["capacity"].split(), ""),
    "bandwidth": ("demand", "demands", "traffic", "bandwidth", "bw", "rate", ""),
    "delay": (*SYNONYMS["delay"].split(), "time"),
}


@dataclass(slots=True)
class Node:
    id: Hashable
    label: str
    attributes: Attributes
    place: str


@dataclass(slots=True)
class Edge:
    source: Hashable
    target: Hashable
    directed: bool
    attributes: Attributes
    place: str = ""


@dataclass
class Graph:
    """The keys of all attributes are in lower case."""

    attributes: Attributes = field(default_factory=dict)
    nodes: list[Node] = field(default_factory=list)
    edges: list[Edge] = field(default_factory=list)
    states_direction: bool = False  # whether the file says that its edges are directed, or are not
    used: set[str] = field(default_factory=set)  # the graph's own attributes that were read

    @property
    def ours(self) -> bool:
        return VERSION_KEY in self.attributes

    def unit(self, field: str, legacy: bool = False) -> str:
        """Return the unit that an attribute such as capacity_unit gives all of `field`."""
        keys = [key for key in self.attributes if not legacy or key == f"{field}_unit"]
        at = find_unit(keys, _UNIT_STEMS[field])
        if at is None or not _is_unit(keys[at], self.attributes[keys[at]]):
            return ""
        self.used.add(keys[at])
        return str(self.attributes[keys[at]])


def _is_unit(key: str, value: object) -> bool:
    """A plain "unit" may be one of length, or of a company."""
    return key not in ("unit", "units") or is_rate_unit(str(value))


def lower_keys(attributes: dict[Any, Any]) -> Attributes:
    return {str(key).lower(): value for key, value in attributes.items() if value is not None}


def label_of(attributes: Attributes) -> str:
    return str(attributes.get("label") or attributes.get("name") or "")


class _Keys(NamedTuple):
    """The key that holds each field of an edge, and the key that holds its unit."""

    fields: dict[str, str]
    units: dict[str, str]


class LinkReader:
    def __init__(self, graph: Graph, draft: Draft) -> None:
        self._graph, self._draft = graph, draft
        self._legacy = draft.source.choices.legacy
        self._keys: dict[tuple[str, ...], _Keys] = {}
        self._units = {name: graph.unit(name, self._legacy) for name in ("capacity", "delay")}
        self.rates = Rates(draft.source, "capacity", self._plain_capacities, fixed=graph.ours)

    def link(self, edge: Edge) -> Link:
        attributes, place = edge.attributes, edge.place
        ends = self._draft.node(edge.source, place), self._draft.node(edge.target, place)
        bare = Link(*ends, UNSTATED, delay=0.0, directed=edge.directed)
        link = self._with_traits(bare, attributes, place)
        if self._graph.ours and {"source_port", "target_port"} <= attributes.keys():
            near, far = (values.whole(attributes[key], place) for key in _OWN_KEYS[2:])
            link = replace(link, ports=(near, far))
        if "directed" in attributes and not self._legacy:
            self._graph.states_direction = True
            directed = values.truth(attributes["directed"], f"{place}: directed")
            link = replace(link, directed=directed)
        elif key := self._keys_of(attributes).fields.get("direction"):
            if (one_way := values.is_one_way(key, attributes[key])) is None:
                self._draft.notes.ignored("attributes of links", [key])
            else:
                self._graph.states_direction = True
                link = replace(link, directed=one_way)
        if "back" in attributes and not self._legacy:
            if link.directed or not isinstance(attributes["back"], dict):
                raise InputError(
                    f"{place}: 'back' must be the figures of a two-way link's way back"
                )
            self._graph.states_direction = True
            units = {key: attributes[key] for key in self._keys_of(attributes).units.values()}
            back = self._with_traits(link, units | lower_keys(attributes["back"]), f"{place}: back")
            link = replace(link, back=back)
        return link

    def _keys_of(self, attributes: Attributes) -> _Keys:
        names = tuple(attributes)
        if names not in self._keys:
            # The Zoo's speeds are read as labels are, for they may be ranges.
            zoo = _ZOO_SPEED_KEYS if "linkspeedunits" in names else _ZOO_SPEED_KEYS[2:]
            usable = [key for key in names if key not in (*zoo, "linktype")]
            found = find_fields(usable, _LINK_FIELDS, self._legacy)
            units = {} if self._legacy else find_units(usable, found)
            keys = _Keys(*({f: usable[at] for f, at in part.items()} for part in (found, units)))
            known = {*keys.fields.values(), *keys.units.values(), *_LABEL_KEYS, *_STRUCTURE_KEYS}
            known.update(_OWN_KEYS if self._graph.ours else ())
            self._draft.notes.ignored("attributes of links", set(usable) - known)
            self._keys[names] = keys
        return self._keys[names]

    def _unit(self, name: str, attributes: Attributes) -> str:
        keys = self._keys_of(attributes)
        if key := keys.units.get(name):
            if _is_unit(key, attributes[key]):
                return str(attributes[key])
            self._draft.notes.ignored("attributes of links", [key])
        return heading(keys.fields[name]).unit or self._units[name]

    @cached_property
    def _delay_unit(self) -> str:
        return "" if self._graph.ours else time_unit(self._draft.source, "delay")

    def _plain_capacities(self) -> Iterator[object]:
        for edge in self._graph.edges:
            key = self._keys_of(edge.attributes).fields.get("capacity")
            if key and not self._unit("capacity", edge.attributes):
                yield edge.attributes[key]

    def _with_traits(self, link: Link, attributes: Attributes, place: str) -> Link:
        keys = self._keys_of(attributes).fields
        stated = {
            name: attributes[key]
            for name, key in keys.items()
            if name == "colours" or str(attributes[key]).strip().lower() not in values.MISSING
        }
        capacity, cost, delay = link.capacity, link.cost, link.delay
        if "capacity" in stated:
            unit = self._unit("capacity", attributes)
            capacity = self.rates.read(stated["capacity"], f"{place}: capacity", unit)
        elif capacity == UNSTATED:
            raw = values.rate(attributes.get("linkspeedraw") or 0, f"{place}: LinkSpeedRaw", 1)
            capacity = raw or labelled_capacity(_labels(attributes), self._draft)
        if "cost" in stated:
            cost = values.amount(stated["cost"], f"{place}: cost")
            if keys["cost"] == "weight" and cost != 1:
                self._draft.notes.add("A link's weight is taken as its cost, not as its capacity.")
        if "delay" in stated:
            unit = self._unit("delay", attributes) or self._delay_unit
            delay = values.time_in("ms", stated["delay"], f"{place}: delay", unit)
        colours = values.name_set(stated["colours"]) if "colours" in stated else link.colours
        srlg = values.risk_groups(stated["srlg"]) if "srlg" in stated else link.srlg
        ends = link.source, link.target
        return Link(*ends, capacity, cost, delay, colours, link.directed, link.ports, srlg=srlg)


def _labels(attributes: Attributes) -> list[str]:
    labels = [str(attributes[key]).strip() for key in _LABEL_KEYS if key in attributes][:1]
    if "linkspeedunits" in attributes:
        labels.append(f"{attributes.get('linkspeed', '')} {attributes['linkspeedunits']}")
    return labels


def labelled_capacity(labels: list[str], draft: Draft) -> int:
    for label in labels:
        if speed := speed_in_label(label, draft.source.choices.legacy):
            example = f"{quoted(label)} is {format_rate(speed.bits_per_second)}"
            if speed.exact:
                draft.notes.count("Link capacities read from labels", example)
                return speed.bits_per_second
            note = "Links labelled with a range or a bound get its lowest figure"
            return draft.guess_capacity(speed.bits_per_second, note, example)
    return UNSTATED
