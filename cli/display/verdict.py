"""Show what a verification found."""

from collections.abc import Iterable, Sequence
from itertools import zip_longest

from rich import box
from rich.table import Table
from rich.text import Text

from ...topologies.units import format_rate, number
from ...traffic.probing.claims import (
    claim,
    failure_claim,
    first_problem,
    method,
    outage_text,
    share_text,
    worst_cut_first,
)
from ...traffic.probing.results import PASS, FailureRow, HopRow, LspRow, Verification, worst_first
from .console import out

_WORST_SHOWN, _CUTS_SHOWN = 5, 10
_STYLES = {"pass": "bold green", "inconclusive": "bold yellow", "fail": "bold red"}


def exit_status(verdicts: Iterable[str]) -> int:
    found = set(verdicts)
    return 1 if "fail" in found else 3 if "inconclusive" in found else 0


def show_verification(verification: Verification, title: str = "Verdict") -> None:
    verdict = verification["verdict"]
    heading = Text.assemble(f"{title}: ", (verdict.upper(), _STYLES[verdict]))
    out.print(heading + f". {claim(verification)}", soft_wrap=True)
    second_opinions = [
        f"iperf3 over {row['protocol'].upper()} on LSP {row['id']}: "
        f"{format_rate(row['delivered_bps'])} of {format_rate(row['reserved_bps'])}, pass."
        for row in verification["iperf3"]
        if row["verdict"] == PASS
    ]
    for sentence in [*verification["reasons"], *method(verification), *second_opinions]:
        out.print(f"  {sentence}", soft_wrap=True)
    if verification["rounds"]:
        out.print("", _worst_table(verification["lsps"]), "")
    if (cuts := verification.get("failures")) is not None:
        for sentence in failure_claim(cuts):
            out.print(f"  {sentence}", soft_wrap=True)
        out.print("", *([_cut_table(cuts), ""] if cuts else []))


def _table(*headings: str) -> Table:
    return Table(*headings, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)


def _worst_table(lsps: Sequence[LspRow]) -> Table:
    table = _table()
    table.add_column("worst LSPs", justify="right")
    table.add_column("path", overflow="fold")
    for column in ("reserved", "shown", "p99 delay"):
        table.add_column(column, justify="right", no_wrap=True)
    table.add_column("verdict", overflow="fold")
    for lsp in sorted(lsps, key=worst_first)[:_WORST_SHOWN]:
        table.add_row(
            str(lsp["id"]),
            Text(" → ".join(lsp["path"])),
            format_rate(lsp["reserved_bps"]),
            share_text(lsp["sustained_bps"] / lsp["reserved_bps"]),
            f"{number(lsp['delay_ms']['p99'])} ms" if lsp["delay_ms"] else "-",
            Text.assemble(
                (lsp["verdict"], _STYLES[lsp["verdict"]]), *(f"; {p}" for p in lsp["problems"])
            ),
        )
    return table


def _cut_table(cuts: Sequence[FailureRow]) -> Table:
    table = _table()
    table.add_column("worst cuts" if len(cuts) > _CUTS_SHOWN else "cut", overflow="fold")
    for column in ("repaired", "unprotected", "outage"):
        table.add_column(column, justify="right", no_wrap=True)
    table.add_column("verdict", overflow="fold")
    for row in sorted(cuts, key=worst_cut_first)[:_CUTS_SHOWN]:
        problem = first_problem(row)
        table.add_row(
            Text(f"{row['kind']} {row['name']}"),
            f"{row['lsps_repaired']:,}",
            f"{row['lsps_unprotected']:,}",
            outage_text(row),
            Text.assemble((row["verdict"], _STYLES[row["verdict"]]), problem and f"; {problem}"),
        )
    return table


def show_hops(hops: Sequence[HopRow], delivered: bool = True) -> None:
    """Show what each switch did to a packet's labels, as the wires saw it."""
    table = _table("switch", "does", "towards", "TTL")
    incoming: list[int] = []
    for hop in hops:
        ttl = "" if hop["ttl"] is None else str(hop["ttl"])
        table.add_row(
            Text(hop["source"]), _operation(incoming, hop["stack"]), Text(hop["target"]), ttl
        )
        incoming = hop["stack"]
    if hops:
        last = (_operation(incoming, []), "its host") if delivered else ("lost here", "")
        table.add_row(Text(hops[-1]["target"]), *last)
    out.print(table, "")


def _operation(incoming: Sequence[int], outgoing: Sequence[int]) -> str:
    """Compare two label stacks from the bottom up."""
    pops, others = [], []
    for old, new in zip_longest(reversed(incoming), reversed(outgoing)):
        if new is None:
            pops.append(f"pop {old}")
        elif old != new:
            others.append(f"push {new}" if old is None else f"swap {old} for {new}")
    steps = ", ".join([*reversed(pops), *others]) or "forward"
    return f"{steps} (stack {'/'.join(map(str, outgoing))})" if len(outgoing) > 1 else steps
