"""Random histories of requests, failures, refusals and restarts, on model switches."""

import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from dataclasses import replace
from itertools import count
from pathlib import Path
from unittest.mock import patch

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule
from support.lsps import (
    THREE_WAYS,
    M,
    ask,
    assert_sound,
    identifiers_in_use,
    mesh,
    reason,
    via,
    ways,
)
from support.model_switch import connected_fabric, served_fabric
from support.testbed import wait_until

from mplslab.controller.errors import Rejected, SwitchError
from mplslab.controller.lsp import TrafficMatch
from mplslab.controller.server import RouteServer
from mplslab.controller.southbound import failover, installer
from mplslab.controller.store.state_file import Store

NETWORK = mesh("ab bd ac cd ad:6 ad:4 b>c", node_capacity={"b": 14 * M})
sizes = st.integers(1, 7)
routes = st.sampled_from([via(""), via(""), via("B"), via("c")])
protections = st.sampled_from([None, None, "standby", "shared", "local"])
specs = st.builds(
    ask,
    st.sampled_from(["ad", "ad", "da"]),
    sizes,
    st.sampled_from([0, 4, 7]),
    two_way=st.booleans(),
    protection=protections,
    protect_against=st.sampled_from(["link", "node"]),
    constraints=routes,
    match=st.sampled_from([None, None, None, TrafficMatch(), TrafficMatch(dscp=46)]),
)
picks = st.integers(0, 20)
arcs = st.sampled_from([arc.id for arc in NETWORK.arcs])
refusals = st.sampled_from([None, None, None, 0, 2, 5])
with_lsps = precondition(lambda self: self.server.lsps())


class Histories(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.stack, self.life = ExitStack(), ExitStack()
        self.stack.enter_context(patch.object(installer, "DRAIN_SECONDS", 0))
        self.stack.enter_context(patch.object(failover, "_CACHE_SECONDS", 0))
        self.path = Path(self.stack.enter_context(tempfile.TemporaryDirectory())) / "state"
        self.fabric = self.stack.enter_context(connected_fabric(NETWORK))
        self.stack.enter_context(self.life)
        self.boot()

    def boot(self):
        store = self.life.enter_context(Store(self.path, NETWORK))
        server = RouteServer(NETWORK, "wsp", switches=self.fabric.controller, store=store)
        self.server = self.life.enter_context(server)

    def teardown(self):
        with self.stack:
            self.server.clear()
            self.fabric.assert_keeps(self.server)
            db = self.server._db
            assert not any((identifiers_in_use(self.server), *db.holders, db.pending.ids, db.names))
            assert not any((db.claims, db.claimants.ids, db.backups.ids, *db.pool.reserved))
            assert not self.server.router.ledger.reservations

    def pick(self, number):
        lsps = self.server.lsps()
        return lsps[number % len(lsps)].id

    def attempt(self, refusal, call, *arguments, **fields):
        before, numbers = (self.server.lsps(), self.fabric.contents()), count()
        self.fabric.refuses = lambda switch: next(numbers) == refusal
        try:
            call(*arguments, **fields)
        except (Rejected, SwitchError):
            assert (self.server.lsps(), self.fabric.contents()) == before
        self.fabric.refuses = lambda switch: False

    @rule(batch=st.lists(specs, min_size=1, max_size=3), refusal=refusals)
    def add(self, batch, refusal):
        self.attempt(refusal, self.server.add_batch, batch)

    @with_lsps
    @rule(number=picks, size=sizes, route=routes, protection=protections, refusal=refusals)
    def change(self, number, size, route, protection, refusal):
        fields = {"bandwidth": size * M, "constraints": route, "protection": protection}
        self.attempt(refusal, self.server.change, self.pick(number), **fields)

    @with_lsps
    @rule(number=picks)
    def delete(self, number):
        self.server.delete(self.pick(number))

    @with_lsps
    @rule(refusal=refusals)
    def reoptimize(self, refusal):
        self.attempt(refusal, self.server.reoptimize)

    @with_lsps
    @rule(arc=arcs)
    def toggle_link(self, arc):
        up = not self.server.link(arc).up
        self.fabric.set_link_up(arc, up)
        assert self.server.wait_for_link(arc, up)
        self.server.counters()  # a round trip, so that the second port's event has come too

    @with_lsps
    @rule(arc=arcs, size=st.integers(0, 12))
    def set_capacity(self, arc, size):
        self.server.set_capacity(arc, size * M)

    @with_lsps
    @rule()
    def restart(self):
        def state():
            changes = [switch.changes for switch in self.fabric.switches.values()]
            return self.server.lsps(), self.server.links(), changes

        before = state()
        self.life.close()
        self.boot()
        assert state() == before

    @invariant()
    def database_and_switches_agree(self):
        assert_sound(self.server)
        self.fabric.assert_keeps(self.server)

    @invariant()
    def no_lsp_is_down_that_would_fit(self):
        for lsp in self.server.lsps():
            if not lsp.up:
                reason(self.server.dry_run, replace(lsp.spec, match=None, protection=None))


TestHistories = Histories.TestCase
TestHistories.settings = settings(max_examples=30, stateful_step_count=30)


def test_simultaneous_changes_and_failures_never_oversubscribe_a_link(monkeypatch):
    monkeypatch.setattr(installer, "DRAIN_SECONDS", 0.001)
    with served_fabric(THREE_WAYS) as (server, fabric), ThreadPoolExecutor(4) as pool:

        def client(number):
            for turn in range(15):
                with suppress(Rejected):
                    lsp = server.add(ask("ad", 3, priority=number, protected=turn % 3 == 0))
                    with suppress(Rejected):
                        server.change(lsp.id, bandwidth=5 * M)
                    if turn < 14:
                        server.delete(lsp.id)

        clients = [pool.submit(client, number) for number in range(4)]
        while not all(client.done() for client in clients):
            for up in (False, True):
                fabric.set_link_up(0, up)
                assert server.wait_for_link(0, up)
                assert all(link.reserved <= link.capacity * link.up for link in server.links())
        assert [client.result() for client in clients] == [None] * 4
        assert_sound(server)
        assert server.lsps() and server.audit(mend=False) == []


def test_bandwidth_that_a_move_leaves_is_not_given_away_before_the_old_path_is_gone():
    with served_fabric(THREE_WAYS) as (server, fabric), ThreadPoolExecutor(1) as pool:
        server.add(ask("ad", 10))
        began = time.monotonic()
        pool.submit(server.change, 1, constraints=via("b"))
        wait_until(lambda: ways(server) == {1: "abd"})
        server.add(ask("ad", 10))
        assert time.monotonic() - began >= installer.DRAIN_SECONDS
        fabric.assert_keeps(server)


def test_a_route_server_without_switches_needs_no_os_ken():
    check = "import sys, mplslab.controller.server; sys.exit('os_ken' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check]).returncode == 0
