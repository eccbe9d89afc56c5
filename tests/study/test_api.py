import doctest
import json
import threading

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from support.sources import CHECKOUT

from mplslab.study import api, runs_table, simulate
from mplslab.study.report import write_report
from mplslab.topologies import InputError, from_networkx


class Quota:
    """Admits only so many requests, so a run that inherited its count would show."""

    def __init__(self, left):
        self.left = left

    def reserved(self, request, path):
        self.left -= 1

    def route(self, graph, request):
        return nx.shortest_path(graph, request.source, request.target) if self.left else None


def test_the_examples_in_the_docs_run_as_shown(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (CHECKOUT / "docs" / "python.md").read_text(encoding="utf-8")
    examples = doctest.DocTestParser().get_doctest(
        page.replace("```", ""), {}, "python.md", None, 0
    )
    failed, tried = doctest.DocTestRunner().run(examples)
    assert tried > 10
    assert not failed


def test_the_examples_in_the_docstrings_run_as_shown():
    assert tuple(doctest.testmod(api)) == (0, 4)


@pytest.mark.parametrize("fail", [(), "1:3@5"])
def test_every_run_gets_a_fresh_copy_of_a_users_object(fail):
    own = Quota(3)
    mine, _ = simulate("kl1", [own, "wsp"], requests=10, runs=2, fail=fail)["results"]
    assert (mine["algorithm"], mine["by_run"]["rejected_by_choice"]) == ("Quota", [7, 7])
    assert own.left == 3


def test_the_copies_that_ran_come_back_on_request():
    options = {"requests": 10, "runs": 2, "load": [1, 2], "warmup": 0}
    mine, built_in, *_ = simulate("kl1", [Quota(50), "wsp"], instances=True, **options)["results"]
    first, second = mine["instances"]
    assert (first.left, second.left, first is second) == (40, 40, False)
    assert "instances" not in built_in
    assert "instances" not in simulate("kl1", Quota(50), **options)["results"][0]


@pytest.mark.parametrize("mode", [{}, {"batch": 4}, {"fail": "1:3@5"}, {"moves": 1}, {"load": 3}])
def test_requests_have_the_same_ids_in_every_mode(mode):
    class Listener(Quota):
        ids = ()

        def observe(self, request):
            self.ids += (request.id,)

    document = simulate("kl1", Listener(99), requests=10, warmup=2, instances=True, **mode)
    assert document["results"][0]["instances"][0].ids == tuple(range(1, 13))


def test_a_table_of_requests_is_read_as_its_file_would_be(tmp_path):
    table = pd.DataFrame({"source": [1, 5, 1], "target": [13, 9, 13], "bandwidth": [900, 0.5, 1e3]})
    table = table.assign(arrival=[0, 1, 2], duration=[1.5, None, 3]).iloc[::-1]
    table.to_csv(tmp_path / "requests.csv", index=False)
    rows = [runs_table(simulate("kl1", requests=r)) for r in (table, tmp_path / "requests.csv")]
    assert rows[0] == rows[1]
    assert rows[0][0]["accepted_bandwidth"] == 1900.5


def test_numpy_numbers_give_the_same_json_as_plain_ones():
    whole = {"requests": 40, "runs": 2, "seed": 3, "warmup": 9, "batch": 4, "shift": 8, "jobs": 1}
    whole |= {"zipf": 1, "load": 7, "pareto": 2, "sizes": 500, "overbook": 2}
    documents = [
        json.loads(json.dumps(simulate("kl1", "wsp", **{k: kind(v) for k, v in whole.items()})))
        for kind in (int, np.int32)
    ]
    for document in documents:
        del document["results"][0]["route_seconds"]
    assert documents[0] == documents[1]


def test_the_table_of_runs_has_the_means_of_the_results():
    document = simulate("kl1", "min-hop,wsp", requests=90, sizes=300, load=[20, 40], runs=3)
    table = pd.DataFrame(runs_table(document))
    means = table.groupby(["load", "algorithm"])["rejected"].mean()
    assert len(table) == 12
    assert means.tolist() == pytest.approx([each["rejected"] for each in document["results"]])
    assert means.nunique() > 2


def test_a_dictionary_names_the_algorithms():
    results = simulate("kl1", {"few": Quota(1), "widest": "wsp"}, requests=10)["results"]
    assert [(each["algorithm"], each["rejected"]) for each in results] == [
        ("few", 9),
        ("widest", 0),
    ]


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((nx.path_graph(3),), {}, "from_networkx"),
        (("kl1", []), {}, "name at least one"),
        (("kl1", [Quota(1), Quota(2)]), {}, "two are called Quota"),
        (("kl1", Quota), {}, "give an instance"),
        (("kl1", Quota(threading.Lock())), {}, "copy of Quota, but it cannot be copied .*lock"),
        (("kl1",), {"instances": True, "scheduler": "127.0.0.1:1"}, "leave out the scheduler"),
        (("kl1",), {"requests": pd.DataFrame({"source": [1], "target": [3]})}, "'bandwidth'"),
        (("kl1",), {"requests": pd.DataFrame()}, "requests"),
        (("kl1",), {"runs": 2.5}, "--runs: 2.5 is not a whole number"),
        (("kl1",), {"decisions": "/no/such/folder/d"}, "there is no folder"),
    ],
)
def test_a_bad_argument_is_refused_clearly(arguments, options, message):
    with pytest.raises(InputError, match=message):
        simulate(*arguments, **options)


def test_a_report_takes_the_network_by_name_as_simulate_does(tmp_path):
    write_report(simulate("kl1", "wsp", requests=10), "kl1", tmp_path / "page.html")
    assert "wsp on kl1" in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_a_path_of_numbers_is_told_that_names_are_strings():
    class Numbers:
        def route(self, graph, request):
            return [int(request.source), int(request.target)]

    with pytest.raises(InputError, match=r"names are strings, as in '\d+'"):
        simulate("kl1", Numbers(), requests=1)


def test_a_trace_in_a_legacy_code_page_is_read_with_its_encoding(tmp_path):
    trace = tmp_path / "trace.csv"
    trace.write_text("source,target,bandwidth\nΑθήνα,Πάτρα,2\n", encoding="cp1253")
    network = from_networkx(nx.Graph([("Αθήνα", "Πάτρα", {"capacity": 5})]))
    [result] = simulate(network, requests=trace, encoding="cp1253", fail=None)["results"]
    assert result["accepted_bandwidth"] == 2
