"""Renew reproduction.csv and the tables of reproduction.md, for all experiments or for some.

It also notes a checksum of each in miniature, by which a test tells when it must be run again.

mplslab reproduce [NAME]... --json | python docs/make_reproduction.py
"""

import csv
import json
import sys
import zlib
from pathlib import Path
from unittest.mock import patch

from mplslab.study.published import EXPERIMENTS, batches
from mplslab.study.published.cells import (
    KIND_HEADINGS,
    cells,
    kind_table,
    readings_summary,
    with_readings,
)
from mplslab.study.published.runner import ExperimentRunner

PAGE = Path(__file__).with_name("reproduction.md")
STORED = PAGE.with_suffix(".csv")
CHECKSUMS = PAGE.parents[1] / "tests" / "study" / "reproduction-checksums.json"
MARK = "<!-- make_reproduction.py writes what follows. -->\n"
WORDS = (
    "figure",
    "algorithm",
    "ties",
    "claim",
    "test",
    "verdict",
    "note",
    "kind",
    "outcome",
    "reading",
)


class Miniature(ExperimentRunner):
    """Congests each network with a few large requests, and sums up the plans and the decisions."""

    checksum = 0

    def note(self, *facts):
        self.checksum = zlib.crc32(json.dumps(facts, sort_keys=True).encode(), self.checksum)

    def read(self, spec):
        # PBR's linear programs are slow, and have several optima, of which the solver picks one.
        return "min-hop" if spec.startswith("pbr") else super().read(spec)

    def plan(self, network, algorithms, runs=20, **workload):
        self.note(list(algorithms), runs, workload)
        size = min(arc.capacity for arc in network.arcs) // 6_000_000
        workload |= {"requests": 40, "warmup": 0, "sizes": [size, 2 * size, 3 * size]}
        if "load" in workload:
            workload["load"] = 30
        if "fail" in workload:
            workload["fail"] = "1:3@20"
        return super().plan(network, algorithms, min(runs, 2), **workload)

    def run(self, plan, plot_as=None):
        return super().run(plan)

    def run_all(self, plans):
        done = super().run_all(plans)
        self.note([record.room.tolist() for runs in done for record in runs.records])
        return done


def in_miniature(name: str) -> tuple[list[dict], int]:
    """Return an experiment's rows and checksum, in a fraction of a second."""
    runner = Miniature()
    with patch.multiple(batches, NETWORKS=2, BATCHES=(20, 100)):
        rows = runner.findings(EXPERIMENTS[name])["rows"]
    runner.note([f"{row['measured'] or 0:z.2f}" for row in rows])
    return rows, runner.checksum


def checksums() -> dict[str, int]:
    return json.loads(CHECKSUMS.read_text(encoding="utf-8"))


def stored() -> dict[str, list[dict]]:
    """Return each experiment's rows."""
    experiments: dict[str, list[dict]] = {}
    with STORED.open(encoding="utf-8", newline="") as file:
        for line in csv.DictReader(file):
            experiments.setdefault(line.pop("experiment"), []).append(
                {
                    key: (text if key in WORDS else json.loads(text)) if text else None
                    for key, text in line.items()
                }
            )
    return experiments


def store(experiments: dict[str, list[dict]]) -> None:
    def text(value: object) -> object:
        return value if isinstance(value, str | None) else json.dumps(value)

    rows = [{"experiment": name} | row for name, rows in experiments.items() for row in rows]
    with STORED.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows({key: text(value) for key, value in row.items()} for row in rows)


def table(headings: tuple[str, ...], rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [headings, ["---"] * len(headings), *rows])


def page(experiments: dict[str, list[dict]]) -> str:
    everything = [row for rows in experiments.values() for row in rows]
    counts, misses = [], []
    for name, rows in experiments.items():
        scores = [f"{kind} {'/'.join(each)}" for kind, *each, _ in kind_table(rows)]
        counts.append([f"`{name}`", EXPERIMENTS[name].title, ", ".join(scores)])
        for row, others in with_readings(rows):
            if any(each["verdict"] == "miss" for each in (row, *others)):
                shown = cells(row)
                read = [
                    f"{o['reading']}: {cells(o)['measured']} {cells(o)['verdict']}" for o in others
                ]
                figure = ", ".join(filter(None, [shown["algorithm"], shown["figure"]]))
                rest = [shown[key] for key in ("published", "range", "measured", "verdict")]
                misses.append([f"`{name}`", figure, *rest, "; ".join(read)])
    headings = (
        "experiment",
        "figure",
        "published",
        "range",
        "measured",
        "verdict",
        "fitted reading",
    )
    blocks = [
        table(KIND_HEADINGS, kind_table(everything)),
        readings_summary(everything),
        table(("experiment", "what it measures", "match/undecided/miss"), counts),
        "### Rows that do not match, by default or under a reading",
        table(headings, misses),
    ]
    introduction = PAGE.read_text(encoding="utf-8").partition(MARK)[0]
    return introduction + MARK + "".join(f"\n{block}\n" for block in blocks)


def main() -> None:
    # Twelve digits would differ between machines, and make every renewal a large change.
    document = json.load(sys.stdin, parse_float=lambda text: float(f"{float(text):.6g}"))
    if document["seed"]:
        sys.exit("the page gives the results of seed 0")
    known = stored() | {each["name"]: each["rows"] for each in document["experiments"]}
    store({name: known[name] for name in EXPERIMENTS if name in known})
    PAGE.write_text(page(stored()), encoding="utf-8")
    sums = checksums() | {e["name"]: in_miniature(e["name"])[1] for e in document["experiments"]}
    CHECKSUMS.write_text(json.dumps(sums, indent=2, sort_keys=True) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
