"""The page of `simulate` and `run`."""

from collections.abc import Callable

from ...topologies import Network
from ...topologies.units import counted, exact, format_rate, number, percent
from ..costs import cost_table, describe_protection
from ..differences import by_load, dropped, lead_table, measure
from ..documents import LinkFacts, NodeFacts, Study, estimate, link_events
from .admission import (
    accepted_plot,
    carried_plot,
    load_plot,
    pairs_plot,
    rejected_plot,
    totals_plot,
)
from .cuts import cut_section
from .guarantees import guarantee_finding, guarantee_section
from .links import map_section
from .page import Page, Section, Table
from .ranking import best_algorithm, ranked_by
from .style import Looks, looks_for
from .words import file_stems, listed

_CARRIED = " Carried is what was accepted, less what was then lost or pre-empted."
_COLUMNS: dict[str, tuple[str, Callable[[float | None, float | None], str]]] = {
    "accepted_bandwidth": ("accepted Mbit/s", number),
    "carried_bandwidth": ("carried Mbit/s", number),
    "share_of_bound": ("of LP bound", percent),
    "rejected": ("rejected", number),
    "rejection_ratio": ("of requests", percent),
    "rejected_by_choice": ("by choice", number),
    "first_rejection": ("first rejection", number),
    "rerouted": ("rerouted", number),
    "lost": ("lost to failure", number),
    "lost_bandwidth": ("lost Mbit/s", number),
    "mean_hops": ("mean hops", lambda value, _: number(value)),
    "fairness": ("fairness", lambda value, _: number(value)),
}


def comparison_page(document: Study, network: Network) -> Page:
    loads = by_load(document["results"])
    results = loads[max(loads)]
    names = [result["algorithm"] for result in results]
    looks, stems = looks_for(names), dict(zip(names, file_stems(names), strict=True))
    findings = [best_algorithm(document)]
    sections = [
        _sweep_section(document, looks) if len(loads) > 1 else _admission_section(document, looks),
        map_section(document, results, network, looks, stems),
    ]
    if verified := [result for result in results if "verification" in result]:
        verdict = guarantee_finding(verified)
        findings.insert(verdict.tone == "pass", verdict)  # bad news goes first
        for result in verified:
            name, check = result["algorithm"], result["verification"]
            sections.append(guarantee_section(name, stems[name], check))
            if cuts := check.get("failures"):
                sections.append(cut_section(name, stems[name], cuts, network))
    who = listed(names) if len(names) <= 3 else f"{len(names)} algorithms"
    return Page(
        f"{who} on {document['network']}",
        _summary(document, network),
        findings,
        sections,
        [*document["assumptions"], *document["notes"]],
    )


def _summary(document: Study, network: Network) -> str:
    workload, loads = document["workload"], sorted(by_load(document["results"]))
    if not workload["lsps_leave"]:
        stay = "LSPs never leave"
    elif not loads[0]:
        stay = "LSPs come and go"
    else:
        span = " to ".join(map(exact, dict.fromkeys([loads[0], loads[-1]])))
        stay = f"LSPs come and go, at a load of {span} erlangs"
    sizes, moves = workload["sizes"], workload["moves"]
    if workload["from_file"]:
        kind = "from a file"
    elif len(sizes) <= 4:
        kind = f"of {listed([number(size) for size in sizes], 'or')} Mbit/s"
    else:
        kind = f"of {number(min(sizes))} to {number(max(sizes))} Mbit/s"
    capacities = sorted(arc.capacity for arc in network.arcs)
    speeds = " to ".join(dict.fromkeys(map(format_rate, capacities[:1] + capacities[-1:])))
    sentences = [
        f"{'Run on Open vSwitch' if document['kind'] == 'run' else 'Simulated'}: "
        f"{counted(len(network.nodes), 'node')}, "
        f"{counted(len(network.cables), 'link')} of {speeds}",
        f"{counted(workload['requests'], 'request')} {kind}",
        stay,
        *([f"With {protection}"] if (protection := describe_protection(workload)) else []),
        *([f"Up to {counted(moves, 'LSP')} may move for a request"] if moves else []),
        *(_told(event, up) for event, up in link_events(workload)),
        *(["Meters and priority queues were off"] if document.get("enforce") is False else []),
        *([f"Means of {document['runs']:,} runs"] if document["runs"] > 1 else []),
    ]
    return ". ".join(sentences) + "."


