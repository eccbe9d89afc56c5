import os
import random
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest
from support.lsps import THREE_WAYS, M, ask, assert_sound, mesh, ways
from support.model_switch import connected_fabric

from mplslab.controller.lsp import Constraints, Hop, Leg, TrafficMatch
from mplslab.controller.server import RouteServer
from mplslab.controller.southbound import installer
from mplslab.controller.store.state_file import Store, check_state
from mplslab.topologies import InputError, MachineError, Network

FORMAT_1 = Path(__file__).with_name("state-format-1.sql")
ELABORATE = ask(
    "ad",
    2,
    name="voice 'Zürich'",
    match=TrafficMatch(17, 5060, 5061, 46),
    two_way=True,
    protected=True,
    constraints=Constraints((Hop("b", loose=True),), frozenset({6}), max_hops=3, max_delay=2.5),
    setup_priority=3,
    hold_priority=1,
    pinned=True,
)


def execute(path, script):
    with closing(sqlite3.connect(path)) as database:
        database.executescript(script)


@pytest.fixture
def path(tmp_path):
    execute(tmp_path / "state.db", FORMAT_1.read_text(encoding="utf-8"))
    return tmp_path / "state.db"


def state_of(path):
    with Store(path, THREE_WAYS) as store:
        return store.state


def assert_refused(path, message, network=THREE_WAYS):
    def files():
        return {
            file: (file.read_bytes(), file.stat().st_mtime_ns) for file in path.parent.iterdir()
        }

    before = files()
    for opener in (check_state, Store):
        with pytest.raises(InputError, match=message) as caught:
            opener(path, network)
        assert str(path) in str(caught.value) and "\n" not in str(caught.value)
    assert files() == before


def test_a_file_of_format_1_still_opens(path):
    with Store(path, THREE_WAYS) as store:
        server = RouteServer(THREE_WAYS, "min-hop", store=store)
        assert ways(server) == {1: "abd", 2: "ce", 3: ""}
        assert server.lsp(1).spec == replace(ELABORATE, pinned=False)
        assert server.lsp(1).standby == (Leg((0,), (20,)), Leg((1,), (21,)))
        assert server.lsp(3).down_reason == "link a->c shrank"
        assert server.link(6).capacity == 1 * M
        assert server.add(ask("ce")).id == 5


def test_format_1_is_migrated_whole_and_only_when_it_is_opened_for_use(path):
    def version():
        with closing(sqlite3.connect(path)) as database:
            return database.execute("PRAGMA user_version").fetchone()[0]

    check_state(path, THREE_WAYS)
    assert version() == 1
    before = state_of(path)
    assert (version(), state_of(path)) == (2, before)
    assert [lsp.spec.protection for lsp in before.lsps] == ["standby", None, None]


def test_a_migration_that_fails_leaves_format_1_as_it_was(path, monkeypatch):
    before = path.read_bytes()
    monkeypatch.setattr(Store, "_put", lambda self, *_: self._database.connection.execute("?"))
    with pytest.raises(MachineError):
        state_of(path)
    assert path.read_bytes() == before


def test_a_file_of_format_2_still_opens(tmp_path):
    execute(tmp_path / "2.db", FORMAT_1.with_name("state-format-2.sql").read_text(encoding="utf-8"))
    with Store(tmp_path / "2.db", THREE_WAYS) as store:
        server = RouteServer(THREE_WAYS, "min-hop", store=store)
    shared, local = server.lsps()
    assert (shared.spec.protection, shared.spec.constraints.standby_hops) == ("shared", (Hop("c"),))
    assert (local.spec.protect_against, len(local.bypasses)) == ("node", 2)
    assert_sound(server)


def test_groups_may_change_unless_an_lsp_is_protected_against_them(path):
    links = [replace(link, srlg=frozenset({link.source})) for link in THREE_WAYS.links]
    grouped = Network.from_links("mesh", links)
    with Store(path, grouped) as store:
        server = RouteServer(grouped, "min-hop", store=store)
        server.set_capacity(6, 10 * M)
        server.add(ask("ed", protection="shared", protect_against="srlg"))
    assert_refused(path, "protected against other shared-risk groups")


def test_each_change_is_in_the_one_file_by_the_time_it_is_acknowledged(tmp_path):
    path, copy = tmp_path / "state.db", tmp_path / "copy.db"
    with Store(path, THREE_WAYS) as store:
        server = RouteServer(THREE_WAYS, "min-hop", store=store)
        for step in (
            lambda: server.add_batch([ELABORATE, ask("ad", 7), ask("ce")]),
            lambda: server.change(2, bandwidth=8 * M),
            lambda: server.link_changed(0, False),
            lambda: server.set_capacity(2, 3 * M),
            lambda: server.delete(3),
        ):
            step()
            assert state_of(shutil.copy(path, copy)).lsps == server.lsps()


