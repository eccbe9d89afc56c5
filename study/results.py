"""From records to the one JSON document that --json prints, tables show and reports draw."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from ..algorithms.kernels.graph import build_graph
from ..topologies import InputError, Network
from ..topologies.units import MBIT, to_mbps
from ..traffic.workload.record import PairTally, Record, curve_points, merge_tallies
from ..traffic.workload.requests import Ints, LinkEvent, Workload, pair_ends
from .differences import paired_differences
from .documents import LinkFacts, PairResult, Result, Study, WorkloadFacts, new_document
from .statistics import half_width, jain_index, mean, plain, plain_list

# Above either, the bound and the maxflows wait to be asked for.
BOUND_PAIRS = 1000
BOUND_PAIR_ARCS = 200_000
# Above the first, only pairs that asked are listed; above the second, only the most rejected.
ALL_PAIRS_LISTED = 1000
MOST_PAIRS_LISTED = 20_000


def make_document(
    kind: str,
    records: Mapping[Workload, Sequence[Record]],
    *,
    bounds: bool | None = None,
    overbook: float = 1.0,
) -> Study:
    """Sum up records, which differ in algorithm and run, of workloads that differ in load alone.

    `bounds` says whether to work out the bound and the maxflows; None leaves it to their cost.
    """
    first = next(iter(records))
    network, notes = first.network, [note for workload in records for note in workload.notes]
    if bounds is None and not (bounds := is_quick_to_bound(network)):
        size = f"{len(network.traffic_pairs):,} pairs on {len(network.arcs):,} arcs"
        notes.append(f"no bound or maxflows for {size}; ask for them with --bounds")
    results = []
    for workload, its_records in records.items():
        by_algorithm: dict[str, list[Record]] = {}
        for record in its_records:
            by_algorithm.setdefault(record.algorithm, []).append(record)
            notes += [f"{record.algorithm}: {note}" for note in record.notes]
        groups = list(by_algorithm.values())
        bound = _bound(workload, groups) if bounds and has_bound(workload, overbook) else None
        results += [_result(workload, runs, bound, bool(bounds), notes) for runs in groups]
    document = {
        **new_document(kind),
        "network": network.name,
        "seed": first.seed,
        "runs": len(groups[0]),
        "workload": _describe(first),
        "assumptions": list(network.assumptions),
        "notes": list(dict.fromkeys(notes)),
        "results": results,
        "differences": paired_differences(results, first.trace is not None),
    }
    return cast("Study", document)


def is_quick_to_bound(network: Network) -> bool:
    pairs = len(network.traffic_pairs)
    return pairs <= BOUND_PAIRS and pairs * len(network.arcs) <= BOUND_PAIR_ARCS


def has_bound(workload: Workload, overbook: float) -> bool:
    """The bound holds only if all that is carried must fit the links at one time."""
    return overbook == 1 and not (workload.lsps_leave or workload.link_events)


def require_boundable(workload: Workload, runs: int) -> None:
    """Refuse, before the runs, a bound that would be refused after them."""
    from ..algorithms.flows.bounds import MAX_PROGRAM_SIZE

    network, asked = workload.network, np.zeros(0, np.int64)
    most = MAX_PROGRAM_SIZE // max(len(network.arcs), 1)
    if workload.trace is None and len(network.traffic_pairs) <= most:
        return
    for run in range(runs):
        for _, chunk in workload.chunks(run):
            asked = np.union1d(asked, chunk.source * len(network.nodes) + chunk.target)
            if len(asked) > most:
                raise InputError(
                    f"--bounds: on the {len(network.arcs):,} arcs of {network.name} the bound takes"
                    f" at most {most:,} pairs, and more ask; choose fewer with --pairs"
                )


def _describe(workload: Workload) -> WorkloadFacts:
    options, events = workload.options, workload.link_events

    def link(event: LinkEvent) -> LinkFacts:
        arc, links = workload.network.arcs[event.arcs[0]], list(event.arcs)
        return {"source": arc.source, "target": arc.target, "links": links, "after": event.after}

    return {
        "requests": workload.requests,
        "from_file": workload.trace is not None,
        "lsps_leave": workload.lsps_leave,
        "sizes": [to_mbps(size) for size in workload.sizes],
        "zipf": workload.zipf or None,
        "pareto": workload.pareto,
        "batch": workload.batch,
        "shift": workload.shift,
        "failures": [link(event) for event in events if not (event.up or event.node)],
        "node_failures": [
            {"node": event.node, "links": list(event.arcs), "after": event.after}
            for event in events
            if event.node
        ],
        "repairs": [link(event) for event in events if event.up],
        "protection": options.protection,
        "protect_against": options.protection and options.protect_against,
        "moves": workload.moves,
    }


def _result(
    workload: Workload, runs: list[Record], bound: float | None, maxflows: bool, notes: list[str]
) -> Result:
    each = [_figures(workload, record) for record in runs]
    by_run = {name: [figures[name] for figures in each] for name in each[0]}
    means = {name: mean(values) for name, values in by_run.items()}
    kept = (record.warmup.accepted.sum() - record.by_warmup.dropped_bandwidth for record in runs)
    warmup = mean(bandwidth / MBIT for bandwidth in kept) or 0
    carried = warmup + (means["carried_bandwidth"] or 0)

    def average(name: str, unit: int = 1) -> list[float]:
        return plain_list(np.mean([getattr(record, name) for record in runs], axis=0) / unit)

    result: dict[str, object] = {
        "algorithm": runs[0].algorithm,
        "load": workload.load,
        "warmup": workload.warmup,
        "warmup_bandwidth": warmup,
        "requests": workload.requests,
        **means,
        "route_seconds": mean(round(record.route_seconds, 6) for record in runs),
        "bound": bound,
        # The solver's tolerance can leave a bound that was reached a hair too low.
        "share_of_bound": plain(round(carried / bound, 7)) if bound else None,
        "ci95": {name: half_width(values) for name, values in by_run.items()},
        "by_run": by_run,
        "pairs": _pairs(workload.network, runs, maxflows, notes),
        "reserved": average("reserved", MBIT),
        "curve": {
            "requests": curve_points(workload.requests).tolist(),
            "accepted_bandwidth": average("accepted_curve", MBIT),
            "carried_bandwidth": average("carried_curve", MBIT),
            "rejected": average("rejected_curve"),
        },
    }
    if runs[0].instance is not None:
        result["instances"] = [record.instance for record in runs]
    return cast("Result", result)


def _figures(workload: Workload, record: Record) -> dict[str, float | None]:
    tally = record.pairs
    requests, rejected, offered, accepted = (float(column.sum()) for column in tally[1:])
    figures = {
        "rejected": rejected,
        "rejected_by_choice": record.declined,
        "rejection_ratio": rejected / requests,
        "offered_bandwidth": offered / MBIT,
        "accepted_bandwidth": accepted / MBIT,
        "rejected_bandwidth": (offered - accepted) / MBIT,
        "carried_bandwidth": (accepted - record.dropped_curve[-1]) / MBIT,
        "first_rejection": record.first_rejection,
        "fairness": jain_index(tally.accepted / tally.offered),
        "mean_hops": record.hops / (requests - rejected) if requests > rejected else None,
        "moves": record.by_requests.moves,
    }
    if workload.link_events:
        failures = record.by_failures
        figures |= {"rerouted": failures.rerouted, "lost": failures.dropped}
        figures["lost_bandwidth"] = failures.dropped_bandwidth / MBIT
    if workload.needs_pce:
        figures["fallbacks"] = record.fallbacks
    if workload.has_priorities:
        stronger = record.by_requests
        figures |= {"displaced": stronger.displaced, "preempted": stronger.dropped}
        figures["preempted_bandwidth"] = stronger.dropped_bandwidth / MBIT
    if workload.has_protection:
        backup, unprotected = record.backups
        working = sum(record.reserved.tolist()) - backup
        figures |= {"backup_bandwidth": backup / MBIT, "unprotected": unprotected}
        figures["backup_per_working"] = backup / working if working else None
    return {name: None if value is None else plain(value) for name, value in figures.items()}


def _mean_tally(runs: Sequence[Record], *more: PairTally) -> PairTally:
    key, *sums = merge_tallies([*(record.pairs for record in runs), *more])
    return PairTally(key, *(column / len(runs) for column in sums))


def _listed_keys(network: Network, tally: PairTally, notes: list[str]) -> Ints:
    """Return the pairs to list: the network's in their order, then any others that asked."""
    asked = tally.key
    if len(asked) > MOST_PAIRS_LISTED:
        notes.append(f"only the {MOST_PAIRS_LISTED:,} pairs with the most rejections are listed")
        asked = np.sort(asked[np.argsort(-tally.rejected, kind="stable")[:MOST_PAIRS_LISTED]])
    few = len(network.traffic_pairs) <= ALL_PAIRS_LISTED
    if not (few or network.pairs or network.demands):
        return asked
    source, target = pair_ends(network)
    own = source * len(network.nodes) + target
    return np.concatenate([own if few else own[np.isin(own, asked)], np.setdiff1d(asked, own)])


