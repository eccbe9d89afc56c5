"""`adaptive` beside the best greedy algorithm, and beside itself when it may not decline."""

from collections import defaultdict
from statistics import fmean

from cases import (
    GREEDY,
    NETWORKS,
    calibrated,
    distinct,
    leaving,
    load,
    mean,
    name_of,
    parser_for,
    print_row,
    simulate,
    staying,
)

from mplslab.study.statistics import half_width
from mplslab.topologies import Network, load_network
from mplslab.traffic.workload.requests import Workload

RANDOM = ("waxman:30:seed=811", "waxman:45:seed=812")
RUNS = 5


def cases(network: Network) -> list[Workload]:
    loads = [calibrated(leaving, network, share) for share in (0.005, 0.02, 0.07, 0.2)]
    return distinct([*loads, *(calibrated(staying, network, share) for share in (0.02, 0.08))])


def compare(workload: Workload) -> tuple[float, ...]:
    """Return the best other's share, ours, ours without declining, the declined, and a verdict."""
    others = {spec: simulate(workload, spec, RUNS) for spec in GREEDY}
    best = min(others, key=lambda spec: mean(others[spec]).rejected)
    ours, willing = (simulate(workload, s, RUNS) for s in ("adaptive", "adaptive:decline=false"))
    gaps = [a.rejected - b.rejected for a, b in zip(ours, others[best], strict=True)]
    clear = abs(fmean(gaps)) > (half_width(gaps) or 0)
    shares = *(mean(runs).rejected for runs in (others[best], ours, willing)), mean(ours).declined
    print_row(name_of(workload), best, *(f"{share:.2%}" for share in shares))
    return *shares, clear and fmean(gaps) < 0, clear and fmean(gaps) > 0


if __name__ == "__main__":
    data = parser_for(__doc__).parse_args().data
    print_row("case", "best greedy", "its", "adaptive", "decline=false", "requests declined")
    groups = defaultdict(list)
    for network in (*(load(data, file) for file in NETWORKS), *map(load_network, RANDOM)):
        for workload in cases(network):
            row = compare(workload)
            band = "under 4%" if row[0] < 0.04 else "4 to 10%" if row[0] < 0.1 else "over 10%"
            groups[f"LSPs leave, {band}" if workload.load else "LSPs stay"].append(row)
    print_row("group", "cases", "best", "adaptive", "decline=false", "declined", "won", "lost")
    for name, rows in groups.items():
        *shares, won, lost = zip(*rows, strict=True)
        means = (f"{fmean(share):.2%}" for share in shares)
        print_row(name, str(len(rows)), *means, str(sum(won)), str(sum(lost)))
