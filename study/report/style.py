"""How things look: one colour, marker and dash for each algorithm, and one scale for load."""

import zlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

from matplotlib.colors import LinearSegmentedColormap

INK = "#1c2128"
MUTED = "#59636e"
IDLE = "#d5dae0"
# Darker at every step, so that load reads in greyscale and with any kind of colour blindness.
LOAD_COLOURS = LinearSegmentedColormap.from_list(
    "load", ["#f6d264", "#f08f3c", "#cf4446", "#781c6d", "#1b0c41"]
)
# Colour and marker.
VERDICT_LOOKS = {
    "pass": ("#46586b", "o"),
    "inconclusive": ("#e69f00", "s"),
    "fail": ("#b3261e", "X"),
}

# From the palettes of Okabe and Ito and of Paul Tol, both made for colour-blind readers.
_VERMILION, _ORANGE, _GREEN, _SKY, _BLUE = "#d55e00", "#e69f00", "#009e73", "#56b4e9", "#0072b2"
_PINK, _INDIGO, _WINE, _OLIVE, _TEAL = "#cc79a7", "#332288", "#882255", "#999933", "#44aa99"
_FOREST, _PURPLE, _ROSE, _GREY, _BLACK = "#117733", "#aa4499", "#cc6677", "#777777", "#000000"
_OTHER_COLOURS = (_FOREST, _PURPLE, _WINE, _OLIVE, _INDIGO, _TEAL, _ROSE)

Dashes = tuple[float, ...]
_SOLID: Dashes = ()
_DASHED, _DOTTED, _DASH_DOT, _LONG = (4, 1.5), (1, 1.2), (5, 1.2, 1, 1.2), (8, 2)
_OTHER_DASHES = ((2.5, 1.2), (5, 1.2, 1, 1.2, 1, 1.2), (7, 1.2, 2.5, 1.2))
_OTHER_MARKERS = "osD^vPX<>p*d"


@dataclass(frozen=True)
class Look:
    colour: str
    marker: str
    dashes: Dashes
    hollow: bool = False

    def point(self) -> dict[str, Any]:
        """Return the keywords with which Matplotlib draws the marker."""
        face = "white" if self.hollow else self.colour
        size = 7.5 if self.marker in "*1+" else 5  # these have less ink
        return {"color": self.colour, "marker": self.marker, "mfc": face, "markersize": size}

    def line(self) -> dict[str, Any]:
        """Return the keywords with which Matplotlib draws the line and its markers."""
        return self.point() | {"linestyle": (0, self.dashes) if self.dashes else "-"}


Looks = Mapping[str, Look]

# No two share a marker: that is what tells them apart without colour.
BUILT_IN_LOOKS = {
    "min-hop": Look(_VERMILION, "s", _DASHED),
    "sp": Look(_ROSE, "d", _DOTTED),
    "wsp": Look(_ORANGE, "^", _DASH_DOT),
    "swp": Look(_GREEN, "v", _DOTTED),
    "mira": Look(_BLUE, "o", _SOLID),
    "l-mira": Look(_SKY, "D", _LONG),
    "wsum-max": Look(_OLIVE, "p", _DASHED),
    "mi-bla": Look(_INDIGO, "<", _DASH_DOT),
    "mi-pa": Look(_PINK, ">", _SOLID),
    "pbr": Look(_WINE, "P", _LONG),
    "mira-batch": Look(_TEAL, "x", _DASHED),
    "pbr-batch": Look(_PURPLE, "+", _DOTTED),
    "vfd": Look(_FOREST, "X", _DASH_DOT),
    "inverse-residual": Look(_GREY, "1", _LONG),
    "adaptive": Look(_BLACK, "*", _SOLID),
}
BUILT_IN_LOOKS["s-mira"] = BUILT_IN_LOOKS["mira"]  # another name for it
FLOW_LOOKS = [BUILT_IN_LOOKS[name] for name in ("mira", "min-hop", "swp", "wsp", "pbr", "l-mira")]


def looks_for(algorithms: Iterable[str]) -> dict[str, Look]:
    """Return a look for each algorithm.

    A variant (`mira:every=50`) has its algorithm's colour and a hollow marker; so has a user's own
    algorithm, with a colour of its own. Their looks follow from their names, and change only when
    two in one report could not be told apart.
    """
    names = set(algorithms)
    others: dict[str, Look] = {}

    def clashes(look: Look) -> tuple[int, int]:
        alike = [other for other in others.values() if other.marker == look.marker]
        in_grey = sum(other.dashes == look.dashes for other in alike)
        return in_grey, sum(other.colour == look.colour for other in alike)

    for name in sorted(names - BUILT_IN_LOOKS.keys()):
        checksum = zlib.crc32(name.encode(errors="replace"))
        base = BUILT_IN_LOOKS.get(name.partition(":")[0])
        colour = base.colour if base else _OTHER_COLOURS[checksum % len(_OTHER_COLOURS)]
        choices = [
            Look(colour, marker, dashes, hollow=True)
            for dashes, marker in product(_OTHER_DASHES, _OTHER_MARKERS)
        ]
        first = checksum % len(choices)
        others[name] = min(choices[first:] + choices[:first], key=clashes)
    return {name: BUILT_IN_LOOKS.get(name) or others[name] for name in names}


MATPLOTLIB_SETTINGS = {
    "text.parse_math": False,  # a name with dollar signs is still a name
    "font.size": 8.5,
    "font.sans-serif": ["DejaVu Sans", "Helvetica", "Arial"],
    "text.color": INK,
    "axes.edgecolor": MUTED,
    "axes.labelcolor": INK,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 9.5,
    "axes.formatter.useoffset": False,
    "grid.color": "#e6e9ed",
    "grid.linewidth": 0.6,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "lines.linewidth": 1.3,
    "lines.markeredgewidth": 1.1,
    "legend.frameon": False,
    "legend.handlelength": 3,
    "legend.columnspacing": 1.2,
    "legend.labelspacing": 0.3,
    "svg.fonttype": "none",  # text stays text, to search and to edit
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
}
