"""The network, each arc coloured by the share of its capacity that is reserved.

The axes are in points, so that links, arrowheads and labels can be fitted to each other.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import Normalize, to_rgba
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from ...topologies import Network
from ...topologies.layout import Points, node_spacing, positions
from .style import IDLE, INK, LOAD_COLOURS, MUTED
from .words import label

_MARGIN = 16
_KEY_HEIGHT = 36
_NAME_SIZE = 7
# Above _ALL_NAMED nodes, the best of _CANDIDATES get a name, if it hides few points of links.
_ALL_NAMED = 80
_CANDIDATES = 300
_MOST_NAMES = 20
_MOST_HIDDEN = 6


class Key(NamedTuple):
    """What the colours mean."""

    title: str
    top: float  # the value of a load of 1
    unit: str


_LOAD_KEY = Key("capacity reserved (grey: none)", 100, "%")


class LoadMap:
    """One network's geometry, on which the loads of one algorithm after another are drawn."""

    def __init__(self, network: Network) -> None:
        self.network = network
        count = len(network.nodes)
        longest = max(map(len, network.nodes))
        small = count <= (25 if longest <= 4 else 8)
        side = 290 if small else 480
        places = np.array([complex(*place) for place in positions(network).values()])
        self._points: Points = places * (side - 2 * _MARGIN)
        self._width, self._height = side, self._points.imag.max() + 2 * _MARGIN
        self._points += complex((side - self._points.real.max()) / 2, _MARGIN)
        spacing = node_spacing(count) * side
        self._names_inside = count <= 60 and longest <= 2
        self._radius = 7.5 if self._names_inside else min(3.5, max(0.8, spacing / 6))
        self._thickest = 4.3 if small else min(3.4, max(1.2, spacing / 7))
        ends = {node for pair in network.pairs for node in pair}
        # Where most nodes send or receive, marking them tells nothing.
        self.ends = ends if len(ends) <= 0.7 * count else set()

    def figure(self, loads: Sequence[float], down: Collection[int], key: Key = _LOAD_KEY) -> Figure:
        height = self._height + _KEY_HEIGHT
        figure = Figure(figsize=(self._width / 72, height / 72))
        self.draw(figure.add_axes((0, _KEY_HEIGHT / height, 1, self._height / height)), loads, down)
        key_width = 150 / self._width
        draw_key(figure.add_axes(((1 - key_width) / 2, 27 / height, key_width, 5 / height)), key)
        return figure

    def draw(self, axes: Axes, loads: Sequence[float], down: Collection[int]) -> None:
        """Draw with `loads` from 0 to 1 by arc id; the arcs in `down` have failed."""
        axes.set(xlim=(0, self._width), ylim=(0, self._height), aspect="equal")
        axes.set_axis_off()
        working = [arc for arc in range(len(loads)) if arc not in down]
        working.sort(key=lambda arc: loads[arc])  # the fullest on top
        colours = [LOAD_COLOURS(float(loads[a])) if loads[a] else to_rgba(IDLE) for a in working]
        arrows = [_xy(self._arrows[arc]) for arc in working]
        axes.add_collection(PolyCollection(arrows, facecolors=colours, linewidths=0))
        cut = [_xy(self._courses[arc]) for arc in down]
        axes.add_collection(LineCollection(cut, colors=MUTED, linewidths=0.8, linestyles=":"))
        for arc, course in zip(down, cut, strict=True):
            one_way = self.network.arcs[arc].reverse is None
            axes.plot(*course[len(course) // 2 if one_way else -1], "x", color=INK, markersize=6)

        is_end = [node in self.ends for node in self.network.nodes]
        axes.scatter(
            self._points.real,
            self._points.imag,
            s=(2 * self._radius) ** 2,
            c=[INK if end else "white" for end in is_end],
            edgecolors=INK,
            linewidths=min(0.8, self._radius / 3),
            zorder=3,
        )
        for node, place in self.names.items():
            text = axes.text(place.real, place.imag - 0.36 * _NAME_SIZE, label(node))
            text.set(ha="center", fontsize=_NAME_SIZE, zorder=4)
            if not self._names_inside:
                text.set_bbox({"fc": "white", "alpha": 0.75, "lw": 0, "pad": 0.4})
            elif node in self.ends:
                text.set_color("white")

    @cached_property
    def _courses(self) -> dict[int, Points]:
        """Each arc's line: of a two-way link, the half that leaves its source."""
        index = self.network.node_index
        bundles = defaultdict(list)
        for cable in self.network.cables:
            bundles[tuple(sorted((index[cable.source], index[cable.target])))].append(cable)
        courses = {}
        for (first, second), cables in bundles.items():
            start, end = self._points[first], self._points[second]
            length = abs(end - start)
            rim = min(0.3, self._radius / length)
            step = min(2.4 * self._thickest, 0.8 * length / len(cables))
            for rank, cable in enumerate(cables):
                bow = step * (rank - (len(cables) - 1) / 2)
                along = np.linspace(rim, 1 - rim, 13 if bow else 3)
                line = start + (end - start) * (along + 4j * bow / length * along * (1 - along))
                if index[cable.source] != first:
                    line = line[::-1]
                if cable.reverse is None:
                    courses[cable.id] = line
                else:
                    middle = len(line) // 2
                    courses[cable.id] = line[: middle + 1]
                    courses[cable.reverse] = line[middle:][::-1]
        return courses

    @cached_property
    def _arrows(self) -> list[Points]:
        largest = max((arc.capacity for arc in self.network.arcs), default=0) or 1
        return [
            _arrow(
                self._courses[arc.id],
                self._thickest * max(0.35, math.sqrt(arc.capacity / largest)),
            )
            for arc in self.network.arcs
        ]

    @cached_property
    def names(self) -> dict[str, complex]:
        """The centre of each name that can be shown without covering another name or a node."""
        nodes, index = self.network.nodes, self.network.node_index
        if self._names_inside:
            return dict(zip(nodes, self._points.tolist(), strict=True))
        sources = [index[arc.source] for arc in self.network.arcs]
        targets = [index[arc.target] for arc in self.network.arcs]
        degree = np.bincount(sources + targets, minlength=len(nodes))
        first = sorted(nodes, key=lambda node: (node not in self.ends, -degree[index[node]]))
        steps = np.linspace(0, 1, 25)[:, None]
        ink = (self._points[sources] * steps + self._points[targets] * (1 - steps)).ravel()
        # What a name must keep clear of: centres, and half the width and height around each.
        centres = self._points
        halves = np.full(len(nodes), complex(self._radius, self._radius))
        font = FontProperties(size=_NAME_SIZE)
        crowded = len(nodes) > _ALL_NAMED
        names: dict[str, complex] = {}
        for node in first[:_CANDIDATES]:
            if crowded and len(names) == _MOST_NAMES:
                break
            width = text_to_path.get_text_width_height_descent(label(node), font, False)[0]
            half = complex(width / 2 + 1, 0.6 * _NAME_SIZE)
            x, y = half.real + self._radius + 0.5, half.imag + self._radius + 0.5
            around = [x, -x, y * 1j, -y * 1j]
            around += [complex(a * (x - 5), b * y) for a in (1, -1) for b in (1, -1)]
            free = [
                place
                for place in self._points[index[node]] + np.array(around)
                if half.real <= place.real <= self._width - half.real
                and not _within(centres - place, halves + half).any()
            ]
            if not free:
                continue
            near = ink[np.abs(ink.imag - self._points[index[node]].imag) < y + half.imag]
            hidden = [int(_within(near - place, half).sum()) for place in free]
            if not crowded or node in self.ends or min(hidden) <= _MOST_HIDDEN:
                names[node] = free[hidden.index(min(hidden))]
                centres, halves = np.append(centres, names[node]), np.append(halves, half)
        return names


def draw_key(axes: Axes, meaning: Key = _LOAD_KEY) -> None:
    """Fill `axes` with the scale of colours."""
    scale = ScalarMappable(Normalize(0, 1), LOAD_COLOURS)
    key = axes.figure.colorbar(scale, axes, orientation="horizontal")
    key.set_label(meaning.title, fontsize=7.5, labelpad=2)
    ticks = [0, 0.25, 0.5, 0.75, 1]
    key.set_ticks(ticks, labels=[f"{tick * meaning.top:g}{meaning.unit}" for tick in ticks])
    key.outline.set_visible(False)
    if key.solids:
        key.solids.set(rasterized=False, edgecolor="face")
    axes.tick_params(labelsize=7, length=2, pad=1)


def _arrow(line: Points, width: float) -> Points:
    """Return the outline of an arrow that follows `line`."""
    tip = line[-1]
    head = min(1.8 * width + 1, 0.6 * abs(tip - line[0]))
    line = line[np.abs(line - tip) > head]
    heading = (tip - line[-1]) / abs(tip - line[-1])
    shaft = np.append(line, tip - head * heading)
    side = 0.5j * width * np.exp(1j * np.angle(np.gradient(shaft)))
    barb = 1j * heading * (0.8 * width + 0.4)
    point = [shaft[-1] + barb, tip, shaft[-1] - barb]
    return np.concatenate([shaft + side, point, (shaft - side)[::-1]])


def _within(offsets: Points, half: Points | complex) -> np.ndarray:
    return (np.abs(offsets.real) < half.real) & (np.abs(offsets.imag) < half.imag)


def _xy(points: Points) -> np.ndarray:
    return np.column_stack([points.real, points.imag])
