import sys
import textwrap
from pathlib import Path

import pytest
from support.routing import all_paths, churn, random_network
from support.sources import CHECKOUT

from mplslab.algorithms import Request, Router
from mplslab.algorithms.plugins import registry
from mplslab.topologies import InputError, Link, Network

EXAMPLE = CHECKOUT / "examples" / "least_loaded.py"
NETWORK = Network.from_links("line", [Link("a", "b", 10), Link("b", "c", 4), Link("b", "c", 8)])
REQUEST = Request("a", "c", 5)


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [*sys.path])


def mine(body, attributes="pass"):
    """Write a class whose `route` is defined on line 3, and return its spec."""
    head = f"class Mine:\n    {attributes}\n    def route(self, graph, request):\n"
    Path("mine.py").write_text(head + textwrap.indent(body, " " * 8))
    return "mine.py:Mine"


def test_the_example_takes_the_path_of_least_price():
    for seed in range(8):
        network = random_network(seed)
        router = Router(network, f"{EXAMPLE}:LeastLoaded:base=10")
        for request in churn(router, seed, 20):
            available, size = router.ledger.available, router.ledger.capacity
            widest = {}
            for arc in network.arcs:
                ends = arc.source, arc.target
                widest[ends] = max(widest.get(ends, arc.id), arc.id, key=available.__getitem__)
            prices = {
                path: sum(10 ** (1 - available[arc] / size[arc]) / size[arc] for arc in path)
                for path in all_paths(network, available, *request[:3])
                if set(path) <= set(widest.values())
            }
            least = min(prices.values(), default=None)
            assert prices.get(router.admit(request)) == pytest.approx(least)


@pytest.mark.parametrize(
    ("attributes", "shown"),
    [
        ("pass", [0, 1, 4]),
        ("parallel_links = True", [0, 1, 4]),
        ("parallel_links, prune = True, False", [0, 1, 2, 3, 4]),
    ],
)
def test_the_graph_shows_the_links_asked_for_and_no_excluded_one(attributes, shown, capsys):
    spec = mine("print(sorted(key for *_, key in graph.edges(data='id')))", attributes)
    assert Router(NETWORK, spec).propose(REQUEST, excluded=[5]) is None
    assert capsys.readouterr() == ("", f"{shown}\n")


def test_edges_pick_among_parallel_links_and_nodes_take_the_one_with_most_room():
    small = Request("a", "c", 1)
    assert Router(NETWORK, mine("return [('a', 'b'), ('b', 'c', 2)]")).admit(small) == (0, 2)
    router = Router(NETWORK, mine("graph.clear()\nreturn iter('abc')"))
    assert router.propose(small) == (0, 4)
    assert router.propose(small, excluded=[4]) == (0, 2)
    with pytest.raises(InputError, match="a link that this request must avoid"):
        router.propose(small, excluded=[0])


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("return ['a', 'c']", "line 3: .* from 'a' to 'c': no link leads from 'a' to 'c'"),
        ("return ['a', 'b']", "line 3: .* ends at 'b'"),
        ("return list('ababc')", "line 3: .* visits 'a' twice"),
        ("return [('a', 'b'), ('b', 'c', 2)]", "line 3: .* has 4 bit/s left"),
        ("return [('a', 'b', 9)]", "line 3: .* no link with the key 9"),
        ("return [0, 4]", "line 3: .* 0 is not the name of a node"),
        ("return [['a', 'b', 'c']]", "line 3: .* is not the name of a node"),
        ("return True", "line 3: .* True is not a list"),
        ("x = 1\nreturn graph['zz']", "line 5: Mine.route raised KeyError: 'zz'"),
        ("yield 1 / 0", "line 4: Mine.route raised ZeroDivisionError"),
        ("raise ValueError('two\\nlines')", "line 4: Mine.route raised ValueError: two lines"),
        ("raise SystemExit", "line 4: Mine.route raised SystemExit$"),
        ("return (", "line 4: loading it raised SyntaxError"),
    ],
)
def test_a_mistake_is_one_line_with_file_and_line(body, message):
    with pytest.raises(InputError, match=f"^mine.py, {message}") as caught:
        Router(NETWORK, mine(body)).admit(REQUEST)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    ("attributes", "spec", "message"),
    [
        ("import absent", "mine.py", "mine.py, line 2: .* No module named 'absent'"),
        ("pass", "other.py:Mine", "-a other.py: No such file"),
        ("pass", "mine.py:mine", "no class 'mine'; did you mean 'Mine'"),
        ("pass", "mine.py:Mine:k=1", "no option 'k'; it takes none"),
        ("def __init__(self, k=1): 1 / k", "mine.py:k=0", r"line 2: Mine\(\) raised ZeroDiv"),
        ("def __init__(self, k=1): pass", "mine.py:k=x", "'x' is not a whole number"),
        ("def __init__(self, k): pass", "mine.py", "the option k is required"),
        ("def start(self): pass", "mine.py", "line 2: Mine.start raised TypeError"),
    ],
)
def test_a_class_that_cannot_be_set_up_is_one_line(attributes, spec, message):
    mine("pass", attributes)
    with pytest.raises(InputError, match=message):
        Router(NETWORK, spec)


