"""Our own YAML, which can say everything that a network holds. docs/formats.md describes it."""

from dataclasses import replace
from typing import Any, NamedTuple

import yaml

from ..errors import InputError, quoted
from ..model import Link, Network, Pair, Switch
from ..selection import weights_of
from ..units import to_mbps
from . import values
from .draft import UNSTATED, Draft, one_line
from .foreign import AS_CSV
from .graph import check_version, version_of
from .remarks import Rates, time_unit
from .yamltree import Value, parse_yaml

NETWORK_KEYS = ("links", "version", "name", "nodes", "pairs", "sizes")
NODE_KEYS = ("name", "x", "y", "longitude", "latitude", "capacity", "dpid", "host")
_WAY_KEYS = ("capacity", "cost", "delay", "colours", "colors")
LINK_KEYS = ("source", "target", *_WAY_KEYS, "directed", "ports", "back", "srlg")
_PAIR_KEYS = ("source", "target", "weight", "demand")
_DUMPER = getattr(yaml, "CSafeDumper", yaml.SafeDumper)

Fields = dict[str, Value]


class _Units(NamedTuple):
    capacities: Rates
    demands: Rates
    delay: str


def read_yaml(draft: Draft) -> None:
    read_tree(parse_yaml(draft.source), draft)


def read_tree(document: Value, draft: Draft) -> None:
    keys = document.content if isinstance(document.content, dict) else {}
    if "edges" in keys and "links" not in keys:
        keys["links"] = keys.pop("edges")
    if "links" not in keys and not {"nodes", "pairs", "link"} & keys.keys():
        raise InputError(
            f"{draft.source.name}: YAML with the keys {quoted(list(keys)[:6])} is not a known "
            f"network format, as it has no 'links'; {AS_CSV}"
        )
    # A later version may have other keys, so look at this one first.
    if version := keys.get("version"):
        try:
            check_version(version.text("version"), version.place)
        except InputError as error:
            raise _foreign(draft, keys) or error from None
    top = document.fields("a network", NETWORK_KEYS, 1)

    def listed(key: str) -> list[Value]:
        return top[key].items(key) if key in top else []

    if "name" in top:
        draft.name = top["name"].text("name")
    links = [(entry, _entry(entry, "a link", LINK_KEYS)) for entry in listed("links")]
    # A file that states its version means what that version says, whatever its comments do.
    versioned = "version" in top
    sizes = [found["capacity"].content for _, found in links if "capacity" in found]
    units = _Units(
        Rates(draft.source, "capacity", lambda: sizes, fixed=versioned),
        Rates(draft.source, "bandwidth", fixed=versioned),
        "" if versioned else time_unit(draft.source, "delay"),
    )
    _read_nodes(listed("nodes"), draft, units)
    nodes_are_listed = bool(draft.names)
    for entry, found in links:
        if not nodes_are_listed:
            for end in ("source", "target"):
                draft.add_node(_name(found[end]), _name(found[end]), entry.place)
        draft.add_link(_link(found, draft, units), entry.place)
    stated = any(found.keys() & {"directed", "back", "ports"} for _, found in links)
    if draft.settle_directions(stated=versioned or stated):
        draft.join_opposites()
    _read_pairs(listed("pairs"), draft, units)
    draft.details["sizes"] = tuple(
        _rate(size, "a size", units.demands, allow_zero=False) for size in listed("sizes")
    )


def _foreign(draft: Draft, keys: Fields) -> InputError | None:
    """Tell another program's file, which has a version of its own, from a later one of ours."""
    links = keys["links"].content if "links" in keys else []
    entries = [link.content for link in links] if isinstance(links, list) else [{}]
    has_ends = all("source" in entry for entry in entries if isinstance(entry, dict))
    if has_ends and keys["version"].text("version").isdecimal():
        return None
    remedy = "delete its version if the rest is mplslab's YAML, or " * has_ends + AS_CSV
    return InputError(
        f"{draft.source.name}: this seems to be another program's YAML, which is not a known "
        f"network format; {remedy}"
    )


def _entry(entry: Value, what: str, keys: tuple[str, ...]) -> Fields:
    """Return a link's or a pair's fields. The short form [a, b, 10] has the first three."""
    if not isinstance(entry.content, list):
        return entry.fields(what, keys, 2)
    if len(entry.content) not in (2, 3):
        raise InputError(f"{entry.place}: {what} as a list must be [{', '.join(keys[:3])}]")
    return dict(zip(keys, entry.content, strict=False))


