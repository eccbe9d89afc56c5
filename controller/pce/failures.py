"""What can fail at once, and which of those failures an LSP is protected against."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

from ...topologies import Network
from ..lsp import Lsp, LspSpec, Path, Risk
from ..status import Plan


class Failure(NamedTuple):
    """A link, a node or a shared-risk link group (SRLG), and the arcs that go down with it."""

    kind: Risk
    name: str
    arcs: frozenset[int]

    @classmethod
    def of_link(cls, network: Network, arc_id: int) -> "Failure":
        arcs = network.both_directions(arc_id)
        return cls("link", link_name(network, min(arcs)), frozenset(arcs))

    @classmethod
    def of_node(cls, network: Network, node: str) -> "Failure":
        arcs = (arc.id for arc in network.arcs if node in (arc.source, arc.target))
        return cls("node", node, frozenset(arcs))

    def __str__(self) -> str:
        return f"{self.kind} {self.name}"


def link_name(network: Network, arc_id: int) -> str:
    """Return "a->b", with the link's id if others run parallel to it."""
    name = f"{network.arcs[arc_id].source}->{network.arcs[arc_id].target}"
    return f"{name} #{arc_id}" if arc_id in network.parallel_arcs else name


class Risks:
    """Nothing can protect an LSP's end nodes, or the access link of a host that is a node of its
    own, or the switch at the other end of that link. They are exempt."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self._arcs_at: dict[str, list[int]] = defaultdict(list)
        for arc in network.arcs:
            self._arcs_at[arc.source].append(arc.id)
            self._arcs_at[arc.target].append(arc.id)
        self._switch_of: dict[str, str] = {}  # by host
        for node, switch in network.switches.items():
            if switch.host_port is not None and (arcs := self._arcs_at[node]):
                other = next(end for end in network.nodes_along(arcs[:1]) if end != node)
                one_link = set(arcs) == set(network.both_directions(arcs[0]))
                if one_link and network.switches[other].host_port is None:
                    self._switch_of[node] = other
        self.access = frozenset(arc for host in self._switch_of for arc in self._arcs_at[host])

    @cached_property
    def of_arc(self) -> list[tuple[Failure, ...]]:
        """By arc id: its link, the node that it leaves, the node that it enters, and its groups."""
        network = self.network
        nodes = {n: Failure("node", n, frozenset(arcs)) for n, arcs in self._arcs_at.items()}
        groups = {g: Failure("srlg", g, frozenset(arcs)) for g, arcs in network.risk_groups.items()}
        return [
            (
                Failure.of_link(network, arc.id),
                nodes[arc.source],
                nodes[arc.target],
                *(groups[name] for name in sorted(arc.srlg)),
            )
            for arc in network.arcs
        ]

    def ends(self, spec: LspSpec) -> tuple[str, ...]:
        ends = spec.source, spec.target
        return *ends, *(self._switch_of[end] for end in ends if end in self._switch_of)

    def core(self, path: Path) -> Path:
        """Return the path without its access links."""
        return tuple(arc for arc in path if arc not in self.access) if self.access else path

    def guarded(self, spec: LspSpec, arcs: Iterable[int]) -> list[Failure]:
        """Return the failures that the LSP is to survive on these arcs of its working path."""
        failures, ends = [], self.ends(spec)
        for arc in arcs if spec.protected else ():
            if arc not in self.access:
                link, _, next_node, *groups = self.of_arc[arc]
                failures.append(link)
                if spec.protect_against == "srlg":
                    failures += groups
                elif spec.protect_against == "node" and next_node.name not in ends:
                    failures.append(next_node)
        return list(dict.fromkeys(failures))

    def working_arcs(self, spec: LspSpec, path: Path) -> list[int]:
        """Return the arcs that need protection: the way out, then any way back."""
        core = self.core(path)
        back = [self.network.both_directions(arc)[-1] for arc in core[::-1]] if spec.two_way else []
        return [*core, *back]

    def exposed(self, spec: LspSpec, placed: Lsp | Plan) -> list[Failure]:
        """Return the failures that the LSP is to survive, and has no backup for."""
        if placed.standby_links or not spec.protected:
            return []
        bypassed = {bypass.arc for bypass in placed.bypasses}
        arcs = self.working_arcs(spec, placed.links)
        return self.guarded(spec, (arc for arc in arcs if arc not in bypassed))

    def survived(self, lsp: Lsp) -> list[Failure]:
        """Return the failures of its working path that the LSP would survive as planned."""
        exposed = self.exposed(lsp.spec, lsp)
        guarded = self.guarded(lsp.spec, self.working_arcs(lsp.spec, lsp.links))
        return [failure for failure in guarded if failure not in exposed]
