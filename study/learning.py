"""Online routing as a Gymnasium environment. `__all__` is the public surface."""

import heapq
from collections.abc import Iterator
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..algorithms import Request
from ..algorithms.ledger import Ledger
from ..algorithms.plugins.policy import DEFAULT_K, Choices, Observation
from ..topologies import InputError, Network, load_network
from ..topologies.units import MBIT
from ..traffic.workload.options import DEFAULT_REQUESTS, MAX_SEED, Numbers, make_workloads

try:
    import gymnasium
    from gymnasium.spaces import Box, Dict, Discrete, MultiBinary
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        "mplslab.study.learning needs Gymnasium: install mplslab with the extra [learning]",
        name=error.name,
    ) from None

__all__ = ["RoutingEnv"]

Info = dict[str, Any]


class RoutingEnv(gymnasium.Env[Observation, np.int64]):
    """A step decides one request: action i < k takes the i-th cheapest path, and k rejects.

    The reward is the Mbit/s admitted. An episode is a run of `simulate` with the same options, its
    warm-up included: `reset(seed=S)` starts run 0 of that seed, and `reset()` the next run.
    """

    def __init__(
        self,
        network: Network | str | Path = "kl1",
        k: int = DEFAULT_K,
        *,
        requests: int | str | PathLike[str] = DEFAULT_REQUESTS,
        sizes: Numbers | None = None,
        zipf: float | None = None,
        load: float | None = None,
        pareto: float | None = None,
        warmup: int | None = None,
        shift: int | None = None,
    ) -> None:
        workload, *others = make_workloads(
            network if isinstance(network, Network) else load_network(network),
            requests=requests,
            sizes=sizes,
            zipf=zipf,
            load=load,
            pareto=pareto,
            warmup=warmup,
            shift=shift,
        )
        if others:
            raise InputError("load: an environment has one load")
        self.network, self._length = workload.network, workload.warmup + workload.requests
        # One more is drawn for the last observation, from which a learner estimates what follows.
        more = workload.trace is None
        self._workload = replace(workload, requests=workload.requests + more)
        self._ledger = Ledger(self.network)
        self._choices = Choices(self._ledger, k)
        self._run: int | None = None
        self._playing = False
        nodes, arcs = len(self.network.nodes), len(self.network.arcs)
        self.action_space = Discrete(k + 1)
        self.observation_space = Dict(
            source=Discrete(nodes),
            target=Discrete(nodes),
            bandwidth=Box(0, 1, (1,)),
            residual=Box(0, 1, (arcs,)),
            links=MultiBinary((k, arcs)),
            hops=Box(0, nodes - 1, (k,)),
            width=Box(0, 1, (k,)),
        )

    def reset(
        self, *, seed: int | None = None, options: Info | None = None
    ) -> tuple[Observation, Info]:
        super().reset(seed=seed)
        if seed is None and self._run is not None:
            self._run += 1
        else:
            seed = int(self.np_random.integers(MAX_SEED)) if seed is None else seed
            self._workload, self._run = replace(self._workload, seed=seed), 0
        for key in list(self._ledger.reservations):
            self._ledger.release(key)
        self._leaving: list[tuple[float, int]] = []
        self._arrivals, self._playing = self._requests(self._run), True
        self._arrive()
        return self._show()

    def step(self, action: int | np.int64) -> tuple[Observation, float, bool, bool, Info]:
        """An action that the mask rules out rejects the request."""
        if not self._playing:
            raise gymnasium.error.ResetNeeded("no episode is running; call reset()")
        number, request, reward = self._choices.number(action), self._request, 0.0
        if number < len(self._paths) and self._mask[number]:
            self._ledger.reserve(request, self._paths[number])
            heapq.heappush(self._leaving, (self._departure, request.id))
            reward = request.bandwidth / MBIT
        self._playing = request.id < self._length
        terminated = not self._playing and self._workload.trace is not None
        if not terminated:
            self._arrive()
        observation, info = self._show()
        return observation, reward, terminated, not (self._playing or terminated), info

    def action_masks(self) -> NDArray[np.bool_]:
        """Return `info["action_mask"]` in the form that sb3-contrib's MaskablePPO asks for."""
        return self._mask.astype(np.bool_)

    def _requests(self, run: int) -> Iterator[tuple[Request, float]]:
        nodes = self.network.nodes
        for first, chunk in self._workload.chunks(run):
            rows = zip(*(column.tolist() for column in chunk), strict=True)
            for key, row in enumerate(rows, self._workload.warmup + first + 1):
                source, target, bandwidth, arrival, departure = row
                yield Request(nodes[source], nodes[target], bandwidth, key, arrival), departure

    def _arrive(self) -> None:
        self._request, self._departure = next(self._arrivals)
        while self._leaving and self._leaving[0][0] <= self._request.time:
            self._ledger.release(heapq.heappop(self._leaving)[1])

    def _show(self) -> tuple[Observation, Info]:
        usable = self._ledger.usable(self._request.bandwidth)
        self._paths, observation, self._mask = self._choices.show(self._request, usable)
        return observation, {"action_mask": self._mask.copy()}


gymnasium.register("mplslab/Routing-v0", f"{__name__}:RoutingEnv")
