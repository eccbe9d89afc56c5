"""From a scenario's file, or a lesson's name, to a scenario in which nothing is left to refuse."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from ...algorithms.plugins.registry import BUILT_IN as ALGORITHMS
from ...controller.lsp import LspSpec
from ...controller.lspfile.reading import lsps_in_yaml, read_lsps
from ...topologies import InputError, Network, load_network
from ...topologies.builtin import BUILT_IN as NETWORKS
from ...topologies.formats import values
from ...topologies.formats.draft import Draft, one_line
from ...topologies.formats.mistakes import Mistakes, require_version
from ...topologies.formats.source import Source, read_source
from ...topologies.formats.yamlfile import read_tree
from ...topologies.formats.yamltree import Value, parse_yaml
from ...topologies.propagation import check_delays, with_propagation_delays
from ...traffic.flows.records import Flow
from ..sandbox.machine import check_size
from .events import read_events
from .expectations import read_expectation
from .fields import Fields
from .flows import FlowReader
from .load import fit_scale
from .model import Event, FlowExpectation, LspExpectation, Scenario

VERSION = 1
MAX_DURATION = 600
MAX_LSPS, MAX_FLOWS, MAX_EVENTS, MAX_EXPECTATIONS = 2000, 50, 200, 500

_KEYS = (
    *("network", "duration", "version", "title", "description", "shrink", "algorithm"),
    *("scale", "delay", "lsps", "flows", "events", "expect"),
)
_FEWEST_PACKETS = 2


def read_scenario(
    path: Path, *, scale: float | None = None, delay: bool = False, encoding: str | None = None
) -> Scenario:
    """`scale` and `delay` overrule the file. An error lists the mistakes, each with its line."""
    source = read_source(path, encoding)
    document = parse_yaml(source)
    # A later version may have other keys, so look at this one first.
    if isinstance(document.content, dict) and (version := document.content.get("version")):
        require_version(version.text("version"), VERSION, version.place)
    top = Fields(document, "a scenario", _KEYS, 2)
    # The rest cannot be judged without these.
    delay = top.truth("delay") or delay
    network, duration = _network(top, path, delay, encoding), _duration(top)

    mistakes, algorithm = Mistakes(), ""
    with mistakes.noted():
        # Never a file of Python: a scenario may be a student's, and it is played as root.
        algorithm = top.one_of("algorithm", ALGORITHMS, "built-in algorithm", "mira")
    lsps = _lsps(top, path, network, encoding, mistakes)
    # What refers to an entry with a mistake is left for later, as its own would be only an echo.
    entries = top.items("events", MAX_EVENTS)
    unread = _names(top, "lsps") - {spec.name for spec in lsps}
    events = read_events(_not_about(entries, "lsp", unread), network, duration, lsps, mistakes)
    specs = [*lsps, *(event.spec for event in events if event.spec)]
    unread |= {_text(entry, "add", "name") for entry in entries} - {spec.name for spec in specs}
    reader = FlowReader(network, duration, specs)
    flows = reader.read(_not_about(top.items("flows", MAX_FLOWS), "lsp", unread), mistakes)
    entries = _not_about(top.items("expect", MAX_EXPECTATIONS), "lsp", unread)
    entries = _not_about(entries, "flow", _names(top, "flows") - flows.keys())
    expectations = _expectations(entries, network, duration, flows, lsps, events, mistakes)
    mistakes.raise_any()

    place = "--scale" if scale else top.place("scale")
    scale = fit_scale(network, flows.values(), scale or _stated_scale(top), delay, place)
    for expectation in expectations:
        with mistakes.noted():
            _check_packets(expectation, flows, scale, source)
    mistakes.raise_any()
    return Scenario(
        path.stem,
        one_line(top.text("title", path.stem)),
        top.text("description", "").strip(),
        replace(network, assumptions=(*network.assumptions, *source.notes.sentences())),
        algorithm,
        scale,
        delay,
        duration,
        tuple(map(reader.matched, lsps)),
        tuple(flows.values()),
        tuple(replace(e, spec=e.spec and reader.matched(e.spec)) for e in events),
        tuple(expectations),
    )


def _text(value: Value, *keys: str) -> str:
    """Return the text that stands under these keys, or nothing."""
    for key in keys:
        if not (isinstance(value.content, dict) and key in value.content):
            return ""
        value = value.content[key]
    return value.content if isinstance(value.content, str) else ""


def _names(top: Fields, key: str) -> set[str]:
    entries = top[key].content if key in top else []
    return {_text(entry, "name") for entry in entries} if isinstance(entries, list) else set()


def _not_about(entries: Sequence[Value], kind: str, names: set[str]) -> list[Value]:
    ways = ((kind,), ("resize", kind), ("delete",))
    return [e for e in entries if not {_text(e, *keys) for keys in ways} & (names - {""})]


def _network(top: Fields, path: Path, delay: bool, encoding: str | None) -> Network:
    network = None
    if not isinstance(top["network"].content, str):
        draft = Draft(Source(str(path)))
        read_tree(top["network"], draft)
        network = draft.finish()
    shrink = values.amount(top.text("shrink", "1"), top.place("shrink"))
    if not 1e-3 <= shrink <= 1e9:
        raise top.error("shrink", f"{shrink:g} is not a factor between 0.001 and 1e9")
    try:
        if network is None:
            name = top.text("network")
            is_file = name.partition(":")[0] not in NETWORKS and _looks_like_file(name, path)
            network = load_network(_beside(path, name) if is_file else name, encoding=encoding)
        network = network.shrunk(shrink)
        check_size(network, None)
        if delay:
            network = with_propagation_delays(network)
            check_delays(network)
    except InputError as error:
        raise top.error("network", str(error)) from None
    return network


def _looks_like_file(name: str, path: Path) -> bool:
    return bool({".", "/"} & set(name)) or name in {file.name for file in path.parent.glob("*")}


def _beside(path: Path, name: str) -> Path:
    return Path(name) if name.startswith("~") else path.parent / name


def _duration(top: Fields) -> float:
    duration = values.time_in("s", top.text("duration"), top.place("duration"))
    if not 0.1 <= duration <= MAX_DURATION:
        raise top.error("duration", f"{duration:g} s is not from 0.1 to {MAX_DURATION} s")
    return duration


def _stated_scale(top: Fields) -> float | None:
    if "scale" not in top:
        return None
    scale = values.amount(top.text("scale"), top.place("scale"))
    if not 1e-9 <= scale <= 1000:
        raise top.error("scale", f"{scale:g} is not a factor between 1e-9 and 1000")
    return scale


def _lsps(
    top: Fields, path: Path, network: Network, encoding: str | None, mistakes: Mistakes
) -> list[LspSpec]:
    if "lsps" not in top:
        return []
    if isinstance(top["lsps"].content, str):
        try:
            source = read_source(_beside(path, top.text("lsps")), encoding)
        except InputError as error:
            raise top.error("lsps", str(error)) from None
        stated = read_lsps(source, network)
        for sentence in source.notes.sentences():
            top.entry.source.notes.add(f"{top.text('lsps')}: {sentence}")
    else:
        stated = lsps_in_yaml(top["lsps"], network, mistakes)
    if len(stated) > MAX_LSPS:
        raise top.error("lsps", f"more than the limit of {MAX_LSPS:,}")
    return [lsp.spec for lsp in stated]


def _expectations(
    entries: Sequence[Value],
    network: Network,
    duration: float,
    flows: Mapping[str, Flow],
    lsps: Sequence[LspSpec],
    events: Sequence[Event],
    mistakes: Mistakes,
) -> list[FlowExpectation | LspExpectation]:
    first_requested = {e.lsp: e.at for e in reversed(events) if e.spec and e.lsp}
    first_requested |= {spec.name: 0 for spec in lsps if spec.name}
    expectations = []
    for entry in entries:
        with mistakes.noted():
            expectations += read_expectation(entry, network, duration, flows, first_requested)
    return expectations


def _check_packets(
    expectation: FlowExpectation | LspExpectation,
    flows: Mapping[str, Flow],
    scale: float,
    source: Source,
) -> None:
    if isinstance(expectation, FlowExpectation) and flows[expectation.flow].protocol == "udp":
        flow = flows[expectation.flow]
        if flow.packet_rate(scale) * (expectation.end - expectation.start) < _FEWEST_PACKETS:
            raise InputError(
                f"{source.place(expectation.line)}: at scale {scale:g}, {flow.name} sends too few "
                "packets in that time to judge; raise its rate, or lower its packet_size"
            )
