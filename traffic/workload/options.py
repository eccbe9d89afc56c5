"""From a user's workload options, as the commands and the Python API take them, to workloads."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ...topologies import InputError, Network
from ...topologies.formats.source import Source, read_source
from ...topologies.selection import with_pairs
from ...topologies.trace import FAILURES, LSP_COLUMNS, PROTECTIONS, TraceRow, read_requests
from ...topologies.units import MBIT, parse_bandwidth
from .link_events import Texts, parse_link_events
from .requests import PLAIN, Arrivals, LspOptions, Workload

DEFAULT_REQUESTS = 1000
MAX_REQUESTS = 10**10
MAX_SEED = 2**32 - 1
MAX_LOAD = 10**7
MAX_BATCH = 10**6
MAX_SIZES = 100_000
MAX_LOADS = 1000
MAX_SHIFTED_PAIRS = 5 * 10**6
# The mean lifetimes that bring an empty network within 1% of its load.
SETTLING_TIME = 5
_UNSETTLED = (
    f"--warmup is under {SETTLING_TIME} times the load, so the run starts below its steady state; "
    "with Pareto lifetimes it stays below for long, and rejects too little"
)

Numbers = str | float | Sequence[str | float]

# A hyphen that follows an "e" is the sign of an exponent.
_RANGE = re.compile(r"(.+?)(?:\.\.|(?<![eE])-)([^:]+)(?::(.+))?")


def make_workloads(
    network: Network,
    *,
    requests: int | str | PathLike[str] | Source = DEFAULT_REQUESTS,
    seed: int = 0,
    sizes: Numbers | None = None,
    zipf: float | None = None,
    load: Numbers | None = None,
    pareto: float | None = None,
    warmup: int | None = None,
    batch: int | None = None,
    shift: int | None = None,
    fail: Texts = None,
    fail_node: Texts = None,
    repair: Texts = None,
    protection: str | None = None,
    protect_against: str | None = None,
    moves: int = 0,
    encoding: str | None = None,
    dates: str | None = None,
    keep_pairs: bool = False,
) -> list[Workload]:
    """Return one workload for each load. docs/simulation.md describes the options.

    A request file's pairs become those of a network that lists none, unless `keep_pairs`.
    """
    require_within("--seed", seed, 0, MAX_SEED)
    require_within("--warmup", warmup, 0, MAX_REQUESTS)
    require_within("--batch", batch, 1, MAX_BATCH)
    _require_among("--protection", protection, PROTECTIONS)
    _require_among("--protect-against", protect_against, FAILURES)
    options = _with(PLAIN, {"protection": protection, "protect_against": protect_against})
    count = None if isinstance(requests, Source) else _count(requests)
    if count is None:
        drawn = {"sizes": sizes, "zipf": zipf, "load": load, "pareto": pareto, "shift": shift}
        for option, value in drawn.items():
            if value is not None:
                raise InputError(f"--{option} shapes random requests, but these come from a file")
        if not isinstance(requests, Source):
            requests = read_source(Path(str(requests)), encoding)
        workloads = [_from_file(network, requests, warmup or 0, dates, keep_pairs, options)]
    else:
        static = _random(network, count, sizes, zipf, shift)
        workloads = _at_loads(static, load, pareto, warmup)
    events = parse_link_events(network, workloads[0].requests, fail, fail_node, repair)
    shared: dict[str, Any] = {"seed": seed, "batch": batch, "moves": moves, "options": options}
    workloads = [replace(each, link_events=events, **shared) for each in workloads]
    if protect_against and not workloads[0].has_protection:
        raise InputError("--protect-against: also give --protection standby, shared or local")
    notes = []
    if protect_against == "srlg" and not network.risk_groups:
        notes.append(f"{network.name} has no shared-risk groups, so only links are guarded against")
    if moves and workloads[0].has_protection:
        notes.append("--moves neither moves a protected LSP nor makes room for one")
    return [replace(each, notes=(*each.notes, *notes)) for each in workloads]


def _require_among(option: str, value: str | None, choices: Sequence[str]) -> None:
    if value not in (None, *choices):
        raise InputError(f"{option}: {value!r} is none of {', '.join(choices)}")


def _with(options: LspOptions, stated: dict[str, Any]) -> LspOptions:
    return options._replace(**{name: value for name, value in stated.items() if value is not None})


def _options_of(row: TraceRow, default: LspOptions) -> LspOptions:
    options = _with(default, {name: getattr(row, name) for name in LSP_COLUMNS})
    if row.hold_priority is None:
        options = options._replace(hold_priority=options.setup_priority)
    if row.protection == "none" or not options.protection:
        options = options._replace(protection=None, protect_against="link")
    return options


def require_within(option: str, value: int | None, least: int, most: int) -> None:
    whole = isinstance(value, int | np.integer)
    if value is not None and not (whole and least <= value <= most):
        raise InputError(f"{option}: {value!r} is not a whole number from {least:,} to {most:,}")


def scripted(network: Network, rows: Sequence[tuple[str, str, int]]) -> Workload:
    """Return the workload of these requests (source, target, bit/s), whose LSPs never leave."""
    index = network.node_index
    numbers = [(index[source], index[target], size) for source, target, size in rows]
    source, target, bandwidth = np.array(numbers, np.int64).T.copy()
    arrival = np.arange(1.0, len(rows) + 1)
    trace = Arrivals(source, target, bandwidth, arrival, arrival + math.inf)
    return Workload(network, len(rows), trace=trace)


def _count(requests: int | str | PathLike[str]) -> int | None:
    """Return the number of requests, or None if `requests` names a file."""
    text = str(requests).strip()
    if re.fullmatch(r"\d{1,3}(,\d{3})+", text):
        text = text.replace(",", "")
    try:
        number = float(text)
    except ValueError:
        if isinstance(requests, PathLike) or Path(text).suffix or _exists(text):
            return None
        raise InputError(f"--requests: {text!r} is neither a number nor a file") from None
    if isinstance(requests, PathLike):
        return None
    if not (number.is_integer() and 1 <= number <= MAX_REQUESTS):
        raise InputError(f"--requests: {text} is not a whole number from 1 to {MAX_REQUESTS:,}")
    return int(number)


def _exists(name: str) -> bool:
    try:
        return bool(name) and Path(name).exists()
    except OSError:
        return False


def _from_file(
    network: Network,
    source: Source,
    warmup: int,
    dates: str | None,
    keep_pairs: bool,
    default: LspOptions,
) -> Workload:
    notes: list[str] = []
    rows = read_requests(source, network, dates=dates, note=notes.append, honour=LSP_COLUMNS)
    if warmup >= len(rows):
        raise InputError(
            f"--warmup: {warmup:,} leaves none of the {len(rows):,} requests of {source.name}"
        )
    if not (keep_pairs or network.pairs or network.demands):
        network = with_pairs(network, list(dict.fromkeys((r.source, r.target) for r in rows)))
    workload = scripted(network, [(row.source, row.target, row.bandwidth) for row in rows])
    assert workload.trace is not None
    for at, row in enumerate(rows):
        if row.arrival is not None:
            workload.trace.arrival[at] = row.arrival
        if row.duration is not None:
            workload.trace.departure[at] = workload.trace.arrival[at] + row.duration
    distinct: dict[LspOptions, LspOptions] = {}
    options = tuple(distinct.setdefault(own := _options_of(row, default), own) for row in rows)
    workload = replace(workload, trace_options=options if set(distinct) != {default} else ())
    return replace(workload, requests=len(rows) - warmup, warmup=warmup, notes=tuple(notes))


def _random(
    network: Network, requests: int, sizes: Numbers | None, zipf: float | None, shift: int | None
) -> Workload:
    if not len(network.traffic_pairs):
        raise InputError(f"{network.name} has fewer than two nodes, so nothing can be requested")
    if zipf is not None and not 0 <= zipf <= 100:
        raise InputError(f"--zipf: {zipf:g} is not an exponent from 0 to 100; 1 is usual")
    if shift is not None and not 0 < shift < requests:
        raise InputError(f"--shift: {shift} is not between 0 and the {requests:,} requests")
    if shift and len(network.traffic_pairs) > MAX_SHIFTED_PAIRS:
        raise InputError(f"--shift: takes at most {MAX_SHIFTED_PAIRS:,} pairs; choose with --pairs")
    chosen = network.request_sizes if sizes is None else _sizes(sizes)
    return Workload(network, requests, sizes=chosen, zipf=zipf or 0, shift=shift)


def _at_loads(
    static: Workload, loads: Numbers | None, pareto: float | None, warmup: int | None
) -> list[Workload]:
    if loads is None:
        if pareto is not None:
            raise InputError("--pareto shapes lifetimes, but without --load LSPs never leave")
        return [replace(static, warmup=warmup or 0)]
    if pareto is not None and not 1 < pareto <= 100:
        raise InputError(f"--pareto: {pareto:g} is not a shape above 1 and at most 100")
    workloads = []
    for load in _loads(loads):
        enough = math.ceil(load * SETTLING_TIME)
        workload = replace(static, load=load, pareto=pareto, warmup=enough)
        if warmup is not None:
            short = pareto is not None and warmup < enough
            workload = replace(workload, warmup=warmup, notes=(_UNSETTLED,) * short)
        workloads.append(workload)
    return workloads


def _items(option: str, values: Numbers) -> list[str]:
    if isinstance(values, str):
        values = values.split(",")
    items = [str(value).strip() for value in np.atleast_1d(np.array(values, dtype=object))]
    if not any(items):
        raise InputError(f"{option}: the list is empty")
    return [item for item in items if item]


def _steps(option: str, item: str, span: float, step: float, most: int) -> range:
    if span < 0:
        raise InputError(f"{option}: the range {item!r} runs backwards")
    if span / step >= most:
        raise InputError(f"{option}: {item!r} has over {most:,} values; write LOW-HIGH:STEP")
    return range(math.floor(span / step + 1e-9) + 1)


def _sizes(values: Numbers) -> tuple[int, ...]:
    sizes = []
    for item in _items("--sizes", values):
        if not (match := _RANGE.fullmatch(item)):
            sizes.append(parse_bandwidth(item, "--sizes"))
            continue
        low, high, *stated = (parse_bandwidth(part, "--sizes") for part in match.groups() if part)
        step = stated[0] if stated else MBIT
        while not stated and (low % step or high % step):
            step //= 10
        sizes += [low + k * step for k in _steps("--sizes", item, high - low, step, MAX_SIZES)]
    return tuple(sizes)


def _loads(values: Numbers) -> list[float]:
    loads = []
    for item in _items("--load", values):
        if not (match := _RANGE.fullmatch(item)):
            loads.append(_erlangs(item))
            continue
        if not match[3]:
            raise InputError(f"--load: the range {item!r} needs a step, as in 400-480:20")
        low, high, step = map(_erlangs, match.groups())
        steps = _steps("--load", item, high - low, step, MAX_LOADS)
        loads += [round(low + k * step, 9) for k in steps]
    return list(dict.fromkeys(loads))


def _erlangs(text: str) -> float:
    try:
        load = float(text)
    except ValueError:
        load = math.nan
    if not 1e-6 <= load <= MAX_LOAD:
        raise InputError(f"--load: {text!r} is not a number of erlangs from 1e-6 to {MAX_LOAD:,}")
    return int(load) if load.is_integer() else load
