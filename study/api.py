"""What the commands do, for scripts and notebooks. Each function returns what --json prints."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from ..topologies import InputError, Network, load_network
from ..topologies.output import check_writable
from ..traffic.workload.options import DEFAULT_REQUESTS, Numbers, make_workloads
from ..traffic.workload.record import write_decisions
from .comparison import Comparison, checked_algorithms
from .documents import Bounds, Study
from .flow_bounds import bounds_document
from .published import reproduction_document
from .published.document import Reproduction
from .published.runner import ExperimentRunner
from .workers import run_tasks


def simulate(
    network: Network | str | Path,
    algorithms: str | Sequence[object] | Mapping[str, object] | object = "mira",
    *,
    requests: int | str | Path = DEFAULT_REQUESTS,
    runs: int = 1,
    seed: int = 0,
    sizes: Numbers | None = None,
    zipf: float | None = None,
    load: Numbers | None = None,
    pareto: float | None = None,
    warmup: int | None = None,
    batch: int | None = None,
    shift: int | None = None,
    fail: str | Sequence[str] | None = None,
    encoding: str | None = None,
    overbook: float = 1,
    bounds: bool | None = None,
    decisions: str | Path | None = None,
    jobs: int | None = 1,
    scheduler: str | None = None,
) -> Study:
    """Compare algorithms on the same requests. The options are those of `mplslab simulate`.

    `algorithms` is what -a takes, or a list of such names and of your own objects, or a dictionary
    of them by the name to show. Every run gets a fresh copy of an object.

    >>> simulate("kl1", "min-hop", requests=100)["results"][0]["rejected"]
    0
    """
    if decisions is not None:
        check_writable(Path(decisions))
    workloads = make_workloads(
        _loaded(network),
        requests=requests,
        seed=seed,
        sizes=sizes,
        zipf=zipf,
        load=load,
        pareto=pareto,
        warmup=warmup,
        batch=batch,
        shift=shift,
        fail=fail,
        encoding=encoding,
    )
    named = _by_name(algorithms)
    comparison = Comparison(workloads, list(named), runs, overbook, meanings=named)
    comparison.require_bounds(bounds)
    if not all(isinstance(algorithm, str) for algorithm in named.values()):
        jobs = 1  # a new process could not import a class that a notebook defined
    records = run_tasks(comparison.tasks(decisions is not None), jobs, scheduler)
    if decisions is not None:
        write_decisions(records, Path(decisions))
    return comparison.document(records, bounds)


def bounds(network: Network | str | Path) -> Bounds:
    """Return what no algorithm can beat, in Mbit/s.

    >>> bounds("kl1")["max_throughput"]
    10800
    """
    return bounds_document(_loaded(network))


def reproduce(
    *names: str, seed: int = 0, jobs: int | None = 1, scheduler: str | None = None
) -> Reproduction:
    """Run the papers' experiments of these names, or with none, all.

    >>> reproduce("kl1-bounds")["missed"]
    0
    """
    return reproduction_document(names, ExperimentRunner(seed, jobs, scheduler))


def _loaded(network: Network | str | Path) -> Network:
    if not isinstance(network, Network | str | Path):
        raise InputError(
            "network: give a name, a file or a Network; from_networkx converts a graph"
        )
    return network if isinstance(network, Network) else load_network(network)


def _by_name(algorithms: object) -> dict[str, object]:
    named: dict[str, object] = {}
    if isinstance(algorithms, Mapping):
        named = {str(name): algorithm for name, algorithm in algorithms.items()}
    else:
        for each in algorithms if isinstance(algorithms, list | tuple) else [algorithms]:
            if isinstance(each, str):
                named |= {spec: spec for spec in checked_algorithms(each)}
            elif named.setdefault(name := type(each).__name__, each) is not each:
                raise InputError(f"algorithms: two are called {name}; name them in a dictionary")
    if not named:
        raise InputError("algorithms: name at least one")
    return named