def _at(found: Fields, key: str) -> tuple[str, str]:
    """Return a field's text and its place."""
    return found[key].text(key), f"{found[key].place}: {key}"


def _name(value: Value) -> str:
    return one_line(value.text("a node's name"))


def _ends(found: Fields, draft: Draft) -> Pair:
    source, target = (draft.node(_name(found[k]), found[k].place) for k in ("source", "target"))
    return source, target


def _rate(value: Value, what: str, rates: Rates, *, allow_zero: bool = True) -> int:
    return rates.read(value.text(what), f"{value.place}: {what}", allow_zero=allow_zero)


def _read_nodes(entries: list[Value], draft: Draft, units: _Units) -> None:
    capacities, switches, kinds_of_point = {}, {}, set()
    for entry in entries:
        plain = isinstance(entry.content, str)
        found = {"name": entry} if plain else entry.fields("a node", NODE_KEYS, 1)
        name = _name(found["name"])
        if name in draft.names:
            raise InputError(f"{entry.place}: node {name!r} is listed twice")
        draft.add_node(name, name, entry.place)
        if axes := tuple(key for key in NODE_KEYS[1:5] if key in found):
            kinds_of_point.add(axes)
            if axes not in (("x", "y"), ("longitude", "latitude")) or len(kinds_of_point) > 1:
                raise InputError(f"{entry.place}: give nodes x and y, or longitude and latitude")
            x, y = (values.coordinate(*_at(found, axis)) for axis in axes)
            draft.coordinates[name], draft.geographic = (x, y), "latitude" in axes
        if "capacity" in found:
            capacities[name] = _rate(found["capacity"], "capacity", units.capacities)
        if "dpid" in found:
            switches[name] = _switch(found)
        elif "host" in found:
            raise InputError(f"{entry.place}: a node with a host needs a dpid")
    draft.details |= {"node_capacity": capacities, "switches": switches}


def _switch(found: Fields) -> Switch:
    text, place = _at(found, "dpid")
    # Open vSwitch and Mininet print datapath ids as 16 hexadecimal digits.
    digits = text.replace(":", "")
    dpid = values.whole(f"0x{digits}" if len(digits) == 16 and "x" not in text else text, place)
    if "host" not in found:
        return Switch(dpid)
    host = found["host"].fields("a host", ("port", "ip", "mac"), 3)
    port = values.whole(*_at(host, "port"))
    return Switch(dpid, port, host["ip"].text("ip"), host["mac"].text("mac").lower())


def _link(found: Fields, draft: Draft, units: _Units) -> Link:
    link = _with_traits(Link(*_ends(found, draft), UNSTATED), found, units)
    if "directed" in found:
        link = replace(link, directed=values.truth(*_at(found, "directed")))
    if "srlg" in found:
        link = replace(link, srlg=values.risk_groups(_texts(found["srlg"], "a shared-risk group")))
    if "ports" in found:
        ports = [values.whole(p.text("a port"), p.place) for p in found["ports"].items("ports")]
        if len(ports) != 2:
            raise InputError(f"{found['ports'].place}: ports must be [at source, at target]")
        link = replace(link, ports=(ports[0], ports[1]))
    if "back" in found:
        if link.directed:
            raise InputError(f"{found['back'].place}: a directed link has no way back")
        link = replace(
            link, back=_with_traits(link, found["back"].fields("back", _WAY_KEYS), units)
        )
    return link


def _with_traits(link: Link, found: Fields, units: _Units) -> Link:
    changes: dict[str, Any] = {}
    if "capacity" in found:
        changes["capacity"] = _rate(found["capacity"], "capacity", units.capacities)
    if "cost" in found:
        changes["cost"] = values.amount(*_at(found, "cost"))
    if "delay" in found:
        changes["delay"] = values.time_in("ms", *_at(found, "delay"), units.delay)
    if colours := found.get("colours") or found.get("colors"):
        changes["colours"] = values.name_set(_texts(colours, "a colour"))
    return replace(link, **changes)


def _texts(value: Value, what: str) -> list[str]:
    listed = value.content if isinstance(value.content, list) else [value]
    return [item.text(what) for item in listed]


