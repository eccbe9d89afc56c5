"""SNDlib networks and demand matrices, in the native format and in XML."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ..errors import InputError, quoted
from ..model import Link
from ..selection import weights_of
from ..units import MAX_BANDWIDTH, MBIT, format_rate
from . import values
from .draft import UNSTATED, Demands, Draft
from .remarks import Rates
from .source import Source
from .xmltree import Element

_UNITS = {f"{p}BITPERSEC": 1000**power for power, p in enumerate(("", "K", "M", "G", "T"))}
_SECTION = re.compile(r"([A-Za-z_]+)\s*\(\s*(\)?)")
_ENDS = r"[^\s()]+\s*\(\s*([^\s()]+)\s+([^\s()]+)\s*\)"
_LINES = {
    "NODES": (re.compile(r"([^\s()]+)(?:\s*\(([^()]*)\))*+"), "name ( x y )"),
    "LINKS": (
        re.compile(rf"{_ENDS}([^()]*)\(([^()]*)\)[\s()]*"),
        "name ( source target ) capacity cost routing_cost setup_cost ( modules )",
    ),
    "DEMANDS": (
        re.compile(rf"{_ENDS}\s*(\S+)\s+(\S+)\s+(\S+)"),
        "name ( source target ) routing_unit value max_path_length",
    ),
}


class _Node(NamedTuple):
    place: str
    name: str
    point: list[str]


class _Link(NamedTuple):
    place: str
    source: str
    target: str
    installed: str
    routing_cost: str
    modules: list[str]


class _Demand(NamedTuple):
    place: str
    source: str
    target: str
    routing_unit: str
    value: str


@dataclass
class Instance:
    """A file's content as text, which both spellings of the format share."""

    nodes: list[_Node] = field(default_factory=list)
    links: list[_Link] = field(default_factory=list)
    demands: list[_Demand] = field(default_factory=list)
    unit: str = ""
    limits_paths: bool = False
    other_sections: set[str] = field(default_factory=set)


def parse_native(source: Source) -> Instance:
    kind = re.search(r"type:\s*(model|solution)", source.text[:200])
    if kind:
        raise InputError(f"{source.name}: this is an SNDlib {kind[1]}; give the network file")
    instance = Instance()
    for section, place, line in _section_lines(source):
        if section == "META":
            key, _, value = line.partition("=")
            instance.unit = value.strip() if key.strip().lower() == "unit" else instance.unit
        elif section == "ADMISSIBLE_PATHS":
            instance.limits_paths = True
        elif section not in _LINES:
            instance.other_sections.add(section)
        elif not (match := _LINES[section][0].fullmatch(line)):
            raise InputError(f"{place}: expected '{_LINES[section][1]}', not {quoted(line)}")
        elif section == "NODES":
            point = line.partition("(")[2].partition(")")[0].replace(",", " ").split()
            instance.nodes.append(_Node(place, match[1], point))
        elif section == "LINKS":
            numbers, modules = match[3].split(), match[4].split()
            if len(numbers) != 4 or len(modules) % 2:
                raise InputError(f"{place}: expected '{_LINES[section][1]}', not {quoted(line)}")
            ends = match[1], match[2]
            instance.links.append(_Link(place, *ends, numbers[0], numbers[2], modules[::2]))
        else:
            instance.demands.append(_Demand(place, match[1], match[2], match[3], match[4]))
            instance.limits_paths |= match[5].upper() != "UNLIMITED"
    return instance


def _section_lines(source: Source) -> Iterator[tuple[str, str, str]]:
    """Yield the section, the place and the text of each line inside a section."""
    section, depth, place = "", 0, source.name
    lines = [(place, line.partition("#")[0].strip()) for place, line in source.lines()]
    for position, (place, line) in enumerate(lines, 1):
        if depth == 0:
            if line.startswith("?"):
                continue
            if not (match := _SECTION.fullmatch(line)):
                raise InputError(f"{place}: expected a section such as 'NODES (': {quoted(line)}")
            section, depth = match[1].upper(), 0 if match[2] else 1
        elif line == ")":
            depth -= 1
        elif position < len(lines):
            if section == "ADMISSIBLE_PATHS":
                depth += line.count("(") - line.count(")")
            yield section, place, line
    if depth:
        raise InputError(f"{place}: the {section} section has no closing ); is the file cut off?")
    if section in ("", "META", "NODES") or (section == "LINKS" and "# DEMAND" in source.text):
        raise InputError(f"{place}: sections are missing; is the file cut off?")
    if section == "LINKS":
        source.notes.add("No DEMANDS section follows the links: the file may be cut off.")


