"""At Mininet's prompt, hosts and switches stand for their nodes."""

import shlex

import pytest

from mplslab.testbed.plugin.names import with_node_names

# One node is itself called s4, which is also the switch of another.
NODES = {f"{kind}{n}": node for kind in "hs" for n, node in enumerate(["7", "b", "Rome, IT"], 2)}
NODES |= {"h1": "a", "s1": "a", "h5": "s4", "s5": "s4"}


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("lsp add h1 s2 10", "lsp add a 7 10"),
        ("lsp add --name s3 --two-way h1 7 10", "lsp add --name s3 --two-way a 7 10"),
        ("lsp add s4 h4 1", "lsp add s4 'Rome, IT' 1"),  # a node's own name comes first
        ("lsp set s1 --hops s2,loose:s3", "lsp set s1 --hops 7 --hops loose:b"),
        ("lsp set 1 --hops=h4,s3", "lsp set 1 --hops 'Rome, IT' --hops b"),
        ("lsp set 1 --hops 'loose:Rome, IT'", "lsp set 1 --hops 'loose:Rome, IT'"),
        ("lsp set 1 --exclude-links s1:s3,4", "lsp set 1 --exclude-links a:b --exclude-links 4"),
        ("lsp list --source h1 --target", "lsp list --source a --target"),
        ("link fail s1 s2", "link fail a 7"),
        ("link set s1:s3 --capacity 5", "link set a:b --capacity 5"),
        ("link fail s2", "link fail s2"),  # not link 7
        ("link fail s2 nowhere", "link fail 7 nowhere"),
        ("trace 1 --cut s1:s3", "trace 1 --cut a:b"),
        ("node fail s3", "node fail b"),
        ("switch show s2 --json", "switch show 7 --json"),
        ("capture -o s3 s1 s2 -c 7", "capture -o s3 a 7 -c 7"),
        ("capture s2 -c 7", "capture s2 -c 7"),
        ("exec h1 -- ovs-ofctl dump-flows s1", "exec a -- ovs-ofctl dump-flows s1"),
        ("trace s1", "trace s1"),
    ],
)
def test_only_what_names_a_node_is_translated(typed, meant):
    assert with_node_names(shlex.split(typed), NODES) == shlex.split(meant)
