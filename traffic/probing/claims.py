"""What a verification showed, in the sentences that the terminal and the report share."""

import math

from ...topologies.units import counted, number
from .results import Verification


def share_text(share: float) -> str:
    """Round down: a share just short of the minimum must not read as the minimum."""
    return f"{math.floor(1000 * share) / 1000:.1%}"


def claim(verification: Verification) -> str:
    """Say how many LSPs are proven, and to no more than the resolution supports."""
    proven, tested = verification["lsps_proven"], verification["lsps_tested"]
    if not tested:
        return "No LSP was measured."
    count = f"{proven:,} of {counted(tested, 'LSP')}"
    if (resolution := verification["resolution"]) is None:
        return f"{count} passed." if proven else f"{count} {'is' if tested == 1 else 'are'} proven."
    least = f"{100 * (1 - resolution):.3g}%"
    owner = "is proven to get {} of its" if tested == 1 else "are proven to get {} of their"
    return f"{count} {owner.format(least)} bandwidth or more."


def method(verification: Verification) -> list[str]:
    sentences = []
    shortfall, excess = verification["resolution"], verification["excess_resolution"]
    if shortfall is not None and excess is not None:
        sentences.append(
            f"Resolution {100 * shortfall:.3g}%: no larger shortfall could have passed, nor a "
            f"meter more than {100 * excess:.3g}% above its allowed rate."
        )
    if rounds := verification["rounds"]:
        greedy = sum(lsp["greedy"] for lsp in verification["lsps"])
        sentences += [
            f"All sent {verification['packet_size']:,}-byte packets at once for "
            + f"{rounds} × " * (rounds > 1)
            + f"{number(verification['window_seconds'])} s; "
            f"{greedy:,} offered {verification['greed']} times their share.",
            f"Best effort congested {verification['links_congested']:,} of the "
            f"{counted(verification['links_used'], 'link')} in use.",
        ]
    if delay := verification["delay_ms"]:
        median, p99 = number(delay["median"]), number(delay["p99"])
        sentences.append(f"One-way delay: {median} ms at the median, {p99} ms at p99.")
    if repeats := verification["repeated_rounds"]:
        sentences.append(f"Rounds sent again because the machine fell behind: {repeats}.")
    return sentences
