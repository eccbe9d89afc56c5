"""What packets must bear out: on the working paths, or on the backups while something is down."""

from collections.abc import Collection, Iterator, Sequence

from ..topologies import Network
from ..traffic.guarantee import Guarantee, emulated_bps
from .lsp import Lsp
from .pce.failures import Failure, Risks
from .pce.fec import FecTable
from .pce.protection import repair


def failures_to_try(risks: Risks, lsps: Sequence[Lsp]) -> list[Failure]:
    failures = {risks.of_arc[arc][0] for lsp in lsps for arc in risks.core(lsp.links)}
    failures.update(failure for lsp in lsps for failure in risks.survived(lsp))
    return sorted(failures, key=lambda f: (f.kind, min(f.arcs), f.name))


def survivors(risks: Risks, lsps: Sequence[Lsp], failure: Failure) -> list[Lsp]:
    """Return the LSPs that a failure misses, and those that have a backup for it."""
    return [x for x in lsps if failure.arcs.isdisjoint(x.links) or failure in risks.survived(x)]


def guarantees_of(
    network: Network, fecs: FecTable, scale: float, lsp: Lsp, down: Collection[int] = ()
) -> Iterator[Guarantee]:
    """Yield one for each direction. If the LSP crosses an arc that is `down`, it has a backup."""
    hit = any(arc in down for arc in lsp.links)
    for direction, leg in enumerate(lsp.standby if hit and lsp.standby else lsp.route):
        hops: list[tuple[int, int, int | None]] = []  # the arc, the LSP's label, and one on top
        for hop, bypass in repair(network, lsp, leg.links, down) or ():
            links, outer = (bypass.links, bypass.labels) if bypass else ((leg.links[hop],), ())
            hops += [
                (arc, leg.labels[hop], top) for arc, top in zip(links, (*outer, None), strict=True)
            ]
        links, labels, tops = zip(*hops, strict=True)
        yield Guarantee(
            lsp.id,
            network.arcs[links[0]].source,
            network.arcs[links[-1]].target,
            emulated_bps(lsp.spec.bandwidth, scale),
            links,
            labels,
            fecs.header(lsp, direction),
            None if direction else lsp.own_port,
            lsp.spec.constraints.max_delay,
            tops if any(tops) else (),
        )
