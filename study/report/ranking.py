"""Which algorithm did best, said no more firmly than the runs allow."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean

from ...topologies.units import counted, exact, number, percent
from ..differences import ONE_RUN, Measure, dropped, measure
from ..differences import by_load as by_load
from ..documents import Result, Study
from ..statistics import half_width
from .page import Finding
from .words import listed


@dataclass(frozen=True)
class Ranking:
    """Each algorithm's score in each run; higher is better.

    Within a run all algorithms get the same requests, so they are compared run by run.
    """

    scores: Mapping[str, Sequence[float]]

    @property
    def order(self) -> list[str]:
        return sorted(self.scores, key=lambda name: -fmean(self.scores[name]))

    def lead_over(self, name: str) -> tuple[float, float | None]:
        """Return the best algorithm's mean lead, and half its 95% confidence interval."""
        leads = [a - b for a, b in zip(self.scores[self.order[0]], self.scores[name], strict=True)]
        return round(fmean(leads), 9), half_width(leads)

    @property
    def leaders(self) -> list[str]:
        """The best algorithm, and those that the runs cannot tell from it."""
        leads = {name: self.lead_over(name) for name in self.order}
        return [name for name, (lead, margin) in leads.items() if lead <= (margin or 0)]

    @property
    def exact_tie(self) -> bool:
        return not any(self.lead_over(name)[0] for name in self.leaders)


def ranked_by(figure: Measure, results: Sequence[Result]) -> Ranking:
    """Rank by a figure, added up over the loads."""
    sign = -1 if figure == "rejected" else 1
    runs: dict[str, list[Sequence[float]]] = {}
    for result in results:
        runs.setdefault(result["algorithm"], []).append(result["by_run"][figure])
    return Ranking({a: [sign * sum(x) for x in zip(*r, strict=True)] for a, r in runs.items()})


def best_algorithm(document: Study) -> Finding:
    results = document["results"]
    sweep = len(by_load(results)) > 1
    if not any(result["rejected"] or dropped(result) for result in results):
        return _nothing_rejected(document)
    if len({result["algorithm"] for result in results}) == 1:
        return _sweep_alone(results) if sweep else _alone(results[0])
    headline, *details = _best_over_loads(results) if sweep else _best_at_one_load(results)
    if document["runs"] == 1 and not document["workload"]["from_file"]:
        details.append(ONE_RUN)
    return Finding(headline, " ".join(filter(None, details)))


def _nothing_rejected(document: Study) -> Finding:
    names = list(dict.fromkeys(result["algorithm"] for result in document["results"]))
    more = "a higher --load" if document["results"][0]["load"] else "more --requests"
    detail = f"The network never ran out of room: try {more}, or --shrink its links."
    if len(names) == 1:
        return Finding(f"{names[0]} accepted every request.", detail)
    return Finding("A tie: every algorithm accepted every request.", detail)


def _alone(result: Result) -> Finding:
    rejected = f"{number(result['rejected'])} of {counted(result['requests'], 'request')}"
    return Finding(
        f"{result['algorithm']} rejected {rejected} ({percent(result['rejection_ratio'])}).",
        f"It accepted {_accepted(result)}. To compare algorithms, name several: -a min-hop,mira.",
    )


def _sweep_alone(results: Sequence[Result]) -> Finding:
    ends = sorted(results, key=lambda result: result["load"] or 0)
    low, high = (
        f"{percent(result['rejection_ratio'])} at {exact(result['load'])} erlangs"
        for result in (ends[0], ends[-1])
    )
    lost = "It also dropped LSPs that it had accepted. " if any(map(dropped, results)) else ""
    return Finding(
        f"{results[0]['algorithm']} rejected from {low} to {high}.",
        f"{lost}To compare algorithms, name several: -a min-hop,mira.",
    )


def _accepted(result: Result) -> str:
    share = result["share_of_bound"]
    of_bound = f", {percent(share)} of the LP bound" if share else ""
    if share and result["warmup"]:
        of_bound += " with the warm-up"
    carried = f" and carried {number(result['carried_bandwidth'])}" if dropped(result) else ""
    return f"{number(result['accepted_bandwidth'])} Mbit/s{carried}{of_bound}"


