import json
import runpy
import subprocess
import sys

import gymnasium
import pytest
from gymnasium.utils.env_checker import check_env
from support.routing import all_paths, random_network
from support.sources import CHECKOUT

from mplslab.algorithms import Request, Router
from mplslab.algorithms.ledger import Ledger
from mplslab.algorithms.plugins.policy import Choices
from mplslab.study import simulate
from mplslab.study.learning import RoutingEnv
from mplslab.topologies import InputError, load_network

EXAMPLE = CHECKOUT / "examples" / "learning.py"
SMALL = load_network("kl1", shrink=100)


class Widest:
    """Rejects some requests that fit, and picks some paths that do not."""

    k = 3

    def act(self, observation, mask):
        if observation["hops"][best := observation["width"].argmax()] > 5:
            return self.k
        return best


def play(env, seed=None):
    observation, info = env.reset(seed=seed)
    rewards, terminated, truncated = [], False, False
    while not (terminated or truncated):
        assert observation in env.observation_space
        fits = observation["width"] >= observation["bandwidth"]
        assert info["action_mask"].tolist() == env.action_masks().tolist() == [*fits, True]
        action = Widest().act(observation, info["action_mask"])
        observation, reward, terminated, truncated, info = env.step(action)
        rewards.append(reward)
    return rewards, terminated


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("options", [{}, {"network": SMALL, "load": 50, "k": 1}])
def test_it_passes_the_checker_without_a_warning(options):
    check_env(gymnasium.make("mplslab/Routing-v0", **options).unwrapped)


@pytest.mark.parametrize("options", [{}, {"load": 50, "warmup": 100, "shift": 70, "sizes": "1,5"}])
def test_episodes_are_the_simulators_runs_and_a_policy_decides_alike_in_both(options):
    env = RoutingEnv(SMALL, Widest.k, requests=150, **options)
    episodes = [play(env, seed=5), play(env)]
    counted = [sum(rewards[-150:]) for rewards, _ in episodes]
    [result] = simulate(SMALL, Widest(), requests=150, seed=5, runs=2, **options)["results"]
    assert counted == result["by_run"]["accepted_bandwidth"] and episodes[0] != episodes[1]
    assert result["rejected_by_choice"] > 0
    assert (len(episodes[0][0]), episodes[0][1]) == (150 + options.get("warmup", 0), False)


def test_a_trace_ends_the_episode_and_a_wrong_step_is_refused(tmp_path):
    (trace := tmp_path / "trace.csv").write_text("source,target,bandwidth\n1,13,2\n5,9,9999\n")
    env = RoutingEnv(SMALL, Widest.k, requests=trace)
    assert play(env) == ([2, 0], True)
    with pytest.raises(gymnasium.error.ResetNeeded):
        env.step(0)
    env.reset()
    for action in (-1, 4, 0.0, None):
        with pytest.raises(InputError, match="not a whole number from 0 to 3"):
            env.step(action)
    with pytest.raises(InputError, match="k: 0 is not"):
        RoutingEnv(k=0)


def test_the_actions_are_the_k_cheapest_paths():
    for seed in range(15):
        network = random_network(seed, costs=(0, 1, 1, 2, 3))
        ledger = Ledger(network)
        choices, cost = Choices(ledger, 5), lambda path, c=ledger.graph.cost: c[list(path)].sum()
        for ends in network.pairs:
            paths, seen, mask = choices.show(Request(*ends, 5), ledger.usable(5))
            every = all_paths(network, ledger.capacity, *ends, 1)
            assert len(set(paths) & set(every)) == len(paths)
            assert list(map(cost, paths)) == sorted(map(cost, every))[:5]
            fitting = all_paths(network, ledger.capacity, *ends, 5)
            assert [paths[at] for at in mask[:-1].nonzero()[0]] == [
                p for p in paths if p in fitting
            ]
            rows = [row.nonzero()[0].tolist() for row in seen["links"]]
            assert rows == [*map(sorted, paths), *[[]] * (5 - len(paths))]


def test_a_policy_keeps_off_excluded_links_and_its_mistakes_name_the_line():
    request, router = Request("1", "13", 1), Router(SMALL, Widest())
    assert router.propose(request, router.propose(request)[:1]) is None

    class Wrong:
        def act(self, observation, mask):
            return 99

    with pytest.raises(InputError, match=r"line \d+: Wrong.act: the action 99 is not .* to 16"):
        Router(SMALL, Wrong()).admit(request)


def test_without_gymnasium_the_import_names_the_extra():
    code = "import sys; sys.modules['gymnasium'] = None; import mplslab.study.learning"
    done = subprocess.run([sys.executable, "-P", "-c", code], capture_output=True, text=True)
    assert "with the extra [learning]" in done.stderr


def test_what_the_example_trains_is_an_algorithm(tmp_path):
    example = runpy.run_path(EXAMPLE)
    example["train"].__globals__["TRIED"] = 3
    (file := tmp_path / "w.json").write_text(json.dumps(example["train"](1, requests=10)))
    [result] = simulate(SMALL, f"{EXAMPLE}:weights={file}", requests=50)["results"]
    env = RoutingEnv(SMALL, example["Learnt"].k, requests=50)
    assert result["accepted_bandwidth"] == example["episode"](env, json.loads(file.read_text()), 0)
    assert result["accepted_bandwidth"] > 0
