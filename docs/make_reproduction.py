"""Renew reproduction.md: mplslab reproduce --json | python docs/make_reproduction.py"""

import json
import sys
from pathlib import Path

from mplslab.cli.commands.reproduce import remarks
from mplslab.study.published.cells import cells, columns

PAGE = Path(__file__).with_name("reproduction.md")
MARK = "<!-- make_reproduction.py writes what follows. -->\n"


def section(experiment: dict) -> list[str]:
    table = columns([cells(row) for row in experiment["rows"]])
    rows = [list(table), ["---"] * len(table), *zip(*table.values(), strict=True)]
    method, *notes = remarks(experiment)
    return [
        f"### {experiment['title']}",
        f"`mplslab reproduce {experiment['name']}`. {method}",
        "\n".join(f"| {' | '.join(row)} |" for row in rows),
        "\n".join(f"- {note}" for note in notes),
    ]


def main() -> None:
    document = json.load(sys.stdin)
    total = document["matched"] + document["missed"]
    blocks = [
        f"With seed {document['seed']}, {document['matched']} of {total} figures match and "
        f"{document['missed']} miss.",
        *(block for experiment in document["experiments"] for block in section(experiment)),
    ]
    page = PAGE.read_text(encoding="utf-8").partition(MARK)[0] + MARK
    PAGE.write_text(page + "".join(f"\n{block}\n" for block in blocks if block), encoding="utf-8")


if __name__ == "__main__":
    main()
