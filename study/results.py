"""From records to the one JSON document that --json prints, tables show and reports draw."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np

from ..algorithms.kernels.graph import build_graph
from ..topologies import Network
from ..topologies.units import MBIT, to_mbps
from ..traffic.workload.record import PairTally, Record, curve_points, merge_tallies
from ..traffic.workload.requests import Ints, Workload, pair_ends
from .documents import PairResult, Result, Study, WorkloadFacts, new_document
from .statistics import half_width, jain_index, mean, plain, plain_list

Document = dict[str, Any]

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
        bound = _bound(workload, groups) if bounds and overbook == 1 else None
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
    }
    return cast("Study", document)


def is_quick_to_bound(network: Network) -> bool:
    pairs = len(network.traffic_pairs)
    return pairs <= BOUND_PAIRS and pairs * len(network.arcs) <= BOUND_PAIR_ARCS


def _describe(workload: Workload) -> WorkloadFacts:
    network = workload.network
    return {
        "requests": workload.requests,
        "from_file": workload.trace is not None,
        "lsps_leave": workload.lsps_leave,
        "sizes": [to_mbps(size) for size in workload.sizes],
        "zipf": workload.zipf or None,
        "pareto": workload.pareto,
        "batch": workload.batch,
        "shift": workload.shift,
        "failures": [
            {
                "source": network.arcs[arc].source,
                "target": network.arcs[arc].target,
                "links": list(network.both_directions(arc)),
                "after": after,
            }
            for arc, after in workload.failures
        ],
    }


def _result(
    workload: Workload, runs: list[Record], bound: float | None, maxflows: bool, notes: list[str]
) -> Result:
    each = [_figures(record) for record in runs]
    by_run = {name: [figures[name] for figures in each] for name in each[0]}
    means = {name: mean(values) for name, values in by_run.items()}
    accepted = means["accepted_bandwidth"] or 0

    def average(name: str, unit: int = 1) -> list[float]:
        return plain_list(np.mean([getattr(record, name) for record in runs], axis=0) / unit)

    result = {
        "algorithm": runs[0].algorithm,
        "load": workload.load,
        "warmup": workload.warmup,
        "requests": workload.requests,
        **means,
        "route_seconds": mean(round(record.route_seconds, 6) for record in runs),
        "bound": bound,
        # The solver's tolerance can leave a bound that was reached a hair too low.
        "share_of_bound": plain(round(accepted / bound, 7)) if bound else None,
        "ci95": {name: half_width(values) for name, values in by_run.items()},
        "by_run": by_run,
        "pairs": _pairs(workload.network, runs, maxflows, notes),
        "reserved": average("reserved", MBIT),
        "curve": {
            "requests": curve_points(workload.requests).tolist(),
            "accepted_bandwidth": average("accepted_curve", MBIT),
            "rejected": average("rejected_curve"),
        },
    }
    return cast("Result", result)


def _figures(record: Record) -> dict[str, float | None]:
    tally = record.pairs
    requests, rejected, offered, accepted = (float(column.sum()) for column in tally[1:])
    figures = {
        "rejected": rejected,
        "rejected_by_choice": record.declined,
        "rejection_ratio": rejected / requests,
        "offered_bandwidth": offered / MBIT,
        "accepted_bandwidth": accepted / MBIT,
        "rejected_bandwidth": (offered - accepted) / MBIT,
        "first_rejection": record.first_rejection,
        "fairness": jain_index(tally.accepted / tally.offered),
        "mean_hops": record.hops / (requests - rejected) if requests > rejected else None,
    }
    if record.reroutings:
        rerouted, lost, bandwidth = map(sum, zip(*record.reroutings, strict=True))
        figures |= {"rerouted": rerouted, "lost": lost, "lost_bandwidth": bandwidth / MBIT}
    return {name: None if value is None else plain(value) for name, value in figures.items()}


def _mean_tally(runs: Sequence[Record]) -> PairTally:
    key, *sums = merge_tallies(record.pairs for record in runs)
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


def _bound(workload: Workload, groups: Sequence[Sequence[Record]]) -> float | None:
    """Return the most that any algorithm could accept of what was offered, in Mbit/s.

    The linear program is concave in the offers, so one for their mean bounds the mean of the runs.
    It holds only if nothing gives capacity back: no departure and no LSP lost to a failure.
    """
    if workload.lsps_leave or workload.failures:
        return None
    tally = _mean_tally(groups[0])
    if any(all(record.first_rejection is None for record in runs) for runs in groups):
        return plain(tally.offered.sum() / MBIT)
    from ..algorithms.flows.bounds import throughput_bound

    names = workload.network.nodes
    pairs = tuple((names[key // len(names)], names[key % len(names)]) for key in tally.key.tolist())
    asked = replace(workload.network, pairs=pairs, weights=(), demands={})
    return plain(round(throughput_bound(asked, tally.offered.tolist())) / MBIT)
