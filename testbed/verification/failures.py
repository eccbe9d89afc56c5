"""Cut links under load, one failure after another, and mend them again."""

import time
from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass

from ...topologies import MachineError
from ...traffic.guarantee import Cut, Guarantee
from ...traffic.probing.cuts import (
    RECOVERY_SECONDS,
    CutPlan,
    judge_cut,
    plan_cut,
    with_longest_outage,
)
from ...traffic.probing.evidence import Evidence
from ...traffic.probing.plan import ATTEMPTS, Round
from ...traffic.probing.results import PASS, FailureRow
from ...traffic.probing.schedule import schedule_trace
from ...traffic.probing.verdict import as_planned
from ..network.testbed import Testbed
from .prober import Prober

_RETURN_SECONDS = 10


@dataclass
class CutTester:
    """The route server must hold its LSPs meanwhile, so that only the planned backups act."""

    testbed: Testbed
    prober: Prober
    guarantees: Sequence[Guarantee]
    intact: Round
    budget: float
    repeats: int = 0
    overloaded: bool = False

    def test(self, cut: Cut, tick: Callable[[float], None]) -> FailureRow:
        testbed = self.testbed
        plan = plan_cut(self.guarantees, cut, testbed.capacity_bps, self.intact, self.budget)
        undisturbed = []
        for attempt in range(ATTEMPTS):
            self.repeats += attempt > 0
            evidence = self._trial(plan, tick)
            self._await_return(cut, tick)
            row, again = judge_cut(testbed.network, testbed.capacity_bps, plan, evidence)
            if not again:
                break
            if not evidence.trouble:
                undisturbed.append(row)
        self.overloaded |= bool(evidence.trouble)
        if row["verdict"] != PASS:  # its queues may be full
            testbed.last_loaded = time.monotonic()
        return with_longest_outage(row, undisturbed)

    def _trial(self, plan: CutPlan, tick: Callable[[float], None]) -> Evidence:
        self.prober.let_settle(plan.schedule.streams, tick)
        with self._cutting(plan.cut.arcs) as cut:
            alarm = -RECOVERY_SECONDS, cut
            return self.prober.trial(plan.schedule, tick, alarm=alarm, cut=plan.cut.arcs)

    @contextmanager
    def _cutting(self, arcs: Collection[int]) -> Iterator[Callable[[], None]]:
        """Yield what makes the cut. That takes milliseconds, which the sender cannot spare."""
        made: list[Future[None]] = []
        try:
            with ThreadPoolExecutor(1) as worker:
                # Started now, the thread does not inherit the sender's priority.
                worker.submit(int).result()
                yield lambda: made.append(worker.submit(self.testbed.set_links_up, arcs, False))
            for cut in made:
                cut.result()
        finally:
            self.testbed.set_links_up(arcs, True)

    def _await_return(self, cut: Cut, tick: Callable[[float], None]) -> None:
        """Wait until packets show the LSPs that were hit on their working paths again."""
        hit = {each.id for each in self.guarantees if not cut.arcs.isdisjoint(each.links)}
        away = [n for n, each in enumerate(self.guarantees) if each.id in hit]
        deadline = time.monotonic() + _RETURN_SECONDS
        while away:
            if time.monotonic() > deadline:
                raise MachineError(
                    f"LSP {self.guarantees[away[0]].id} did not return to its working path "
                    f"within {_RETURN_SECONDS} s after {cut.kind} {cut.name} was restored"
                )
            seen = self.prober.trial(schedule_trace(away), lambda _: tick(1)).lsps
            away = [n for n in away if not as_planned(seen[n].journeys[0], self.guarantees[n])]
