"""The examples in the pages on networks and formats work as printed."""

import doctest
import re

import pytest
from support.network_files import load
from support.sources import CHECKOUT

from mplslab import topologies

DOCS = CHECKOUT / "docs"


def blocks(page, languages):
    text = (DOCS / page).read_text(encoding="utf-8")
    return re.findall(rf"```(?:{languages})\n(.*?)```", text, re.DOTALL)


def test_every_example_file_loads_with_nothing_assumed(tmp_path):
    table, matrix, *others = (load(tmp_path, text) for text in blocks("formats.md", "csv|yaml"))
    assert [(len(each.nodes), each.assumptions) for each in (table, *others)] == [(3, ())] * 3
    assert (matrix.nodes, len(matrix.cables)) == (("A", "B", "C"), 3)


@pytest.mark.parametrize(
    "text",
    [
        *blocks("networks.md", "pycon"),
        topologies.load_network.__doc__,
        topologies.from_networkx.__doc__,
    ],
    ids=["page", "load_network", "from_networkx"],
)
def test_python_examples_print_what_they_show(text):
    example = doctest.DocTestParser().get_doctest(text, dict(vars(topologies)), "docs", None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed
