"""Train a small policy in the Gymnasium environment, and use it as an algorithm.

    python examples/learning.py weights.json
    mplslab simulate kl1 --shrink 40 --load 130 -a wsp,examples/learning.py:weights=weights.json

The policy gives each action a cost that is linear in four features. The cross-entropy method finds
the weights: try some at random, and draw the next ones near those that admitted most.
"""

import json
import sys
from pathlib import Path

import numpy as np

FEATURES = 4
GENERATIONS, TRIED, KEPT = 12, 24, 6


def choose(weights, observation, mask):
    """Return the cheapest action that the mask allows. A rejection, the last one, costs 1."""
    size = observation["bandwidth"]
    # How much of what a link has left the request would take.
    share = size / (observation["residual"] + size)
    by_link = weights[0] + weights[1] * share + weights[2] * share * share
    costs = observation["links"] @ by_link + weights[3] * size / (observation["width"] + size)
    costs[mask[:-1] == 0] = np.inf
    best = costs.argmin()
    return best if costs[best] < 1 else len(costs)


class Learnt:
    """What -a loads. It needs no Gymnasium."""

    k = 32  # on kl1, the cheapest few paths all cross the same links

    def __init__(self, weights: str):
        self.weights = json.loads(Path(weights).read_text())

    def act(self, observation, mask):
        return choose(self.weights, observation, mask)


def episode(env, weights, seed):
    observation, info = env.reset(seed=seed)
    admitted, over = 0.0, False
    while not over:
        action = choose(weights, observation, info["action_mask"])
        observation, reward, terminated, truncated, info = env.step(action)
        admitted, over = admitted + reward, terminated or truncated
    return admitted


def train(generations=GENERATIONS, requests=1000):
    from mplslab.study.learning import RoutingEnv
    from mplslab.topologies import load_network

    env = RoutingEnv(load_network("kl1", shrink=40), Learnt.k, load=130, requests=requests)
    random = np.random.default_rng(0)
    mean, spread = np.zeros(FEATURES), np.full(FEATURES, 0.3)
    for generation in range(generations):
        tried = random.normal(mean, spread, (TRIED, FEATURES))
        # All meet the same requests, so that luck does not rank them.
        rewards = [episode(env, weights.tolist(), 1000 + generation) for weights in tried]
        kept = tried[np.argsort(rewards)[-KEPT:]]
        mean, spread = kept.mean(axis=0), kept.std(axis=0) + 0.02
        print(f"generation {generation + 1}: {np.mean(rewards):,.0f} Mbit/s admitted on average")
    return mean.tolist()


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("usage: python learning.py WEIGHTS.json")
    Path(sys.argv[1]).write_text(json.dumps(train()))
