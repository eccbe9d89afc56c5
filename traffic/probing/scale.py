"""Choose the scale of a run: of those whose load fits the budget, the quickest to verify."""

from collections.abc import Sequence

from ..guarantee import emulated_bps, refill_seconds
from .budget import MAX_ROUNDS, SCALES, Load, live_scale, lsp_packet_hops
from .plan import LEAD_IN_SECONDS, SHORTEST_WINDOW, TooMuchTraffic, plan_rounds, seconds_to_resolve

# The rest of the budget is for floods.
_LSP_SHARE = 0.7
# Below this a lower scale no longer lowers the meter, and so tests less.
_SLOWEST_METER_BPS = 2000


def choose_scale(
    loads: Sequence[Load], capacities: Sequence[int], frame_bytes: int, budget: float
) -> float:
    """A higher scale floods the links in more rounds, and a lower one needs longer windows."""
    if not loads:
        return live_scale(capacities, budget)
    seconds = {}
    for scale in SCALES:
        scaled = [(emulated_bps(round(rate), scale), arcs) for rate, arcs in loads]
        lsp_load = lsp_packet_hops(scaled, frame_bytes)
        if lsp_load > _LSP_SHARE * budget:
            continue
        try:
            rounds = plan_rounds(
                scaled, [emulated_bps(c, scale) for c in capacities], frame_bytes, budget
            )
        except TooMuchTraffic:
            continue
        floods = max(sum(round_.floods.values()) for round_ in rounds)
        if lsp_load + floods > budget or len(rounds) > MAX_ROUNDS // 2:
            continue
        slowest = min(rate for rate, _ in scaled)
        each = LEAD_IN_SECONDS + rounds[0].window + refill_seconds(slowest)
        seconds[scale] = max(seconds_to_resolve(slowest), SHORTEST_WINDOW) + len(rounds) * each
        if len(rounds) == 1 or slowest < _SLOWEST_METER_BPS:
            break
    return min(seconds, key=lambda scale: seconds[scale], default=SCALES[-1])