def _best_at_one_load(results: Sequence[Result]) -> list[str]:
    ranking, result_of = (
        ranked_by("carried_bandwidth", results),
        {r["algorithm"]: r for r in results},
    )
    best, leaders = result_of[ranking.order[0]], ranking.leaders
    rejected = f"{number(best['rejected'])} of {counted(best['requests'], 'request')}"
    any_lost = any(map(dropped, results))
    verb = "carried" if any_lost else "accepted"
    sentences = [
        _headline(ranking, f"{verb} the most bandwidth"),
        f"{best['algorithm']} accepted {_accepted(best)}, and rejected {rejected}.",
    ]
    if not ranking.exact_tie:
        closest = next(name for name in leaders if ranking.lead_over(name)[0])
        lead = number(*ranking.lead_over(closest))
        sentences.append(f"Run by run, its lead over {closest} is {lead} Mbit/s: not significant.")
    if behind := [name for name in ranking.order if name not in leaders]:
        next_best = result_of[behind[0]]
        sentences.append(
            f"{behind[0]} {verb} {number(*ranking.lead_over(behind[0]))} Mbit/s less, "
            f"and rejected {number(next_best['rejected'])}."
        )
        reach = sum(r["ci95"]["accepted_bandwidth"] or 0 for r in (best, next_best))
        if not any_lost and ranking.lead_over(behind[0])[0] <= reach:
            sentences.append("Their confidence intervals overlap, but run by run the lead holds.")
    if any_lost:
        sentences.append("Bandwidth that was accepted and then lost or pre-empted does not count.")
    fewest = ranked_by("rejected", results).leaders
    if not set(fewest) & set(leaders):
        sentences.append(f"By number of requests, {listed(fewest)} rejected fewest.")
    return sentences


def _best_over_loads(results: Sequence[Result]) -> list[str]:
    figure = measure(results)
    overall = ranked_by(figure, results)
    best = overall.order[0]
    at = {load: ranked_by(figure, group).leaders for load, group in by_load(results).items()}
    runner_up = next((name for name in overall.order if overall.lead_over(name)[0]), None)
    verb, feat, unit, behind = (
        ("rejected", "the fewest requests", "requests", "more")
        if figure == "rejected"
        else ("carried", "the most bandwidth", "Mbit/s", "less")
    )
    sentences = [_headline(overall, f"{verb} {feat}")]
    if runner_up:
        sentences.append(
            f"Over the {len(at)} loads together, {best} {verb} "
            f"{number(abs(fmean(overall.scores[best])))} {unit} a run, and {runner_up} "
            f"{number(*overall.lead_over(runner_up))} {behind}."
        )
    alone = sum(leaders == [best] for leaders in at.values())
    beaten = [exact(load) for load, leaders in at.items() if best not in leaders]
    level = len(at) - alone - len(beaten)
    if level == len(at):
        return [*sentences, "At no load is one algorithm clearly ahead of all others."]
    standing = [
        *([f"ahead of all others at {counted(alone, 'load')}"] if alone else []),
        *([f"level with another at {counted(level, 'load')}"] if level else []),
        *([f"behind at {listed(beaten)} erlangs"] if beaten else []),
    ]
    if beaten:
        sentences[0] = f"{sentences[0][:-1]}, but not at every load."
    return [*sentences, f"{best} is {listed(standing)}."]


def _headline(ranking: Ranking, feat: str) -> str:
    leaders = ranking.leaders
    if len(leaders) == 1:
        return f"{leaders[0]} {feat}."
    if ranking.exact_tie:
        if len(leaders) == len(ranking.scores):
            return f"A tie: {listed(leaders)} did equally well."
        return f"A tie: {listed(leaders)} {feat}."
    if len(leaders) == len(ranking.scores):
        return f"Too close to call between {listed(leaders)}."
    return f"{listed(leaders)} {feat}, too close to call between them."
