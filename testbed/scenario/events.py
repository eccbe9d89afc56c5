"""Read a scenario's events, and check that each can happen when it is due."""

from collections.abc import Sequence
from dataclasses import replace

from ...controller.lsp import LspSpec
from ...controller.lspfile.reading import link_in_yaml, lsp_in_yaml
from ...topologies import InputError, Network
from ...topologies.errors import quoted, suggest
from ...topologies.formats.mistakes import Mistakes
from ...topologies.formats.yamltree import Value
from ...topologies.units import format_rate
from .fields import Fields
from .model import Action, Event

_ACTIONS: tuple[Action, ...] = ("fail", "restore", "add", "resize", "delete")


def read_events(
    entries: Sequence[Value],
    network: Network,
    duration: float,
    lsps: Sequence[LspSpec],
    mistakes: Mistakes,
) -> list[Event]:
    """Return them in order of time; those at one time stay in the order of the file."""
    stated = []
    for entry in entries:
        with mistakes.noted():
            fields = Fields(entry, "an event", ("at", *_ACTIONS), 1)
            stated.append((_event(fields, network, duration), entry.place))
    stated.sort(key=lambda pair: pair[0].at)
    # An entry with a mistake is missing, so the order of the others would only seem wrong.
    if len(stated) < len(entries):
        return [event for event, _ in stated]
    events, names, failed = [], {spec.name for spec in lsps if spec.name}, set[int | str]()
    for event, place in stated:
        with mistakes.noted():
            if event.action in ("fail", "restore"):
                events.append(_rewired(event, f"{place}: {event.action}", network, failed))
            else:
                _keep_names(event, f"{place}: {event.action}", names)
                events.append(event)
    return events


def _event(fields: Fields, network: Network, duration: float) -> Event:
    actions = [action for action in _ACTIONS if action in fields]
    if len(actions) != 1:
        raise InputError(f"{fields.entry.place}: an event needs one of {', '.join(_ACTIONS)}")
    at, action = fields.time("at", duration), actions[0]
    if action in ("fail", "restore"):
        if isinstance(fields[action].content, dict):
            part = Fields(fields[action], action, ("node",), 1)
            node = network.require_node(part.text("node"), part.place("node"))
            return Event(at, action, f"{action} node {node}", node=node)
        arc = network.arcs[link_in_yaml(fields[action], action, network)]
        cable = min(network.both_directions(arc.id))
        return Event(at, action, f"{action} {arc.source}:{arc.target}", cables=(cable,))
    if action == "add":
        spec = lsp_in_yaml(fields[action], network).spec
        text = f"add {spec.name or f'an LSP from {spec.source} to {spec.target}'}"
        return Event(at, action, f"{text}, {format_rate(spec.bandwidth)}", lsp=spec.name, spec=spec)
    if action == "delete":
        return Event(at, action, f"delete {fields.text(action)}", lsp=fields.text(action))
    change = Fields(fields[action], action, ("lsp", "bandwidth"), 2)
    name, bandwidth = change.text("lsp"), change.rate("bandwidth")
    text = f"resize {name} to {format_rate(bandwidth)}"
    return Event(at, action, text, lsp=name, bandwidth=bandwidth)


def _rewired(event: Event, place: str, network: Network, failed: set[int | str]) -> Event:
    """Name the cables that the event changes, and keep up the cables and nodes that have `failed`.

    A link is down while it or either of its nodes has failed.
    """

    def cut() -> set[int]:
        return {arc.id for arc in network.cables if failed & {arc.id, arc.source, arc.target}}

    part, kind = (event.cables[0], "link") if event.node is None else (event.node, "node")
    if (part in failed) == (event.action == "fail"):
        state = "has failed already" if part in failed else "has not itself failed"
        raise InputError(f"{place}: at {event.at:g} s the {kind} {state}")
    before = cut()
    failed ^= {part}
    return replace(event, cables=tuple(sorted(before ^ cut())))


def _keep_names(event: Event, place: str, names: set[str]) -> None:
    if event.action == "add":
        # A name may come again: the earlier request may be meant to be rejected.
        names.update([event.lsp] if event.lsp else [])
    elif event.lsp not in names:
        hint = suggest(event.lsp, names)
        raise InputError(f"{place}: at {event.at:g} s there is no LSP {quoted(event.lsp)}{hint}")
    elif event.action == "delete":
        names.remove(event.lsp)
