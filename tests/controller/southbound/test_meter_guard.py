import time
from itertools import pairwise

import pytest
from support.lsps import THREE_WAYS, ask, via
from support.model_switch import served_fabric
from support.testbed import wait_until

from mplslab.controller.southbound import meter_guard

PAUSE = 0.2


@pytest.fixture
def served(monkeypatch):
    """Yield a server, its switches, and when the number of meters changed to what."""
    monkeypatch.setattr(meter_guard, "PAUSE_SECONDS", PAUSE)
    with served_fabric(THREE_WAYS) as (server, fabric):
        counts = [(0, 0)]

        def note(_):
            count = sum(len(switch.meters) for switch in fabric.switches.values())
            if count != counts[-1][1]:
                counts.append((time.monotonic(), count))

        fabric.after_each_change = note
        yield server, fabric, counts


def pauses(counts):
    """Return the time from each deletion to an addition that follows it directly."""
    changes = [(when, count - before) for (_, before), (when, count) in pairwise(counts)]
    return [b - a for (a, first), (b, second) in pairwise(changes) if first < 0 < second]


def test_no_meter_is_added_just_after_a_deletion_and_quick_deletions_share_a_pause(served):
    server, fabric, counts = served
    for _ in range(30):
        server.delete(server.add(ask("ad")).id)
    wait_until(lambda: counts[-1][1] == 0)
    assert min(pauses(counts)) >= PAUSE
    assert max(count for _, count in counts) > 1
    fabric.assert_keeps(server)


def test_an_lsp_that_returns_while_its_meter_awaits_deletion_keeps_a_meter(served):
    server, fabric, counts = served
    weak = server.add(ask("ad", 10, constraints=via("d")))
    for _ in range(3):
        strong = server.add(ask("ad", 10, priority=0, constraints=via("d")))
        assert not server.lsp(weak.id).up
        server.delete(strong.id)
        assert server.lsp(weak.id).up
    wait_until(lambda: counts[-1][1] == 1)
    assert min(pauses(counts)) >= PAUSE
    fabric.assert_keeps(server)