def _told(event: LinkFacts | NodeFacts, up: bool) -> str:
    if "node" in event:
        what = f"Node {event.get('node')} fails"
    else:
        what = f"Link {event['source']} – {event['target']} is {'repaired' if up else 'cut'}"
    return f"{what} after request {event['after']:,}"


def _admission_section(document: Study, looks: Looks) -> Section:
    results = document["results"]
    plots = [accepted_plot(document, looks), rejected_plot(document, looks)]
    any_rejected, any_dropped = any(r["rejected"] for r in results), any(map(dropped, results))
    if any_rejected:
        plots.append(pairs_plot(results, looks))
    if (any_rejected or any_dropped) and len(results) > (1 if document["runs"] > 1 else 2):
        plots.append(totals_plot(results, looks))
    keys = [key for key in _COLUMNS if key == "rejected" or any(r.get(key) for r in results)]
    keys = [key for key in keys if any_dropped or key != "carried_bandwidth"]
    best_first = ranked_by("carried_bandwidth", results).order
    rows = [
        [r["algorithm"], *(_COLUMNS[key][1](*estimate(r, key)) for key in keys)]
        for r in sorted(results, key=lambda result: best_first.index(result["algorithm"]))
    ]
    caption = "Fairness is Jain's index of the pairs' accepted shares: 1 is even."
    if "rejected_by_choice" in keys:
        caption += " A rejection by choice is of a request that some path had room for."
    if any_dropped:
        caption += _CARRIED
    if results[0]["bound"] and results[0]["warmup"]:
        caption += " The share of the bound includes the warm-up."
    if results[0]["bound"] and "backup_bandwidth" in results[0]:
        caption += " The bound is that of LSPs without protection."
    table = Table(
        caption + _intervals(document), ["algorithm", *(_COLUMNS[k][0] for k in keys)], rows
    )
    return Section("Requests", tables=[table, *_costs(document), *_leads(document)], plots=plots)


def _sweep_section(document: Study, looks: Looks) -> Section:
    loads, figure = dict(sorted(by_load(document["results"]).items())), measure(document["results"])
    heaviest = loads[max(loads)]
    plots = [load_plot(document, looks)]
    key, caption, best = "rejection_ratio", "Requests rejected.", "fewest"
    if figure != "rejected":
        plots.insert(0, carried_plot(document, looks))
        key, caption, best = figure, f"Mbit/s carried.{_CARRIED}", "most"
    if any(result["rejected"] for result in heaviest):
        plots.append(pairs_plot(heaviest, looks))
    columns = ["erlangs", *(result["algorithm"] for result in heaviest)]
    rows = []
    for load, results in loads.items():
        leaders = ranked_by(figure, results).leaders
        row = [_COLUMNS[key][1](*estimate(result, key)) for result in results]
        ahead = "level" if len(leaders) == len(results) else ", ".join(leaders)
        rows.append([exact(load), *row, *([ahead] if len(results) > 1 else [])])
    columns += [best] if len(heaviest) > 1 else []
    table = Table(caption + _intervals(document), columns, rows, (0, len(heaviest) + 1))
    return Section("Requests", tables=[table, *_costs(document), *_leads(document)], plots=plots)


def _costs(document: Study) -> list[Table]:
    title, headings, rows, remarks = cost_table(document)
    labels = range(headings.index("algorithm") + 1)
    return [Table(" ".join([f"{title}.", *remarks]), headings, rows, labels)] if rows else []


def _leads(document: Study) -> list[Table]:
    title, headings, rows = lead_table(document)
    return [Table(f"{title}.", headings, rows, range(len(headings) - 1))] if rows else []


def _intervals(document: Study) -> str:
    return " ± gives the 95% confidence interval." if document["runs"] > 1 else ""