def parse_tree(root: Element, source: Source) -> Instance:
    instance = Instance(unit=root.text_at("meta", "unit"))
    instance.other_sections = {x.tag for x in root.children} - {
        "meta",
        "networkStructure",
        "demands",
    }
    for node in root.all("networkStructure", "nodes", "node"):
        point = [axis.text for name in "xy" for axis in node.all("coordinates", name)]
        instance.nodes.append(_Node(source.place(node.line), node.attributes.get("id", ""), point))
    for link in root.all("networkStructure", "links", "link"):
        instance.links.append(
            _Link(
                source.place(link.line),
                link.text_at("source"),
                link.text_at("target"),
                link.text_at("preInstalledModule", "capacity") or "0",
                link.text_at("routingCost") or "0",
                [size.text for size in link.all("additionalModules", "addModule", "capacity")],
            )
        )
    for demand in root.all("demands", "demand"):
        ends = demand.text_at("source"), demand.text_at("target")
        size = demand.text_at("routingUnit") or "1", demand.text_at("demandValue")
        instance.demands.append(_Demand(source.place(demand.line), *ends, *size))
        instance.limits_paths |= bool(
            demand.all("admissiblePaths", "admissiblePath") or demand.all("maxPathLength")
        )
    return instance


def read_network(instance: Instance, draft: Draft) -> None:
    unit = _unit(instance, draft.source, "capacity")
    draft.name_nodes([(node.name, node.name, node.place) for node in instance.nodes])
    for place, name, point in instance.nodes:
        if len(point) == 2:
            x, y = (values.coordinate(number, place) for number in point)
            draft.coordinates[draft.names[name]] = (x, y)
    # The native format does not say; the draft withdraws it for points that are not on earth.
    draft.geographic = True
    # Whether links are one-way stands in a separate model file, so it is told from the list.
    listed = Counter((link.source, link.target) for link in instance.links)
    one_way = all(listed[target, source] == count for (source, target), count in listed.items())
    costs = [values.amount(link.routing_cost, link.place) for link in instance.links]
    if costs and all(costs):
        draft.notes.add("A link's routing cost is taken as its cost.")
    else:
        if any(costs):
            draft.notes.add("Only some links have a routing cost, so all get cost 1.")
        costs = [1] * len(costs)
    for link, cost in zip(instance.links, costs, strict=True):
        ends = draft.node(link.source, link.place), draft.node(link.target, link.place)
        capacity = _capacity(link, unit, draft)
        draft.add_link(Link(*ends, capacity, cost, directed=one_way), link.place)
    if not draft.settle_directions(stated=False) and one_way and listed:
        draft.note_both_directions()
    draft.join_opposites()
    if any(link.modules for link in instance.links):
        draft.notes.add("The prices of modules and of setting a link up are ignored.")
    demands = read_demands(instance, draft.source, draft.node).by_pair
    draft.details |= {"pairs": tuple(demands), "demands": demands, "weights": weights_of(demands)}


def _capacity(link: _Link, unit: float, draft: Draft) -> int:
    installed = values.rate(link.installed, link.place, unit)
    largest = max((values.rate(size, link.place, unit) for size in link.modules), default=0)
    if installed or not largest:
        return installed or UNSTATED
    heading = "Links with no installed capacity get their largest module"
    return draft.guess_capacity(largest, heading, format_rate(largest))


def read_demands(instance: Instance, source: Source, node: Callable[[str, str], str]) -> Demands:
    """`node(name, place)` returns the network's node of that name."""
    unit, demands = _unit(instance, source, "bandwidth"), Demands(source.notes)
    for place, start, end, routing_unit, value in instance.demands:
        bandwidth = round(values.rate(value, place, unit) * values.amount(routing_unit, place))
        demands.add(node(start, place), node(end, place), bandwidth, place)
    if demands.by_pair and not any((b, a) in demands.by_pair for a, b in demands.by_pair):
        source.notes.add("No demand has a reverse; each is routed one way, from source to target.")
    source.notes.ignored("sections", instance.other_sections)
    if instance.limits_paths:
        source.notes.add("The demands' admissible paths and hop limits are ignored.")
    return demands


def _unit(instance: Instance, source: Source, kind: str) -> float:
    """Return the stated unit, else Mbit/s; but bit/s if the numbers are too large for those."""
    if source.unit:
        return source.unit
    if not instance.unit and (remarked := Rates(source, kind).stated):
        return remarked
    sizes = [(x.place, size) for x in instance.links for size in (x.installed, *x.modules)]
    sizes += [(demand.place, demand.value) for demand in instance.demands]
    largest = max((values.coordinate(size, place) for place, size in sizes), default=0)
    stated = _UNITS.get(instance.unit.upper())
    unit = (stated or MBIT) if largest * (stated or MBIT) < MAX_BANDWIDTH else 1
    if unit != stated:
        source.notes.add(
            f"The file states {f'the unit {quoted(instance.unit)}' if instance.unit else 'no unit'}"
            f"; a plain 1 is read as {format_rate(unit)} ({source.unit_option} changes that)."
        )
    return unit
