"""simulate, bounds, reproduce and algorithms, as a user types them."""

import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from support.sources import CHECKOUT
from support.testbed import MPLSLAB

from mplslab.algorithms.plugins.registry import BUILT_IN
from mplslab.cli.main import main
from mplslab.topologies.units import number


@pytest.fixture
def mplslab(monkeypatch, capsys, tmp_path):
    """Run a command line in this process, and return its standard output and error."""
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        monkeypatch.setattr(sys, "argv", ["mplslab", *shlex.split(line)])
        with pytest.raises(SystemExit) as ended:
            main()
        captured = capsys.readouterr()
        assert (ended.value.code or 0) == status, captured.err
        return captured

    return run


def test_the_tables_show_the_figures_of_the_json(mplslab):
    line = "simulate kl1 -a min-hop,wsp --requests 7000"
    table, document = mplslab(line).out, json.loads(mplslab(f"{line} --json").out)
    assert "bound 10,800 Mbit/s" in table
    for result in document["results"]:
        figures = (f"{result[key]:,}" for key in ("rejected", "accepted_bandwidth"))
        assert re.search(" +".join([result["algorithm"], *figures]), table)
    assert re.search(rf"1 → 13 +{document['results'][0]['pairs'][0]['requests']:,}", table)


def test_the_document_holds_the_command_that_repeats_it(mplslab):
    first = json.loads(mplslab("simulate kl1 --shrink 20 --sizes '1, 4' --seed 9 --json").out)
    again = json.loads(mplslab(first["command"].removeprefix("mplslab ")).out)
    assert (first["format"], first["seed"]) == (1, 9)
    assert first["results"][0]["pairs"] == again["results"][0]["pairs"]


def test_a_sweep_gives_a_result_for_each_load_and_algorithm(mplslab):
    line = "simulate kl1 --shrink 50 -a min-hop,wsp --load 60-100:40 --runs 3"
    results = json.loads(mplslab(f"{line} --json").out)["results"]
    order = [(result["load"], result["algorithm"]) for result in results]
    assert order == [(60, "min-hop"), (60, "wsp"), (100, "min-hop"), (100, "wsp")]
    assert results[0]["rejected"] < results[2]["rejected"]
    assert re.search(r"100 +wsp +[\d.]+ ±", mplslab(line).out)


def test_the_tables_show_what_was_carried_and_whether_a_lead_is_significant(mplslab):
    line = "simulate kl1 --shrink 50 -a min-hop,mira,s-mira --requests 76 --fail 1:3@76 --runs 5"
    table, document = mplslab(line).out, json.loads(mplslab(f"{line} --json").out)
    for result in document["results"]:
        carried = number(result["carried_bandwidth"], result["ci95"]["carried_bandwidth"])
        assert re.search(f"{result['algorithm']} .* {carried}", table)
    assert re.search(r"mira +min-hop +significant", table)
    assert re.search(r"mira +\S*mira +not significant", table)
    assert "--runs 20" in mplslab(f"{line} --runs 1").out


def test_the_table_and_the_report_say_what_protection_costs_and_which_links_were_down(mplslab):
    line = "simulate kl1 --shrink 50 -a wsp --requests 40 --protected --protect-against node"
    line += " --fail 1:3@10 --repair 1:3@20 --fail-node 10@30"
    [result] = json.loads(mplslab(f"{line} --json").out)["results"]
    table = mplslab(f"{line} --report r.html").out
    assert re.search(rf"backup ÷ working.*\n.*\nwsp +{result['backup_per_working']:.3g}", table)
    page = Path("r.html").read_text(encoding="utf-8")
    assert "standby protection against nodes" in table
    assert "1 – 3 is repaired after request 20. Node 10 fails after request 30" in page
    assert "backup ÷ working" in page


def test_names_appear_as_typed_and_no_figure_is_cut_to_fit(mplslab):
    name = "[bold]Zürich " + "x" * 90
    Path("net.csv").write_text(f"source,target,capacity\n{name},b,5\n", encoding="utf-8")
    Path("trace.csv").write_text("source,target,bandwidth\n" + f"{name},b,1\n" * 1234, "utf-8")
    table = mplslab("simulate net.csv --requests trace.csv --decisions d.jsonl").out
    assert re.search(rf"{re.escape(name)} → b +1,234 +1,229", table)
    assert Path("d.jsonl").read_text(encoding="utf-8").count(f'"source": "{name}"') == 1234