def test_a_write_that_was_cut_short_is_rolled_back(path, tmp_path):
    before, crashed = state_of(path), tmp_path / "crashed.db"
    with closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA cache_size = 1")  # so that pages reach the file before the commit
        database.execute("UPDATE lsps SET record = zeroblob(100000)")
        shutil.copy(path, crashed)
        shutil.copy(f"{path}-journal", f"{crashed}-journal")
    assert crashed.stat().st_size > path.stat().st_size
    assert_refused(crashed, "check --shrink", mesh("ab"))
    assert state_of(crashed) == before


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("PRAGMA user_version = 3", "has format 3, and this mplslab reads formats 1 and 2"),
        ("PRAGMA application_id = 0", "is not an mplslab state file"),
        ("UPDATE lsps SET record = replace(record, '2000000', '3000000')", "fails its checksum"),
        ("DROP TABLE lsps", "is damaged"),
        ("DELETE FROM facts WHERE name = 'next_id'", "is damaged"),
    ],
)
def test_a_file_that_was_altered_is_refused_untouched(path, script, message):
    execute(path, script)
    assert_refused(path, message)


def test_a_file_of_another_network_is_refused_untouched(path):
    assert_refused(
        path, r"other nodes, links or capacities \(check --shrink\)", THREE_WAYS.shrunk(2)
    )


def test_another_programs_database_keeps_its_write_ahead_log(tmp_path):
    with closing(sqlite3.connect(tmp_path / "theirs.db")) as database:
        database.executescript("PRAGMA journal_mode = WAL; CREATE TABLE mail (body)")
        assert_refused(tmp_path / "theirs.db", "is not an mplslab state file")


def test_damage_is_refused_unless_it_changes_nothing(path):
    sound, whole, draw, refused = state_of(path), path.read_bytes(), random.Random(0), 0
    used = [at for at, byte in enumerate(whole) if byte]
    damaged = [whole[:length] for length in (1, 99, 4096, len(whole) - 1)]
    for at in [*range(16, 100, 3), *draw.sample(used, 80)]:
        damaged.append(whole[:at] + bytes([whole[at] ^ 1 << draw.randrange(8)]) + whole[at + 1 :])
    for content in damaged:
        path.write_bytes(content)
        try:
            assert state_of(path) == sound
        except InputError:
            refused += 1
            assert path.read_bytes() == content
    assert refused > 60


def test_two_servers_cannot_share_a_file(path):
    with Store(path, THREE_WAYS):
        assert_refused(path, "is in use by another route server")
    check_state(path, THREE_WAYS)


def test_checking_a_new_file_does_not_create_it(tmp_path):
    check_state(tmp_path / "new.db", THREE_WAYS)
    assert not list(tmp_path.iterdir())
    with pytest.raises(InputError, match="there is no folder"):
        check_state(tmp_path / "absent" / "new.db", THREE_WAYS)


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a file away")
def test_a_new_file_belongs_to_whoever_called_sudo(tmp_path, monkeypatch):
    monkeypatch.setenv("SUDO_UID", "1234")
    state_of(tmp_path / "new.db")
    assert (tmp_path / "new.db").stat().st_uid == 1234


def test_what_cannot_be_saved_is_not_acknowledged_but_failures_are_still_handled(path, monkeypatch):
    monkeypatch.setattr(installer, "DRAIN_SECONDS", 0)
    with (
        Store(path, THREE_WAYS) as store,
        connected_fabric(THREE_WAYS) as fabric,
        RouteServer(THREE_WAYS, "min-hop", switches=fabric.controller, store=store) as server,
    ):
        before = server.lsps(), server.links(), fabric.contents()
        store._database.connection.execute("PRAGMA query_only = 1")
        for call, *arguments in (
            (server.add, ask("ab")),
            (server.delete, 1),
            (server.set_capacity, 2, 0),
        ):
            with pytest.raises(MachineError, match="cannot write the state file"):
                call(*arguments)
            assert (server.lsps(), server.links(), fabric.contents()) == before
        fabric.set_link_up(2, False)
        assert server.wait_for_link(2, False) and ways(server)[1] == "ad"
        store._database.connection.execute("PRAGMA query_only = 0")
        server.delete(2)
    assert state_of(path).lsps == server.lsps()


def test_a_link_that_failed_while_the_server_was_away_is_routed_around(path, monkeypatch):
    monkeypatch.setattr(installer, "DRAIN_SECONDS", 0)
    with Store(path, THREE_WAYS) as store, connected_fabric(THREE_WAYS) as fabric:
        RouteServer(
            THREE_WAYS, "min-hop", switches=fabric.controller, store=store
        ).__enter__().close()
        fabric.set_link_up(2, False)
        with RouteServer(THREE_WAYS, "min-hop", switches=fabric.controller, store=store) as server:
            assert server.wait_for_link(2, False) and ways(server)[1] == "ad"
            fabric.assert_keeps(server)
