"""Show what a verification found."""

from collections.abc import Iterable, Sequence
from typing import Any

from rich import box
from rich.table import Table
from rich.text import Text

from ...topologies.units import format_rate
from ...traffic.guarantee import BURST_FRAMES, BURST_SECONDS
from .console import out

_WORST_SHOWN = 5
# From best to worst.
_STYLES = {"pass": "bold green", "inconclusive": "bold yellow", "fail": "bold red"}


def exit_status(verdicts: Iterable[str]) -> int:
    found = set(verdicts)
    return 1 if "fail" in found else 3 if "inconclusive" in found else 0


def show_verification(verification: dict[str, Any], title: str = "Verdict") -> None:
    verdict, lsps = verification["verdict"], verification["lsps"]
    ids = {lsp["id"] for lsp in lsps}  # a two-way LSP has a row for each direction
    passed = ids - {lsp["id"] for lsp in lsps if lsp["verdict"] != "pass"}
    out.print(
        Text.assemble(
            f"{title}: ",
            (verdict.upper(), _STYLES[verdict]),
            f". {len(passed):,} of {len(ids):,} LSPs are proven to get their bandwidth.",
        )
    )
    for sentence in [*verification["reasons"], *_method(verification)]:
        out.print(f"  {sentence}", soft_wrap=True)
    if verification["rounds"]:
        out.print("", _worst_table(lsps), "")


def _table(*headings: str) -> Table:
    return Table(*headings, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)


def _method(verification: dict[str, Any]) -> list[str]:
    if not verification["rounds"]:
        return []
    rounds, repeats = verification["rounds"], verification["repeated_rounds"]
    greedy = sum(lsp["greedy"] for lsp in verification["lsps"])
    sentences = [
        f"All sent {verification['packet_size']:,}-byte packets at once for "
        + (f"{rounds} × " if rounds > 1 else "")
        + f"{verification['window_seconds']} s; "
        f"{greedy:,} offered {verification['greed']} times their share.",
        f"Best effort congested {verification['links_congested']} of the "
        f"{verification['links_used']} links in use.",
        f"To pass: {verification['minimum_delivery']:.0%} delivered, at most "
        f"{verification['slack']:.0%} too much beside one burst ({BURST_SECONDS:g} s or "
        f"{BURST_FRAMES} frames), labels as planned.",
    ]
    if repeats:
        sentences.append(f"Rounds sent again because the machine fell behind: {repeats}.")
    return sentences + [
        f"iperf3 over {row['protocol'].upper()} on LSP {row['id']}: "
        f"{format_rate(row['delivered_bps'])} of {format_rate(row['reserved_bps'])}, "
        f"{row['verdict']}."
        for row in verification["iperf3"]
    ]


def _worst_table(lsps: Sequence[dict[str, Any]]) -> Table:
    def rank(lsp: dict[str, Any]) -> tuple[int, float]:
        return -list(_STYLES).index(lsp["verdict"]), lsp["delivered_bps"] / lsp["reserved_bps"]

    table = _table()
    table.add_column("worst LSPs", justify="right")
    table.add_column("path", overflow="fold")
    for column in ("reserved", "delivered"):
        table.add_column(column, justify="right", no_wrap=True)
    table.add_column("verdict", overflow="fold")
    for lsp in sorted(lsps, key=rank)[:_WORST_SHOWN]:
        table.add_row(
            str(lsp["id"]),
            Text(" → ".join(lsp["path"])),
            format_rate(lsp["reserved_bps"]),
            format_rate(lsp["delivered_bps"]),
            Text.assemble(
                (lsp["verdict"], _STYLES[lsp["verdict"]]), *(f"; {p}" for p in lsp["problems"])
            ),
        )
    return table


def show_hops(hops: Sequence[dict[str, Any]], delivered: bool = True) -> None:
    """Show what each switch did to a packet's label, as the wires saw it."""
    table = _table("switch", "does", "towards", "TTL")
    incoming = None
    for hop in hops:
        label = hop["label"]
        table.add_row(
            Text(hop["source"]),
            _operation(incoming, label),
            Text(hop["target"]),
            "" if label is None else str(hop["ttl"]),
        )
        incoming = label
    if hops:
        last = (_operation(incoming, None), "its host") if delivered else ("lost here", "")
        table.add_row(Text(hops[-1]["target"]), *last)
    out.print(table, "")


def _operation(incoming: int | None, outgoing: int | None) -> str:
    if incoming is None:
        return "forward" if outgoing is None else f"push {outgoing}"
    return f"pop {incoming}" if outgoing is None else f"swap {incoming} for {outgoing}"