def _read_pairs(entries: list[Value], draft: Draft, units: _Units) -> None:
    weights: dict[Pair, float] = {}
    demands: dict[Pair, int] = {}
    weighted = False
    for entry in entries:
        found = _entry(entry, "a pair", _PAIR_KEYS)
        pair = _ends(found, draft)
        if pair[0] == pair[1]:
            raise InputError(f"{entry.place}: {pair[0]!r} is both source and target")
        if pair in weights:
            raise InputError(f"{entry.place}: {pair[0]} to {pair[1]} is given twice")
        weights[pair] = values.amount(*_at(found, "weight")) if "weight" in found else 1
        weighted |= "weight" in found
        if "demand" in found:
            demands[pair] = _rate(found["demand"], "demand", units.demands)
        if demands and len(demands) < len(weights):
            raise InputError(f"{entry.place}: give a demand for every pair, or for none")
    mix = tuple(weights.values()) if weighted else weights_of(demands)
    equal = weighted and set(mix) == {1}
    draft.details |= {"pairs": tuple(weights), "weights": () if equal else mix, "demands": demands}


def yaml_text(network: Network) -> str:
    """Write one line for each node, link and pair, leaving out what is a default."""
    lines = [f"# {one_line(assumption)}" for assumption in network.assumptions]
    lines += [f"version: {version_of(network)}", f"name: {_flow([network.name])[1:-1]}"]
    if network.sizes:
        lines.append(f"sizes: {_flow([to_mbps(size) for size in network.sizes])}")
    sections = {
        "nodes": [_node_fields(network, node) for node in network.nodes],
        "links": [_link_fields(link) for link in network.links],
        "pairs": _pair_fields(network),
    }
    for key, entries in sections.items():
        if entries:
            lines += [f"{key}:", *(f"  - {_flow(entry)}" for entry in entries)]
    return "\n".join(lines) + "\n"


def _flow(value: object) -> str:
    return yaml.dump(
        value,
        None,
        _DUMPER,
        default_flow_style=True,
        width=2**30,
        allow_unicode=True,
        sort_keys=False,
    ).strip()


def _number(value: float) -> float:
    """Return a number of Python's own, which a NumPy scalar is not."""
    return int(value) if float(value).is_integer() else float(value)


def _node_fields(network: Network, node: str) -> dict[str, object]:
    axes = ("longitude", "latitude") if network.geographic else ("x", "y")
    found: dict[str, object] = {"name": node}
    found |= zip(axes, map(_number, network.coordinates.get(node, ())), strict=False)
    if node in network.node_capacity:
        found["capacity"] = to_mbps(network.node_capacity[node])
    if switch := network.switches.get(node):
        # Sixteen decimal digits would read as hexadecimal.
        found["dpid"] = int(switch.dpid) if switch.dpid < 10**6 else f"{switch.dpid:016x}"
        if switch.host_port:
            address = {"ip": str(switch.host_ip), "mac": switch.host_mac}
            found["host"] = {"port": int(switch.host_port)} | address
    return found


def _link_fields(link: Link) -> dict[str, object]:
    found: dict[str, object] = {"source": link.source, "target": link.target}
    found |= _differences(link, Link(link.source, link.target, UNSTATED))
    extras = {
        "directed": link.directed,
        "srlg": sorted(link.srlg),
        "ports": [int(port) for port in link.ports or ()],
        "back": link.back and _differences(link.back, link),
    }
    return found | {key: value for key, value in extras.items() if value}


def _differences(way: Link, base: Link) -> dict[str, object]:
    spelt = {
        "capacity": to_mbps(way.capacity),
        "cost": _number(way.cost),
        "delay": _number(way.delay),
        "colours": sorted(way.colours),
    }
    return {key: value for key, value in spelt.items() if getattr(way, key) != getattr(base, key)}


def _pair_fields(network: Network) -> list[dict[str, object]]:
    if not (network.pairs or network.demands or network.weights):
        return []
    pairs = network.traffic_pairs
    demands = {pair: network.demands.get(pair, 0) for pair in pairs} if network.demands else {}
    weighted = tuple(network.weights) != weights_of(demands)
    entries = []
    for index, pair in enumerate(pairs):
        entry: dict[str, object] = {"source": pair[0], "target": pair[1]}
        if weighted:
            entry["weight"] = _number(network.weights[index]) if network.weights else 1
        if demands:
            entry["demand"] = to_mbps(demands[pair])
        entries.append(entry)
    return entries
