"""Steps a second of the Gymnasium environment on kl1, beside Gymnasium's own CartPole."""

from collections.abc import Callable
from typing import Any

import gymnasium
from routing import Trial, best_times

from mplslab.topologies import load_network

STEPS = 10_000
ROUTING = "mplslab.study.learning:mplslab/Routing-v0"


def stepping(name: str, **options: Any) -> Trial:
    """Take the first action that is allowed. Resets are timed too, and so are `make`'s wrappers."""
    env = gymnasium.make(name, **options)

    def work() -> None:
        _, info = env.reset(seed=0)
        for step in range(STEPS):
            action = info["action_mask"].argmax() if info else step % 2
            *_, terminated, truncated, info = env.step(action)
            if terminated or truncated:
                _, info = env.reset()

    def set_up() -> Callable[[], object]:
        return work

    return set_up


if __name__ == "__main__":
    trials = {
        "CartPole-v1": stepping("CartPole-v1"),
        "kl1, LSPs stay": stepping(ROUTING, network="kl1", requests=5000),
        "kl1 / 10 at 450 erlangs": stepping(
            ROUTING, network=load_network("kl1", shrink=10), load=450, requests=5000
        ),
    }
    seconds = best_times(*trials.values(), rounds=5)
    for name, taken in zip(trials, seconds, strict=True):
        print(f"{name}: {STEPS / taken:,.0f} steps a second; {seconds[0] / taken:.2f}x CartPole")
