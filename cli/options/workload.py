"""The options that choose algorithms and requests, shared by `simulate` and `run`."""

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Annotated

from typer import Option

from ...topologies import InputError
from .network import NetworkOptions

if TYPE_CHECKING:
    from ...traffic.workload.requests import Workload


@dataclass(frozen=True)
class WorkloadOptions:
    algorithm: Annotated[
        str,
        Option(
            "--algorithm",
            "-a",
            metavar="A,B",
            help="Algorithms, as in min-hop,mira:every=50 or mine.py:Mine. All get the same "
            "requests. `mplslab algorithms` lists them.",
        ),
    ] = "mira"
    requests: Annotated[
        str, Option(metavar="N|FILE", help="How many random requests, or a CSV file of requests.")
    ] = "1000"
    seed: Annotated[int, Option(metavar="N", help="The same seed gives the same results.")] = 0
    sizes: Annotated[
        str | None,
        Option(
            metavar="1,2,3",
            help="Request sizes in Mbit/s: a list, or a range such as 100-300 or 1-10:0.5. "
            "Default: 1,2,3 on the papers' networks, else 1, 2 and 3% of the median link.",
        ),
    ] = None
    zipf: Annotated[
        float | None,
        Option(metavar="S", help="Draw the k-th size in proportion to 1/k^S. Default: evenly."),
    ] = None
    load: Annotated[
        str | None,
        Option(
            metavar="ERLANGS",
            help="LSPs come and go: arrivals per mean lifetime, over all pairs. `simulate` sweeps "
            "a list, or a range such as 400-480:20. Default: LSPs never leave.",
        ),
    ] = None
    pareto: Annotated[
        float | None,
        Option(metavar="SHAPE", help="Pareto lifetimes of this shape. Default: exponential."),
    ] = None
    warmup: Annotated[
        int | None,
        Option(
            metavar="N",
            help="Extra requests that come first and are not counted. "
            "Default: with --load, enough to come within 1% of it.",
        ),
    ] = None
    batch: Annotated[
        int | None, Option(metavar="N", help="Show the algorithm N requests at a time.")
    ] = None
    shift: Annotated[
        int | None, Option(metavar="N", help="Change the traffic mix after N requests.")
    ] = None
    fail: Annotated[
        list[str] | None,
        Option(
            metavar="A:B@N",
            help="Cut the link between A and B after N requests, and reroute. May be repeated.",
        ),
    ] = None
    fail_node: Annotated[
        list[str] | None,
        Option(metavar="NODE@N", help="Cut all links of a node after N requests. May be repeated."),
    ] = None
    repair: Annotated[
        list[str] | None,
        Option(metavar="A:B@N", help="Bring a failed link back after N requests. May be repeated."),
    ] = None
    protection: Annotated[
        str | None,
        Option(
            metavar="KIND",
            help="Give every LSP a backup: standby (a second path), shared (one that shares "
            "bandwidth) or local (a bypass round each hop).",
        ),
    ] = None
    protected: Annotated[bool, Option("--protected", help="As --protection standby.")] = False
    protect_against: Annotated[
        str | None,
        Option(metavar="link|node|srlg", help="The failures to survive. Default: link."),
    ] = None
    moves: Annotated[
        int, Option(metavar="K", help="Move up to K LSPs to admit a request that would not fit.")
    ] = 0
    dates: Annotated[
        str | None,
        Option(metavar="day-first|month-first", help="How a request file means 01/02/2025."),
    ] = None

    def algorithms(self) -> list[str]:
        from ...study.comparison import checked_algorithms

        return checked_algorithms(self.algorithm)

    def workloads(self, network: NetworkOptions) -> "list[Workload]":
        """Return one workload for each load. Their `network` has the pairs of a request file."""
        loaded = network.load()

        from ...traffic.workload.options import make_workloads

        options = asdict(self)
        options["encoding"] = network.encoding
        options["protection"] = self.protection or ("standby" if self.protected else None)
        del options["algorithm"], options["protected"]
        return make_workloads(loaded, keep_pairs=network.pairs is not None, **options)

    def workload(self, network: NetworkOptions) -> "Workload":
        workload, *others = self.workloads(network)
        if others:
            raise InputError("--load: give one load here; `mplslab simulate` sweeps several")
        return workload
