"""Running out of memory, wherever it happens."""

import sys

import pytest
from support.network_files import write

from mplslab.cli.main import main
from mplslab.topologies import MachineError


def test_running_out_of_memory_is_one_line(tmp_path, monkeypatch, capsys):
    pairs = write(tmp_path, "source,target\n1,13\n")
    monkeypatch.setattr("mplslab.topologies.formats.csvfiles.Table", lambda *_: bytearray(2**60))
    monkeypatch.setattr(sys, "argv", ["mplslab", "topology", "kl1", "--pairs", str(pairs)])
    with pytest.raises(SystemExit) as ended:
        main()
    error = capsys.readouterr().err
    assert ended.value.code == MachineError.exit_status
    assert error.startswith("mplslab: out of memory") and error.count("\n") == 1
