"""From a file to checked requests for LSPs, each with its place."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from pydantic import ValidationError

from ...topologies import InputError, Network
from ...topologies.errors import quoted
from ...topologies.formats import values
from ...topologies.formats.headings import SYNONYMS
from ...topologies.formats.mistakes import Mistakes, require_version
from ...topologies.formats.source import Source
from ...topologies.formats.table import Row, Table
from ...topologies.formats.yamltree import Value, parse_yaml
from ...topologies.units import to_mbps
from ..api.bodies import to_spec
from ..lsp import LspSpec
from ..pce.validation import check_spec
from .cells import cell_text, split
from .settings import (
    ALL_TRAFFIC,
    GROUPS,
    LOOSE,
    REQUEST,
    REQUIRED,
    SETTINGS,
    VERSION,
    Setting,
    request_of,
)

MAX_LSPS = 100_000
COLUMNS = (*SETTINGS, "version")

_YAML = re.compile(r"(?:[{\[]|---|- |[\"']?(?:lsps|version)[\"']?\s*:)", re.IGNORECASE)


@dataclass(frozen=True)
class StatedLsp:
    place: str
    body: dict[str, Any]  # for the API
    spec: LspSpec


def read_lsps(source: Source, network: Network) -> list[StatedLsp]:
    """Return the LSPs of a file, or raise an error that lists its mistakes."""
    mistakes = Mistakes()
    if _YAML.match(next(source.lines(), ("", ""))[1]):
        lsps = lsps_in_yaml(_entries(source), network, mistakes)
    else:
        readers = [partial(_from_row, row, network) for row in _rows(source)]
        lsps = _gather(readers, source, mistakes)
    mistakes.raise_any()
    return lsps


def lsps_in_yaml(entries: Value, network: Network, mistakes: Mistakes) -> list[StatedLsp]:
    items = [] if entries.null else entries.items("lsps")
    return _gather([partial(lsp_in_yaml, x, network) for x in items], entries.source, mistakes)


def lsp_in_yaml(entry: Value, network: Network) -> StatedLsp:
    found = entry.fields("an LSP", (*SETTINGS, *GROUPS), len(REQUIRED))
    stated: dict[str, Any] = {}
    # The API's own nesting is taken too.
    for group in [group for group in GROUPS if group in found]:
        names = tuple(name for name, setting in SETTINGS.items() if setting.group == group)
        inner = found.pop(group).fields(group, names)
        if twice := inner.keys() & found.keys():
            raise InputError(f"{entry.place}: the key {min(twice)!r} is given twice")
        if group == "match" and not inner:
            stated[ALL_TRAFFIC] = True
        found |= inner
    for name, value in found.items():
        setting, place = SETTINGS[name], f"{value.place}: {name}"
        if setting.is_list and isinstance(value.content, list):
            stated[name] = [_yaml_item(setting, item, network) for item in value.content]
        else:
            stated[name] = _parse(setting, value.text(name), place, network)
    return _checked(stated, entry.place, {name: v.place for name, v in found.items()}, network)


def link_in_yaml(value: Value, what: str, network: Network) -> int:
    """Return the arc that an id, "A:B" or [A, B] names."""
    place = f"{value.place}: {what}"
    if not isinstance(value.content, list):
        return _link(value.text(what), place, network)
    if len(value.content) != 2:
        raise InputError(f"{place}: a link is [A, B], A:B or an id")
    return _link(":".join(end.text("a node") for end in value.content), place, network)


def _entries(source: Source) -> Value:
    document = parse_yaml(source)
    if not isinstance(document.content, dict):
        return document
    # A later version may have other keys, so look at this one first.
    if version := document.content.get("version"):
        require_version(version.text("version"), VERSION, version.place)
    return document.fields("a file of LSPs", ("lsps", "version"), 1)["lsps"]


def _rows(source: Source) -> Iterable[Row]:
    if source.text.strip() == ",".join(COLUMNS):  # the export of no LSPs
        return []
    # A column goes to the setting of its own name before it counts as another's synonym.
    others = sorted(COLUMNS[len(REQUIRED) :], key=lambda name: name in SYNONYMS)
    numbers = [s.name for s in SETTINGS.values() if s.kind in ("bandwidth", "number")]
    return Table(source, (*REQUIRED, *others), len(REQUIRED), _is_data, numbers)


def _is_data(cells: list[str]) -> bool:
    return len(cells) > 2 and cells[2][:1].isdigit()


def _gather(
    readers: Sequence[Callable[[], StatedLsp]], source: Source, mistakes: Mistakes
) -> list[StatedLsp]:
    if len(readers) > MAX_LSPS:
        raise InputError(f"{source.name}: more than the limit of {MAX_LSPS:,} LSPs")
    lsps, named = [], dict[str, StatedLsp]()
    for read in readers:
        with mistakes.noted():
            lsp = read()
            if lsp.spec.name and (first := named.setdefault(lsp.spec.name, lsp)) is not lsp:
                line = first.place.rpartition(", ")[2]
                raise InputError(f"{lsp.place}: name: {lsp.spec.name!r} is taken, on {line}")
            lsps.append(lsp)
    return lsps


def _from_row(row: Row, network: Network) -> StatedLsp:
    if row.has("version"):
        require_version(row.cell("version"), VERSION, row.place)
    stated = dict(_cells(row, network))
    for name in REQUIRED:
        if name not in stated:
            raise InputError(f"{row.place}: the {name} is empty")
    return _checked(stated, row.place, {}, network)


def _cells(row: Row, network: Network) -> Iterator[tuple[str, Any]]:
    for name, setting in SETTINGS.items():
        text = cell_text(row.cell(name))
        # "-" or "n/a" leaves a cell empty, unless it could be a name.
        if not (row.has(name) or text in network.node_index or (name == "name" and text)):
            continue
        if setting.kind == "bandwidth":
            yield name, to_mbps(row.rate(name, allow_zero=False))
        elif setting.kind == "number":
            yield name, row.time_in("ms", name)
        else:
            yield name, _parse(setting, text, f"{row.place}: {name}", network)


def _yaml_item(setting: Setting, item: Value, network: Network) -> Any:
    if setting.kind == "link":
        return link_in_yaml(item, setting.name, network)
    if setting.kind == "hop" and isinstance(item.content, dict):
        hop = item.fields("a hop", ("node", "loose"), 1)
        loose = "loose" in hop and values.truth(hop["loose"].text("loose"), f"{item.place}: loose")
        return {"node": hop["node"].text("node"), "loose": loose}
    return _item(setting.kind, item.text(setting.name), f"{item.place}: {setting.name}", network)


def _parse(setting: Setting, text: str, place: str, network: Network) -> Any:
    if not setting.is_list:
        return _item(setting.kind, text, place, network)
    names = {*network.nodes, *(LOOSE + node for node in network.nodes)}
    return [_item(setting.kind, item, place, network) for item in split(text, names)]


def _item(kind: str, text: str, place: str, network: Network) -> Any:
    match kind:
        case "boolean":
            return values.truth(text, place)
        case "integer":
            return values.whole(re.sub(r"[.,]0{1,2}$", "", text), place)
        case "number":
            return values.time_in("ms", text, place)
        case "bandwidth":
            return to_mbps(values.rate(text, place, allow_zero=False))
        case "protocol":
            return values.whole(text, place) if text.isdecimal() else text.lower()
        case "link":
            return _link(text, place, network)
        case "hop":
            node = text if text in network.node_index else text.removeprefix(LOOSE).strip()
            return {"node": node, "loose": node != text}
    return text


def _link(text: str, place: str, network: Network) -> int:
    if re.fullmatch("[0-9]{1,9}", text) and int(text) < len(network.arcs):
        return int(text)
    found = [arc.id for arc in network.arcs if text == f"{arc.source}:{arc.target}"]
    if len(found) > 1:
        ids = ", ".join(map(str, found))
        raise InputError(f"{place}: {len(found)} links are {text}; name one by its id: {ids}")
    if found:
        return found[0]
    if text.count(":") == 1:
        source, target = (network.require_node(end, place) for end in text.split(":"))
        raise InputError(f"{place}: no link leads from {source} to {target}")
    raise InputError(f"{place}: there is no link {quoted(text)}; write A:B, or a link's id")


def _checked(
    stated: dict[str, Any], place: str, places: Mapping[str, str], network: Network
) -> StatedLsp:
    """Refuse what the route server would refuse, whatever bandwidth is free."""
    if stated.get(ALL_TRAFFIC) and any(SETTINGS[name].group == "match" for name in stated):
        raise InputError(f"{place}: {ALL_TRAFFIC}: leave out the protocol, ports and DSCP")
    body = request_of(stated)
    try:
        spec = to_spec(REQUEST.validate_python(body))
        check_spec(network, spec)
    except ValidationError as error:
        fault = error.errors()[0]
        name = next(str(step) for step in reversed(fault["loc"]) if step in SETTINGS)
        cause = fault["msg"].removeprefix("Input ").removeprefix("Value error, ")
        message = f"{name}: {cause}, not {quoted(fault['input'])}"
    except InputError as error:
        message = str(error)
    else:
        return StatedLsp(place, body, spec)
    raise InputError(f"{places.get(message.partition(':')[0], place)}: {message}")
