"""Virtual flow deviation: Capone, Fratta and Martignon (2003), section 3.

mplslab simulate kl1 --shrink 10 --load 450 --requests 500 -a vfd,examples/papers/vfd.py
"""

import random
from collections import deque

from dijkstra import PaperAlgorithm, attribute, lightest_path


class FlowDeviation:
    """Section 3.2: routes calls, (source, target, bandwidth) each, together. Call 0 is real."""

    def __init__(self, graph, calls):
        self.graph, self.calls, self.paths = graph, calls, [[] for _ in calls]
        self.capacity, self.left = attribute(graph, "capacity"), attribute(graph, "residual")

    def solve(self):
        """Table 1: place the calls that have no path, improve all, and repeat while any is new."""
        if not self.place(0):
            return None
        self.place_waiting()
        self.deviate_all()
        while self.place_waiting():
            self.deviate_all()
        return self.paths[0]

    def place_waiting(self):
        return sum(self.place(call) for call, path in enumerate(self.paths) if not path)

    def deviate_all(self):
        call = settled = 0
        while settled < len(self.calls):
            settled = 1 if self.paths[call] and self.deviate(call) else settled + 1
            call = (call + 1) % len(self.calls)

    def place(self, call):
        """Step 1: the shortest path under 1 / (C − F)."""
        source, target, bandwidth = self.calls[call]
        weight = {edge: 1 / left for edge, left in self.left.items() if left >= bandwidth}
        self.assign(call, lightest_path(self.graph, source, target, weight) or [])
        return bool(self.paths[call])

    def deviate(self, call):
        """Step 2: move the whole call to where it adds least to equation (1), Σ F / (C − F)."""
        (source, target, bandwidth), old = self.calls[call], self.paths[call]
        self.assign(call, [])
        # Equation (2), C / (C − F)², over a whole call. The 1 keeps a full link's delay finite.
        weight = {
            edge: self.capacity[edge] / ((left + 1) * (left + 1 - bandwidth))
            for edge, left in self.left.items()
            if left >= bandwidth
        }
        new = lightest_path(self.graph, source, target, weight)
        better = sum(map(weight.get, new)) < sum(map(weight.get, old)) * (1 - 1e-9)
        self.assign(call, new if better else old)
        return better

    def assign(self, call, path):
        _, _, bandwidth = self.calls[call]
        for edge in self.paths[call]:
            self.left[edge] += bandwidth
        for edge in path:
            self.left[edge] -= bandwidth
        self.paths[call] = path


class Vfd(PaperAlgorithm):
    """Routes a request together with virtual calls, which stand for the near future."""

    def start(self, network, seed):
        self.recent, self.seed = deque(maxlen=2000), seed
        self.arrivals = self.active = self.most_active = 0

    def observe(self, request):
        self.recent.append((request.source, request.target, request.bandwidth))
        self.arrivals += 1
        self.most_active = max(self.most_active, self.active)

    def reserved(self, request, links):
        self.active += 1

    def released(self, request, links):
        self.active -= 1

    def route(self, graph, request):
        """Section 3.1: there are N_max − N_A virtual calls, drawn from the measured traffic."""
        draw = random.Random(f"{self.seed} {self.arrivals}")  # so that `route` changes nothing
        virtual = draw.choices(self.recent, k=max(self.most_active - self.active, 0))
        real = request.source, request.target, request.bandwidth
        return FlowDeviation(graph, [real, *virtual]).solve()
