"""The report of `play`: the verdict, and each flow's throughput, loss and delay over time."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...traffic.probing.results import PASS
from ..scenario.results import EventRow, FlowRow, Play
from ..scenario.words import FLOW_COLUMNS, VERDICT_WORDS, flow_cells, headline, outcome_text
from .charts import legend_name
from .page import Finding, Page, Section, Table
from .plot import Plot
from .style import FLOW_LOOKS, IDLE, INK, MUTED
from .words import label

_MOST_SPELLED_OUT = 4  # events at one time; more get only a number
_MOST_UNMET = 3
_UDP_CAPTION = (
    "A UDP packet counts at the time it was sent. Its rate is of Ethernet frames, as reserved, "
    "and its delay is the median, one way."
)
_TCP_CAPTION = (
    "TCP's rate is the payload that arrived in order. TCP loses nothing: its line for loss is the "
    "share of segments sent again, and that for delay is the sender's smoothed round trip."
)


def scenario_page(play: Play) -> Page:
    paragraphs = [" ".join(part.split()) for part in play["description"].split("\n\n") if part]
    sections = [Section("The scenario", paragraphs)] if paragraphs else []
    if flows := play["flows"]:
        size = len(FLOW_LOOKS)
        groups = [flows[first : first + size] for first in range(0, len(flows), size)]
        plots = [_plot(play, group, number) for number, group in enumerate(groups, 1)]
        table = Table(
            "Over each flow's whole time.", FLOW_COLUMNS, [*map(flow_cells, flows)], (0, 1)
        )
        sections.append(Section("Flows", tables=[table], plots=plots))
    if play["events"]:
        sections.append(Section("Events", tables=[_events_table(play)]))
    if play["expectations"]:
        sections.append(Section("Expectations", tables=[_expectations_table(play)]))
    summary = (
        f"{play['duration']:g} s on real switches: the network {play['network']} under "
        f"{play['algorithm']}, {'with' if play['delay'] else 'without'} link delay. "
        "Rates are nominal."
    )
    notes = [*play["assumptions"], *play["notes"]]
    return Page(play["title"], summary, [_finding(play)], sections, notes)


def _finding(play: Play) -> Finding:
    rows = [row for row in play["expectations"] if row["verdict"] == play["verdict"] != PASS]
    detail = " ".join(
        f"Line {row['line']} expects {row['expected']}; {row['reason'] or 'found ' + row['found']}."
        for row in rows[:_MOST_UNMET]
    )
    judged = play["expectations"] or play["verdict"] != PASS
    return Finding(headline(play), detail, play["verdict"] if judged else "neutral")


def _events_table(play: Play) -> Table:
    rows = [
        [
            str(number),
            f"{event['at']:g} s",
            event["text"],
            f"{1000 * (event['took_effect'] - event['at']):,.0f} ms",
            outcome_text(event),
        ]
        for number, event in enumerate(play["events"], 1)
    ]
    return Table("", ("no.", "at", "event", "done after", "the route server"), rows, (0, 2, 4))


def _expectations_table(play: Play) -> Table:
    rows = [
        [
            str(row["line"]),
            row["expected"],
            row["found"],
            VERDICT_WORDS[row["verdict"]] + (f": {row['reason']}" if row["reason"] else ""),
        ]
        for row in play["expectations"]
    ]
    return Table("", ("line", "expected", "found", "verdict"), rows, (0, 1, 2, 3))


def _plot(play: Play, flows: Sequence[FlowRow], number: int) -> Plot:
    figure = Figure(figsize=(8, 5.6), layout="constrained")
    rate, loss, delay = panels = figure.subplots(3, sharex=True, height_ratios=[3, 2, 2])
    for rank, (flow, look) in enumerate(zip(flows, FLOW_LOOKS, strict=False)):
        series = flow["series"]
        name = legend_name(flow["name"]) + " (TCP)" * (flow["protocol"] == "tcp")
        # Markers take turns, so that lines which coincide can all be seen.
        every = max(
            1, round(len(series["time"]) * play["duration"] / (flow["stop"] - flow["start"]) / 10)
        )
        style = look.line() | {"markevery": (every * rank // len(flows), every), "markersize": 4}
        for axes, values, factor in (
            (rate, series["rate"], 1),
            (loss, series["loss"], 100),
            (delay, series["delay_ms"], 1),
        ):
            y = factor * np.array(values, dtype=float)
            axes.plot(series["time"], y, label=name, clip_on=False, **style)
    protocols = {flow["protocol"] for flow in flows}
    tcp = "tcp" in protocols
    rate.set_ylabel("Throughput (Mbit/s)")
    loss.set_ylabel("Loss (%)" + "\nTCP: resent" * tcp)
    delay.set_ylabel("Delay (ms)" + "\nTCP: round trip" * tcp)
    delay.set(xlabel="Time (s)", xlim=(0, play["duration"]))
    for axes in panels:
        axes.set_ylim(0, max(1.08 * axes.dataLim.y1, 0 if axes is rate else 1) or 1)
        for start, end in play["machine"]["stalls"]:
            axes.axvspan(start, end, color=IDLE, linewidth=0, zorder=0)
    _mark_events(play, panels)
    figure.align_ylabels()
    figure.legend(
        *rate.get_legend_handles_labels(),
        loc="outside lower center",
        ncols=3 if len(flows) > 4 else 4,
    )
    captions = [_UDP_CAPTION] * ("udp" in protocols) + [_TCP_CAPTION] * tcp
    captions += ["Grey bands are stalls of the machine."] * bool(play["machine"]["stalls"])
    rows = [
        (flow["name"], flow["protocol"], *point)
        for flow in flows
        for s in [flow["series"]]
        for point in zip(s["time"], s["rate"], s["loss"], s["delay_ms"], strict=True)
    ]
    return Plot(
        "flows" if number == 1 else f"flows-{number}",
        "Throughput, loss and delay",
        " ".join(captions),
        figure,
        ("flow", "protocol", "time", "rate", "loss", "delay_ms"),
        rows,
    )


def _event_label(number: int, event: EventRow, room: int) -> str:
    text, rejected = f"{number}. {event['text']}", ": rejected" * bool(event["rejection"])
    if len(text + rejected) > room and event["action"] == "add":
        text = text.rpartition(", ")[0]  # the bandwidth
    if rejected and len(text + rejected) > room:
        return f"{number}. rejected"
    return label(text + rejected, room)


def _mark_events(play: Play, panels: Sequence[Axes]) -> None:
    numbered = groupby(enumerate(play["events"], 1), key=lambda pair: pair[1]["at"])
    moments = [(at, list(events)) for at, events in numbered]
    ends = [at for at, _ in moments[1:]] + [play["duration"]]
    for (at, events), until in zip(moments, ends, strict=False):
        for axes in panels:
            axes.axvline(at, color=MUTED, linewidth=0.8, linestyle=(0, (3, 2)))
        room = int(120 * (until - at) / play["duration"])  # letters, up to the next mark
        lines = [_event_label(number, event, room) for number, event in events]
        if room < 12 or len(events) > _MOST_SPELLED_OUT:
            lines = [str(events[0][0]) + "+" * (len(events) > 1)] if room else []
        panels[0].annotate(
            "\n".join(lines),
            (at, 1),
            xycoords=("data", "axes fraction"),
            xytext=(-2, 3),
            textcoords="offset points",
            fontsize=7.5,
            color=INK,
            va="bottom",
        )
