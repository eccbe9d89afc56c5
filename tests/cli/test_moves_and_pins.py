"""Moves, pins and fallbacks as `lsp add` and `lsp set` tell of them, through the API."""

import sys

import pytest
from support.api import hosted
from support.lsps import THREE_WAYS, ask, via

from mplslab.cli.main import main
from mplslab.controller.server import RouteServer


def test_a_pinned_lsp_stays_until_it_is_unpinned_and_the_answers_say_what_moved(
    monkeypatch, capsys
):
    def lsp(words):
        monkeypatch.setattr(sys, "argv", ["mplslab", "lsp", *words.split(), f"--port={api.port}"])
        with pytest.raises(SystemExit):
            main()
        return "".join(capsys.readouterr())

    server = RouteServer(THREE_WAYS, "min-hop", moves=1)
    with hosted(THREE_WAYS, server=server) as api:
        assert "never moved" in lsp("add a d 4 --pinned")
        for hop in "bc":
            server.add(ask("ad", 6, constraints=via(hop)))
        assert "rejected" in lsp("add a d 7")
        assert "never moved" not in lsp("set 1 --unpinned")
        assert "would move LSP 1 to make room" in lsp("add a d 7 --dry-run")
        told = lsp("add a d 7")
        assert "Moved to make room: LSP 1." in told and "fallback" not in told
        for dry in (" --dry-run", ""):
            assert "A fallback chose" in lsp("add a d 10 --setup-priority 0" + dry)