def test_what_a_plug_in_prints_stays_out_of_the_json(mplslab):
    Path("loud.py").write_text("class Loud:\n def route(self, graph, request):\n  print('hello')\n")
    done = mplslab("simulate kl1 -a loud.py:Loud --requests 3 --json")
    assert json.loads(done.out)["results"][0]["rejected_by_choice"] == 3
    assert "hello" in done.err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("simulate kl1 -a mirra", "did you mean 'mira'"),
        ("simulate kl1 -a mira:evry=2", "evry"),
        ("simulate kl1 --runs 0", "--runs: 0 is not"),
        ("simulate kl1 --jobs 0", "--jobs: 0 is not"),
        ("simulate kl1 --overbook nan", "--overbook: nan is not"),
        ("simulate kl1 --load -3", "--load: '-3' is not"),
        ("simulate kl1 --requests 1e10 --decisions no/d", "there is no folder no"),
        ("simulate kl1 --requests 1e10 --report .", "it is a folder"),
        ("simulate kl1 --requests 1e10 --figures kept.csv/f", "kept.csv is not a folder"),
        ("simulate kl1 --report d --decisions d", "uses it for something else"),
        ("simulate kl1 --requests kept.csv --decisions kept.csv", "uses it for something else"),
        ("simulate kl1 -a nothing --decisions kept.csv", "no algorithm"),
        ("bounds waxman:400", "choose fewer with --pairs"),
        ("reproduce kl1-bound", "did you mean 'kl1-bounds'"),
        ("reproduce --report no/r.html", "there is no folder no"),
        ("algorithms wps", "did you mean"),
    ],
)
def test_bad_input_gets_one_line_before_the_work_and_costs_no_file(mplslab, line, message):
    Path("kept.csv").write_text(kept := "source,target,bandwidth\n1,2,1\n")
    done = mplslab(line, status=2)
    assert not done.out
    assert done.err.count("mplslab: ") == 1
    assert message in done.err.splitlines()[-1]
    assert Path("kept.csv").read_text() == kept


def test_bounds_lists_the_published_optima_in_pair_order(mplslab):
    document = json.loads(mplslab("bounds kl2+ --json").out)
    assert (document["max_throughput"], document["max_concurrent"]) == (14400, 2000)
    assert document["lexicographic"] == [2400, 2000, 2800, 2400, 2000, 2000]
    assert document["max_flow"] == [3600, 6000, 4800, 3600, 3600, 2400]
    assert re.search(r"4 → 2 +2,800 +4,800", mplslab("bounds kl2+").out)


def test_reproduce_shows_a_miss_as_a_miss(mplslab):
    table = mplslab("reproduce worst-cases").out
    assert re.search(r"concentrator +mira +independent +5 +6 +\+1 +MISS", table)
    assert "ties: lowest" in table
    assert re.search(r"mira +fitted: tight +5 +5 +0 +\(match\)", table)
    assert re.search(r"independent +9 +0 +6", table)
    assert "worst-cases" in mplslab("reproduce --list").out


def test_algorithms_lists_every_one_with_its_options(mplslab):
    listing = mplslab("algorithms").out
    assert all(re.search(rf"^{name}[,:]", listing, re.MULTILINE) for name in BUILT_IN)
    [mira] = json.loads(mplslab("algorithms s-mira --json").out)["algorithms"]
    assert all(f"{option['name']}=" in listing for option in mira["options"])
    assert {"delta", "every", "ties"} <= {option["name"] for option in mira["options"]}


def test_the_commands_of_the_manual_work(mplslab):
    page = (CHECKOUT / "docs" / "simulation.md").read_text(encoding="utf-8")
    examples = re.findall(r"^mplslab ([^#\n]+)", page.split("\n## ")[0], re.MULTILINE)
    assert len(examples) >= 4
    for line in examples:
        smaller = f"--runs 1 --requests {100 if '--protection' in line else 4000}"
        assert mplslab(f"{line} {smaller}" if "simulate" in line else line).out


@pytest.mark.parametrize(
    "arguments", [["topology", "kl1"], ["topology", "kl1", "--json"], ["--help"]]
)
def test_a_closed_pipe_is_not_taken_for_a_broken_guarantee(arguments):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*MPLSLAB, *arguments], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")
