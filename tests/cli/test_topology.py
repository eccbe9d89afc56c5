import json
import subprocess
import sys

from support.network_files import GRAPHML, SNDLIB, write

from mplslab.topologies import load_network


def topology(*arguments):
    command = [sys.executable, "-m", "mplslab.cli", "topology", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=False)


def test_every_listed_network_loads():
    networks = json.loads(topology("--json").stdout)["networks"]
    usages = [entry["usage"].replace(":N", ":4").partition("[")[0] for entry in networks]
    assert len({load_network(usage).name for usage in usages}) == 11
    assert "barabasi-albert:N[:seed=S]" in topology().stdout


def test_json_has_the_counts_and_assumptions_are_on_standard_error_too(tmp_path):
    result = topology(write(tmp_path, SNDLIB), "--json")
    summary = json.loads(result.stdout)
    assert [summary[key] for key in ("nodes", "arcs", "demands", "total_demand")] == [3, 6, 2, 15.5]
    assert summary["assumptions"]
    assert result.stderr.splitlines() == [f"net: {line}" for line in summary["assumptions"]]


def test_names_appear_as_typed(tmp_path):
    text = GRAPHML.replace("Zürich", "[bold]Zürich :smile:")
    assert "[bold]Zürich :smile:, R&D, R&D_2" in topology(write(tmp_path, text)).stdout


def test_export_applies_the_options_and_never_replaces_its_input(tmp_path):
    path = tmp_path / "small.yaml"
    assert topology("kl1", "--shrink", 10, "--pairs", "2:3", "--export", path).returncode == 0
    result = topology(path, "--shrink", 10, "--export", path)
    assert (result.returncode, len(result.stderr.splitlines())) == (2, 1)
    assert load_network(path) == load_network("kl1", shrink=10, pairs="2:3")


def test_a_bad_file_gives_status_2_and_one_line(tmp_path):
    result = topology(write(tmp_path, GRAPHML[:700]), "--json")
    assert (result.returncode, result.stdout) == (2, "")
    assert result.stderr.endswith("is the file cut off?\n") and result.stderr.count("\n") == 1
