"""Show what a scenario gave."""

from rich.text import Text

from ...study.scenario.results import Play
from ...study.scenario.words import FLOW_COLUMNS, VERDICT_WORDS, flow_cells, headline, outcome_text
from .console import out
from .listing import print_columns

_STYLES = {"pass": "green", "inconclusive": "yellow", "fail": "red"}


def show_play(play: Play) -> None:
    out.print(play["title"], style="bold", end="\n\n")
    if play["events"]:
        rows = ([f"{e['at']:g} s", e["text"], outcome_text(e)] for e in play["events"])
        print_columns([">at", "event", "the route server"], rows)
        print()
    if play["flows"]:
        headings = [*FLOW_COLUMNS[:2], *(f">{heading}" for heading in FLOW_COLUMNS[2:])]
        print_columns(headings, map(flow_cells, play["flows"]))
        print()
    width = max((len(VERDICT_WORDS[row["verdict"]]) for row in play["expectations"]), default=0)
    for row in play["expectations"]:
        verdict = VERDICT_WORDS[row["verdict"]].ljust(width), _STYLES[row["verdict"]]
        text = f"  line {row['line']}: {row['expected']}; found {row['found']}"
        reason = f", but {row['reason']}" if row["reason"] else ""
        out.print(Text.assemble(verdict, text, reason), soft_wrap=True)
    out.print(headline(play), style=f"bold {_STYLES[play['verdict']]}", soft_wrap=True)
