"""Renew reproduction.csv and the tables of reproduction.md, for all experiments or for some.

mplslab reproduce [NAME]... --json | python docs/make_reproduction.py
"""

import csv
import json
import sys
from pathlib import Path

from mplslab.study.published import EXPERIMENTS
from mplslab.study.published.cells import (
    KIND_HEADINGS,
    cells,
    kind_table,
    readings_summary,
    with_readings,
)

PAGE = Path(__file__).with_name("reproduction.md")
STORED = PAGE.with_suffix(".csv")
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


if __name__ == "__main__":
    main()
