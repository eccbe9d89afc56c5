"""What the commands do, for scripts and notebooks. Each function returns what --json prints."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Protocol, cast, runtime_checkable

import numpy as np

from ..topologies import InputError, Network, load_network
from ..topologies.formats.source import Source
from ..topologies.output import check_writable
from ..traffic.workload.options import DEFAULT_REQUESTS, Numbers, make_workloads
from ..traffic.workload.record import write_decisions
from .comparison import Comparison, checked_algorithms
from .documents import Bounds, RunRow, Study
from .flow_bounds import bounds_document
from .published import reproduction_document
from .published.document import Reproduction
from .published.runner import ExperimentRunner
from .simulator import fresh_copy, name_of
from .workers import run_tasks


@runtime_checkable
class DataFrame(Protocol):
    """What is needed of a pandas table, so that pandas itself is not."""

    def to_csv(self, *, index: bool) -> str: ...


def simulate(
    network: Network | str | Path,
    algorithms: str | Sequence[object] | Mapping[str, object] | object = "mira",
    *,
    requests: int | str | Path | DataFrame = DEFAULT_REQUESTS,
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
    fail_node: str | Sequence[str] | None = None,
    repair: str | Sequence[str] | None = None,
    protection: str | None = None,
    protect_against: str | None = None,
    moves: int = 0,
    encoding: str | None = None,
    dates: str | None = None,
    overbook: float = 1,
    bounds: bool | None = None,
    decisions: str | Path | None = None,
    jobs: int | None = 1,
    scheduler: str | None = None,
    instances: bool = False,
) -> Study:
    """Compare algorithms on the same requests. The options are those of `mplslab simulate`.

    `algorithms` is what -a takes, or a list of such names and of your own objects or functions, or
    a dictionary of them by the name to show. Every run gets a fresh copy of an object. With
    `instances`, the result of each such algorithm has these copies, as its runs left them.

    >>> simulate("kl1", "min-hop", requests=100)["results"][0]["rejected"]
    0
    """
    if decisions is not None:
        check_writable(Path(decisions))
    if instances and scheduler is not None:
        raise InputError("instances: they would stay on the cluster; leave out the scheduler")
    # A NumPy number would reach the document, and JSON has none.
    runs, seed, zipf, pareto, warmup, batch, shift, overbook = map(
        _plain, (runs, seed, zipf, pareto, warmup, batch, shift, overbook)
    )
    workloads = make_workloads(
        _loaded(network),
        requests=_as_text(requests) if isinstance(requests, DataFrame) else requests,
        seed=seed,
        sizes=sizes,
        zipf=zipf,
        load=load,
        pareto=pareto,
        warmup=warmup,
        batch=batch,
        shift=shift,
        fail=fail,
        fail_node=fail_node,
        repair=repair,
        protection=protection,
        protect_against=protect_against,
        moves=_plain(moves) or 0,
        encoding=encoding,
        dates=dates,
    )
    named = _by_name(algorithms)
    comparison = Comparison(workloads, list(named), runs, overbook, meanings=named)
    comparison.require_bounds(bounds)
    if instances or not all(isinstance(algorithm, str) for algorithm in named.values()):
        jobs = 1  # a new process could not import a class that a notebook defined
    records = run_tasks(comparison.tasks(decisions is not None, instances), jobs, scheduler)
    if decisions is not None:
        write_decisions(records, Path(decisions))
    return comparison.document(records, bounds)


def runs_table(document: Study) -> list[RunRow]:
    """Return a row of figures for each load, algorithm and run, as `pandas.DataFrame` takes them.

    >>> [row["run"] for row in runs_table(simulate("kl1", "wsp", requests=10, runs=2))]
    [0, 1]
    """
    rows = [
        {"algorithm": result["algorithm"], "load": result["load"], "run": run}
        | {"requests": result["requests"], **dict(zip(result["by_run"], figures, strict=True))}
        for result in document["results"]
        for run, figures in enumerate(zip(*cast("Any", result["by_run"]).values(), strict=True))
    ]
    return cast("list[RunRow]", rows)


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


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


def _as_text(requests: DataFrame) -> Source:
    """Return the table as a CSV file, to be read and checked as one."""
    text = requests.to_csv(index=False).replace("\r\n", "\n")
    return Source("requests (a table, whose header is line 1)", text)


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
            elif named.setdefault(name := name_of(each), each) is not each:
                raise InputError(f"algorithms: two are called {name}; name them in a dictionary")
    for algorithm in named.values():
        fresh_copy(algorithm)
    if not named:
        raise InputError("algorithms: name at least one")
    return named
