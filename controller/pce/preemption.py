"""Choose what to displace: the least bandwidth at the strongest priority touched, then the least
at each weaker one, then the fewest LSPs.

That is a covering problem, NP-hard, so the search is bounded. Past the bounds the answer is still
minimal: no victim could have been spared.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from ..lsp import WEAKEST_PRIORITY, LspSpec
from ..status import Plan
from .database import LspDatabase
from .placement import plans

MAX_PLANS = 32
MAX_STEPS = 2000
# The three aims are fields of one integer, so that harms add up and compare.
_COUNT_BITS = 24
_BANDWIDTH_BITS = 80
_HOP_PRICE = 0.01

Amounts = tuple[int, ...]  # one for each resource that is short


class Victims(NamedTuple):
    harm: int
    ids: tuple[int, ...]


class _Alike(NamedTuple):
    """LSPs that are interchangeable as victims."""

    harm: int
    frees: Amounts
    ids: list[int]  # newest first


def plan_preemption(db: LspDatabase, spec: LspSpec) -> Plan | None:
    """Return the placement that does the least harm, if displacing weaker LSPs is enough."""
    weaker = [p for p in range(WEAKEST_PRIORITY, spec.setup_priority, -1) if db.is_held_at(p)]
    enough = bisect_left(weaker, True, key=lambda priority: any(plans(db.ted(priority), spec)))
    return _plan_at(db, spec, weaker[enough]) if enough < len(weaker) else None


def _plan_at(db: LspDatabase, spec: LspSpec, priority: int) -> Plan | None:
    ted = db.ted(backups=priority)  # weaker LSPs' shared backups give way before any path does
    prices = (1 - ted.widths(spec) / spec.bandwidth).clip(0) + _HOP_PRICE
    best: tuple[Victims, Plan] | None = None
    tried: list[dict[int, int]] = []
    for plan in islice(plans(db.ted(priority), spec, prices), MAX_PLANS):
        short = ted.shortfalls(ted.needs(spec, plan))
        if any(easier.items() <= short.items() for easier in tried):
            continue
        tried.append(short)
        if victims := least_victims(db, short, priority, best[0] if best else None):
            best = victims, plan
    return best and replace(best[1], preempts=best[0].ids, displaces=True, fallback=True)


def least_victims(
    db: LspDatabase, short: Mapping[int, int], priority: int = 0, to_beat: Victims | None = None
) -> Victims | None:
    """Return LSPs held at `priority` or weaker that free what is `short` of each resource."""
    # A protected LSP frees twice its bandwidth at a node that both its paths cross.
    shift = _COUNT_BITS - any(resource >= len(db.network.arcs) for resource in short)
    best = to_beat

    def hopeless(harm: int, lacking: Amounts) -> bool:
        return best is not None and harm + (max((0, *lacking)) << shift) >= best.harm

    if hopeless(1, tuple(short.values())):
        return None
    groups = _groups(db, short, priority)
    supply = [(0,) * len(short)]  # what the groups after each one could free together
    for group in reversed(groups):
        more = zip(supply[-1], group.frees, strict=True)
        supply.append(tuple(rest + each * len(group.ids) for rest, each in more))
    supply = supply[-2::-1]

    def choices(at: int, lacking: Amounts, taken: Victims) -> Iterator[tuple[Amounts, Victims]]:
        """Take as few of a group as the lesser groups leave necessary, and then more."""
        group = groups[at]
        helped = [row for row in zip(lacking, group.frees, supply[at], strict=True) if row[1]]
        fewest = max(0, *(-((rest - lack) // each) for lack, each, rest in helped))
        most = max(0, *(-(-lack // each) for lack, each, _ in helped))
        for number in range(fewest, min(most, len(group.ids)) + 1):
            left = (lack - number * each for lack, each in zip(lacking, group.frees, strict=True))
            harm = taken.harm + number * group.harm
            yield tuple(left), Victims(harm, (*taken.ids, *group.ids[:number]))

    stack = [iter([(tuple(short.values()), Victims(0, ()))])]
    for _ in range(len(groups) + MAX_STEPS):
        while stack and (choice := next(stack[-1], None)) is None:
            stack.pop()
        if not stack or choice is None:
            break
        lacking, taken = choice
        if hopeless(taken.harm, lacking):
            continue
        if max((0, *lacking)) == 0:
            best = _without_spare(db, short, taken)
        else:
            stack.append(choices(len(stack) - 1, lacking, taken))
    return None if best is to_beat else best


def _without_spare(db: LspDatabase, short: Mapping[int, int], victims: Victims) -> Victims:
    surplus = {
        resource: sum(db.holders[resource].get(key, 0) for key in victims.ids) - lack
        for resource, lack in short.items()
    }
    needed = []
    for key in victims.ids:
        left = {at: extra - db.holders[at].get(key, 0) for at, extra in surplus.items()}
        if min(left.values()) >= 0:
            surplus = left
        else:
            needed.append(key)
    return Victims(sum(_harm(db.lsps[key].spec) for key in needed), tuple(sorted(needed)))


def _groups(db: LspDatabase, short: Mapping[int, int], priority: int) -> list[_Alike]:
    """Return the possible victims, the most harmful first."""
    holders = [db.holders[resource] for resource in short]
    alike: dict[tuple[int, Amounts], list[int]] = defaultdict(list)
    for key in sorted(set().union(*holders), reverse=True):
        spec = db.lsps[key].spec
        if spec.hold_priority >= priority:
            alike[_harm(spec), tuple(held.get(key, 0) for held in holders)].append(key)
    groups = [_Alike(*traits, ids) for traits, ids in alike.items()]
    return sorted(groups, key=lambda group: (-group.harm, sum(group.frees), group.ids[0]))


def _harm(spec: LspSpec) -> int:
    level = _BANDWIDTH_BITS * (WEAKEST_PRIORITY - spec.hold_priority)
    return (int(spec.bandwidth) * spec.directions << level + _COUNT_BITS) + 1