def test_hooks_hear_of_real_requests_only():
    heard = []

    class Listener:
        def start(self, network, seed):
            heard.append((network.name, seed))

        def observe(self, request):
            heard.append(request)

        def route(self, graph, request):
            return ["a", "b", "c"]

        def reserved(self, request, links):
            heard.append(("reserved", links))

        def released(self, request, links):
            heard.append(("released", links))

    router = Router(NETWORK, Listener(), seed=3)
    router.propose(REQUEST)
    router.admit(REQUEST)
    router.release(REQUEST.id)
    assert heard == [("line", 3), REQUEST, ("reserved", (0, 4)), ("released", (0, 4))]


def test_an_entry_point_is_listed_and_runs_and_a_broken_one_spoils_no_other(tmp_path, monkeypatch):
    mine("return list('abc')", '"""Goes straight."""')
    Path("mine.py").rename("straight_plugin.py")
    Path("broken_plugin.py").write_text("\nimport absent\n")
    (info := Path("plugin-1.dist-info")).mkdir()
    (info / "METADATA").write_text("Name: plugin\nVersion: 1\n")
    (info / "entry_points.txt").write_text(
        "[mplslab.algorithms]\nstraight = straight_plugin:Mine\nbroken = broken_plugin:Mine\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    assert Router(NETWORK, "straight").admit(REQUEST) == (0, 4)
    summaries = {algorithm.name: algorithm.summary for algorithm in registry.describe()}
    assert summaries["straight"] == "Goes straight."
    assert "broken_plugin.py, line 2" in summaries["broken"]


def test_a_plain_function_is_an_algorithm():
    def direct(graph, request):
        return [request.source, request.target]

    router = Router(NETWORK, direct)
    assert router.admit(Request("a", "b", 1)) == (0,)
    with pytest.raises(InputError, match=r"line \d+: direct gave a wrong path"):
        router.propose(REQUEST)


@pytest.mark.parametrize(
    ("order", "outcomes"),
    [
        ("None", [0, 1]),
        ("sorted(range(2), key=lambda at: graph['b']['c']['residual'] - r[at].bandwidth)", [1, 0]),
        *((wrong, None) for wrong in ("[0, 0]", "[1]", "[1.0, 0]", "r", "7")),
    ],
)
def test_the_batch_hook_sees_the_links_and_sets_the_order(order, outcomes):
    route = "return list('abc') * graph.has_edge('a', 'b')"
    router = Router(NETWORK, mine(route, f"plan_batch = lambda _, graph, r: {order}"))
    batch = [0, 0], [2, 2], [5, 8]
    if outcomes:
        assert router.run(*batch, batch=2).outcome.tolist() == outcomes
    else:
        with pytest.raises(InputError, match=r"line 2: Mine.plan_batch gave .* from 0 to 1 once"):
            router.run(*batch, batch=2)
