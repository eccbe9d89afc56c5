"""What `--moves 3` saves, against the best algorithm other than `adaptive` without moves."""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path
from statistics import fmean

from cases import (
    GREEDY,
    NETWORKS,
    Run,
    calibrated,
    distinct,
    leaving,
    load,
    mean,
    name_of,
    parser_for,
    percent,
    print_row,
    simulate,
    staying,
)

MOVING = ("adaptive", "inverse-residual", "wsp")
SLOW = ("vfd", "pbr:profile=learn", "mira", "l-mira", "wsum-max", "mi-pa", "mi-bla")
# By network, for LSPs that leave and that stay: a slow algorithm that beat inverse-residual by 3%
# in a trial of them all.
RIVALS = {
    ("germany50", True): ("l-mira",),
    ("france", True): ("l-mira",),
    ("Geant2012", True): ("mi-pa",),
    ("rf1755_real_hard", True): ("mira",),
    ("rf1755_real_hard", False): ("vfd",),
}
REQUESTS, RUNS, STAYING_RUNS = 5000, 2, 3

# By algorithm, without moves and with them; and the best other's rejected share.
Case = tuple[dict[str, tuple[Run, Run]], float]


def compare(data: Path, slow: bool, file: str) -> list[Case]:
    network, cases = load(data, file), []
    loads = [calibrated(leaving, network, share) for share in (0.005, 0.02, 0.07)]
    counts = [calibrated(staying, network, share) for share in (0.02, 0.08)]
    for workload in distinct([*(replace(each, requests=REQUESTS) for each in loads), *counts]):
        runs = RUNS if workload.load else STAYING_RUNS
        others = (*GREEDY, *(SLOW if slow else RIVALS.get((network.name, workload.lsps_leave), ())))
        still = {spec: mean(simulate(workload, spec, runs)) for spec in (*others, "adaptive")}
        best = min(others, key=lambda spec: still[spec].rejected)
        if 0.001 <= still[best].rejected <= 0.1:
            moving = {s: mean(simulate(replace(workload, moves=3), s, runs)) for s in MOVING}
            cells = (f"{run.rejected:.2%}, {run.moves * 100:.1f}" for run in moving.values())
            print_row(name_of(workload), best, f"{still[best].rejected:.2%}", *cells)
            cases.append(({s: (still[s], moving[s]) for s in MOVING}, still[best].rejected))
    return cases


if __name__ == "__main__":
    parser = parser_for(__doc__)
    parser.add_argument("--slow", action="store_true", help=f"always try {', '.join(SLOW)}: hours")
    options = parser.parse_args()
    print_row("case", "best other", "its", *(f"{spec}: rejected, moves per 100" for spec in MOVING))
    with ProcessPoolExecutor() as pool:
        cases = list(chain(*pool.map(partial(compare, options.data, options.slow), NETWORKS)))
    print(f"\nLess bandwidth rejected than the best other without moves, in {len(cases)} cases:")
    print_row("algorithm", "no moves", "--moves 3", "moves per 100 requests", "at most")
    for spec in MOVING:
        saved = ([1 - runs[spec][at].rejected / best for runs, best in cases] for at in (0, 1))
        moves = [runs[spec][1].moves * 100 for runs, _ in cases]
        print_row(spec, *map(percent, saved), f"{fmean(moves):.1f}", f"{max(moves):.1f}")