def _pairs(
    network: Network, runs: Sequence[Record], maxflows: bool, notes: list[str]
) -> list[PairResult]:
    tally = _mean_tally(runs)
    keys = _listed_keys(network, tally, notes)
    at = np.searchsorted(tally.key, keys).clip(max=len(tally.key) - 1)
    requests, rejected, offered, accepted = (c[at] * (tally.key[at] == keys) for c in tally[1:])
    source, target = np.divmod(keys, len(network.nodes))
    left: Sequence[float | None] = [None] * len(keys)
    if maxflows:
        from ..algorithms.flows.maxflow import max_flow_values

        graph = build_graph(network)
        flows = [max_flow_values(graph, record.room, source, target) for record in runs]
        left = plain_list(np.mean(flows, axis=0) / MBIT)
    ends = ([network.nodes[node] for node in end] for end in (source, target))
    sums = map(plain_list, (requests, rejected, accepted / MBIT, (offered - accepted) / MBIT))
    rows = zip(*ends, *sums, left, strict=True)
    names = PairResult.__annotations__
    return [cast("PairResult", dict(zip(names, row, strict=True))) for row in rows]


def _bound(workload: Workload, groups: Sequence[Sequence[Record]]) -> float:
    """Return the most that any algorithm could carry of what was offered, warm-up included.

    The linear program is concave in the offers, so one for their mean bounds the mean of the runs.
    """
    tally = _mean_tally(groups[0], *(record.warmup for record in groups[0]))
    if any(all(record.carried_all for record in runs) for runs in groups):
        return plain(tally.offered.sum() / MBIT)
    from ..algorithms.flows.bounds import throughput_bound

    names = workload.network.nodes
    pairs = tuple((names[key // len(names)], names[key % len(names)]) for key in tally.key.tolist())
    asked = replace(workload.network, pairs=pairs, weights=(), demands={})
    return plain(round(throughput_bound(asked, tally.offered.tolist())) / MBIT)
