"""A network's bounds as a JSON document."""

from ..algorithms.flows import bounds
from ..topologies import InputError, Network
from ..topologies.units import to_mbps
from ..traffic.workload.playback import Progress
from .documents import Bounds, new_document


def bounds_document(network: Network, progress: Progress = lambda done, total: None) -> Bounds:
    progress(0, 3)
    throughput, notes = bounds.max_throughput(network), []
    progress(1, 3)
    concurrent = bounds.max_concurrent(network)
    progress(2, 3)
    try:
        fair = [to_mbps(share) for share in bounds.lexicographic(network)]
    except InputError as too_large:  # its limit is the lowest, and the others are still of use
        fair = None
        notes.append(str(too_large))
    return {
        **new_document("bounds"),
        "network": network.name,
        "assumptions": list(network.assumptions),
        "notes": notes,
        "max_throughput": to_mbps(throughput),
        "max_concurrent": to_mbps(concurrent),
        "pairs": [{"source": source, "target": target} for source, target in network.traffic_pairs],
        "lexicographic": fair,
        "max_flow": [to_mbps(flow) for flow in bounds.max_flows(network)],
    }
