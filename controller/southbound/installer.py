"""Carry changes to the switches, step by step, and take them back if one refuses."""

import time
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from ..errors import SwitchError
from ..lsp import Bypass, Lsp
from ..pce.change import Change
from ..status import Audit, Counters
from .edits import Edit, Steps
from .failover import Failover
from .interface import Southbound
from .listings import read_counters, read_entries
from .meter_guard import MeterGuard
from .openflow import encode
from .rules import Entries, GroupKey, Key, MeterKey, RuleCompiler, RuleKey
from .switches import Switches

# How long an old path outlives a move. A barrier covers the flow table, but Open vSwitch updates
# its cached flows a moment later, and a queue may hold a quarter second of the meters' bursts.
DRAIN_SECONDS = 0.5


class Fault(NamedTuple):
    edit: Edit
    message: str


class Installer(Southbound):
    """Not safe to share by threads, except for `failover` and `counters`."""

    def __init__(self, switches: Switches, compiler: RuleCompiler) -> None:
        self.switches, self.compiler = switches, compiler
        self.failover = Failover(switches, compiler)
        self._nodes = {site.dpid: node for node, site in compiler.port_map.sites.items()}
        self._best_effort: Entries = {}
        self._draining: dict[Key, tuple[float, Edit]] = {}
        self._meter_guard = MeterGuard()

    def take_over(self, lsps: Iterable[Lsp], down: set[int]) -> None:
        self._best_effort = self.compiler.best_effort(down)
        self.failover.settle({}, down, down, ())
        self._arm(lsps)

    def install(self, change: Change, record: Callable[[], None]) -> None:
        steps = self._steps(change)
        begun: list[list[Edit]] = []
        try:
            for step in (steps.build, steps.prepare, steps.divert, steps.start):
                begun.append(step)
                if faults := self._send(step):
                    raise SwitchError(f"{faults[0].message}; nothing was changed")
            record()
        except BaseException:
            self._roll_back(begun)
            self._arm(old for old, _ in change.lsps.values())
            raise
        self._arm(new for _, new in change.lsps.values())
        self._clean_up(steps)

    def force(self, change: Change, record: Callable[[], None]) -> Iterable[Lsp]:
        faults = self._send(self._bypass_edits(change.built))
        left = self._without_bypasses((new for _, new in change.lsps.values() if new), faults)
        taken = {key: (old, left.get(key, new)) for key, (old, new) in change.lsps.items()}
        steps = self._steps(replace(change, lsps=taken, built=[]))
        for step in (steps.prepare, steps.divert, steps.start):
            faults = self._send([e for e in step if e.lsp not in left or left[e.lsp].up])
            for fault in faults:
                if fault.edit.new and (
                    lsp := left.get(fault.edit.lsp) or change.lsps[fault.edit.lsp][1]
                ):
                    left[lsp.id] = self._without(lsp, fault)
        self._arm(new for key, (_, new) in change.lsps.items() if key not in left)
        record()
        self._clean_up(steps)
        return left.values()

    def route_best_effort(self, down: Collection[int]) -> None:
        steps, wanted = Steps(), self.compiler.best_effort(down)
        steps.add(self._best_effort, wanted)
        self._best_effort = wanted
        self._send(steps.divert + steps.start)

    def switch_over(
        self, lsps: Mapping[int, Lsp], known: set[int], down: set[int], flapped: Collection[int]
    ) -> None:
        self.failover.settle(lsps, known, down, flapped)

    def audit(
        self, nodes: Collection[str], lsps: Iterable[Lsp], *, mend: bool
    ) -> tuple[list[Audit], Iterable[Lsp]]:
        found = read_entries(self.switches, (self.compiler.port_map.sites[n].dpid for n in nodes))
        have = {k: v for held in found.values() for k, v in held.items() if k not in self._draining}
        lsps, owners, wanted = list(lsps), {}, dict(self._best_effort)
        for bypass in {bypass for lsp in lsps for bypass in lsp.bypasses}:
            wanted.update(self.compiler.of_bypass(bypass))
        for lsp in lsps:
            entries = self.compiler.of_lsp(lsp)
            wanted.update(entries)
            owners.update(dict.fromkeys(entries, lsp))
        steps = Steps()
        steps.add(have, {k: v for k, v in wanted.items() if k.dpid in found}, draining=True)
        left: dict[int, Lsp] = {}
        if mend:
            left = self._without_bypasses(lsps, self._send(steps.build))
            for step in (steps.prepare, steps.divert, steps.start):
                for fault in self._send(step):
                    if owner := owners.get(fault.edit.key):
                        left[owner.id] = self._without(left.get(owner.id, owner), fault)
            self._clean_up(steps)
        edits = (edit for step in vars(steps).values() for edit in step)
        return self._summarise(edits, found), left.values()

    def remove_drained(self) -> None:
        now = time.monotonic()
        due = [key for key, (deadline, _) in self._draining.items() if deadline <= now]
        self._send([self._draining.pop(key)[1] for key in due])

    def max_meter(self, node: str) -> int | None:
        connection = self.switches.connection(self.compiler.port_map.sites[node].dpid)
        return (connection.max_meter or None) if connection else None

    def counters(self, lsps: Sequence[Lsp]) -> Counters:
        return read_counters(self.switches, self.compiler, lsps)

    def _steps(self, change: Change) -> Steps:
        retire = [edit.inverse() for edit in self._bypass_edits(change.retired)]
        steps = Steps(build=self._bypass_edits(change.built), retire=retire)
        for lsp_id, (old, new) in change.lsps.items():
            self.failover.disarm(lsp_id)
            moves = bool(old and new and new.up and old.route != new.route)
            steps.add(self.compiler.of_lsp(old), self.compiler.of_lsp(new), lsp_id, draining=moves)
        return steps

    def _bypass_edits(self, bypasses: Iterable[Bypass]) -> list[Edit]:
        entries = (item for bypass in bypasses for item in self.compiler.of_bypass(bypass).items())
        return [Edit(key, None, entry) for key, entry in entries]

    def _without_bypasses(self, lsps: Iterable[Lsp], faults: list[Fault]) -> dict[int, Lsp]:
        """Return the LSPs that have a bypass with one of the faults, less that bypass."""
        refused, left = {fault.edit.key for fault in faults}, {}
        for lsp in lsps if faults else ():
            sound = [b for b in lsp.bypasses if refused.isdisjoint(self.compiler.of_bypass(b))]
            if len(sound) < len(lsp.bypasses):
                left[lsp.id] = replace(lsp, bypasses=tuple(sound))
        return left

    def _without(self, lsp: Lsp, fault: Fault) -> Lsp:
        """Return the LSP less the path that the fault is on."""
        alone = replace(lsp, standby=(), bypasses=())
        if fault.edit.key in self.compiler.of_lsp(alone):
            return replace(alone, route=(), down_reason=fault.message)
        return alone

    def _arm(self, lsps: Iterable[Lsp | None]) -> None:
        for lsp in lsps:
            self.failover.arm(lsp)

    def _roll_back(self, begun: list[list[Edit]]) -> None:
        """A slow switch gets the undoing right behind the doing; one that is gone, an audit."""
        built, *rest = ([edit.inverse() for edit in reversed(step)] for step in begun)
        prepared, *turned = rest or [[]]
        for step in reversed(turned):
            self._send(step)
        moved = {edit.lsp for step in turned[:1] for edit in step if edit.old and edit.new}
        steps = Steps(retire=built)
        for edit in prepared:
            in_use = edit.lsp in moved and isinstance(edit.key, RuleKey)
            (steps.drain if in_use else steps.remove).append(edit)
        self._clean_up(steps)

    def _clean_up(self, steps: Steps) -> None:
        later = self._meter_guard.gather_until
        gathered = _meters(steps.remove, added=False) if later > time.monotonic() else {}
        self._send([edit for edit in steps.remove if edit.key not in gathered])
        self._draining.update((key, (later, edit)) for key, edit in gathered.items())
        if steps.drain:
            self.drained_at = time.monotonic() + DRAIN_SECONDS
            self._draining.update((edit.key, (self.drained_at, edit)) for edit in steps.drain)
        if self.drained_at > time.monotonic():  # an old path may still lead into them
            self._draining.update((edit.key, (self.drained_at, edit)) for edit in steps.retire)
        else:
            self._send(steps.retire)

    def _send(self, edits: list[Edit]) -> list[Fault]:
        if added := _meters(edits, added=True):
            # An LSP that is back so soon may find its old meter still there.
            self._exchange([self._draining[key][1] for key in added if key in self._draining])
            self._meter_guard.wait_to_add()
        return self._exchange(edits)

    def _exchange(self, edits: list[Edit]) -> list[Fault]:
        """Send to all switches at once, and wait for every barrier."""
        by_switch = defaultdict(list)
        for edit in edits:
            by_switch[edit.key.dpid].append(edit)
            if self._draining:
                self._draining.pop(edit.key, None)
        receipts = {
            dpid: self.switches.send(dpid, [encode(edit) for edit in own])
            for dpid, own in by_switch.items()
        }
        faults = []
        for dpid, receipt in receipts.items():
            own, switch = by_switch[dpid], f"the switch of {self._nodes[dpid]!r}"
            if silence := receipt.wait():
                faults += [Fault(edit, f"{switch} {silence}") for edit in own]
                continue
            for at, code in receipt.refused.items():
                what = {RuleKey: "rule", MeterKey: "meter", GroupKey: "group"}[type(own[at].key)]
                faults.append(Fault(own[at], f"{switch} refused a {what} with {code}"))
        self._meter_guard.deleted(len(_meters(edits, added=False)))
        return faults

    def _summarise(self, edits: Iterable[Edit], found: Mapping[int, Entries]) -> list[Audit]:
        by_switch = defaultdict(list)
        for edit in edits:
            by_switch[edit.key.dpid].append(edit)
        audits = []
        for dpid, own in sorted(by_switch.items()):
            missing, excess = sum(e.old is None for e in own), sum(e.new is None for e in own)
            counts = missing, len(own) - missing - excess, excess
            audits.append(Audit(self._nodes[dpid], *counts, tuple(own), blank=not found[dpid]))
        return audits


def _meters(edits: list[Edit], *, added: bool) -> dict[Key, Edit]:
    """Return the edits that add a meter, or those that delete one."""
    return {
        edit.key: edit
        for edit in edits
        if isinstance(edit.key, MeterKey) and (edit.old if added else edit.new) is None
    }
