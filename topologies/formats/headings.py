"""Tell what a column or an attribute holds from its name, however people spell it."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

from .values import SECONDS

# Fields by what people call them, the most telling name first.
SYNONYMS = {
    "source": "source src from ingress origin head node1 nodea aend sitea a u s quelle von start",
    "target": "target dst dest destination to egress sink tail node2 nodeb nodez bend zend "
    "siteb sitez b z v t d ziel nach end",
    "capacity": "capacity bandwidth bw cap speedraw speed rate datarate kapazität bandbreite",
    "bandwidth": "bandwidth demand bw size rate traffic volume value amount capacity bandbreite",
    "cost": "cost metric temetric igpmetric igp weight kosten",
    "delay": "delay latency propagationdelay",
    "directed": "directed oneway unidirectional",
    "direction": "direction bidirectional bidir twoway undirected directionality type",
    "colours": "colours colour colors affinity affinities admingroups",
    "srlg": "srlg srlgs sharedriskgroup sharedriskgroups sharedrisklinkgroup sharedrisklinkgroups "
    "riskgroup riskgroups srg",
    "label": "label",
    "weight": "weight share",
    "arrival": "arrival arrivaltime arrives time timestamp starttime start datetime begin "
    "begintime setuptime uhrzeit zeit beginn from von",
    "date": "arrivaldate startdate begindate date day datum",
    "duration": "duration holdingtime holding hold lifetime holdtime dauer servicetime ttl",
    "departure": "departure departuretime departs end endtime stop stoptime finish finishtime "
    "until teardown teardowntime release releasetime leaves expiry expires ende to bis",
    "end_date": "departuredate enddate stopdate finishdate",
    "gap": "interarrival interarrivaltime iat",
    "event": "event eventtype action operation op type",
    "setup_priority": "setuppriority setupprio priority prio",
    "hold_priority": "holdpriority holdingpriority holdprio",
    "max_hops": "maxhops hoplimit maxhopcount",
    "max_delay": "maxdelay delaylimit delaybound maxlatency latencylimit",
    "protection": "protection protected",
    "protect_against": "protectagainst protectedagainst",
}
_DEVICE = (
    "(?:node|router|device|switch|host|site|pop|city|vertex|"
    "endpoint|end|point|location|lsr|side|sw)"
)
_NEAR = "(?:1|a|from|src|source|local|start|origin|ingress|head|first)"
_FAR = "(?:2|b|z|to|dst|dest|destination|target|remote|peer|neighbou?r|end|egress|tail|second)"
_BEGINS = "(?:arr|arriv(?:al|e|ed)|start(?:s|ed|ing)?|begin|request|submit|created?|from|in)"
_ENDS = (
    "(?:dep|depart(?:ure|ed)?|end(?:s|ed|ing)?|stop|finish(?:ed)?|leave|released?|deleted?|"
    "expir(?:y|es|e|ation)|to|until|out)"
)
_MOMENT = "(?:date)?(?:time|timestamp|timeslot|slot|step|epoch|at|ts|t)"
# Names put together from parts, for a field that has none of its plain names.
_COMPOUNDS = {
    "source": re.compile(f"{_DEVICE}{_NEAR}|{_NEAR}{_DEVICE}+|local|{_DEVICE}"),
    "target": re.compile(f"{_DEVICE}{_FAR}|{_FAR}{_DEVICE}+|remote|peer|neighbou?r"),
    "capacity": re.compile(
        "(?:max|maximum|total|installed|nominal)?(?:reservable|link|edge|arc|port|interface|if|line|circuit)?"
        "(?:capacit(?:y|ies|é|à)|capacidade?|cap|bandwidths?|bw|speed|(?:bit)?rate)"
    ),
    "bandwidth": re.compile(
        "(?:traffic|required|request|req|flow|demand|lsp|reserved)?"
        "(?:demands?|bandwidth|bw|volume|(?:bit)?rate|size|value)|load"
    ),
    "cost": re.compile(
        "(?:ospf|isis|igp|te|routing|admin|edge)?(?:link)?(?:cost|metric|weight)s?|ospf|isis"
    ),
    "delay": re.compile("(?:prop|propagation|oneway|edge)?(?:delays?|latency|latencies)"),
    "arrival": re.compile(f"{_BEGINS}{_MOMENT}|(?:t|time|valid|active){_BEGINS}|created|t|slot"),
    "departure": re.compile(f"{_ENDS}{_MOMENT}|(?:t|time|valid|active){_ENDS}|deleted"),
    "duration": re.compile("(?:request|flow|call|service|hold|holding)?(?:duration|dur)"),
}
_SNAPSHOT = re.compile(
    "(?:start)?(?:date)?time(?:stamp|step|slot|index)?|ts?|date|day|hour|minute|week|month|year|"
    "(?:snapshot|interval|epoch|period|slot|step|tm|matrix|sample|scenario|round|iteration)"
    "(?:index|idx|no|num|number)?|"
    "datum|zeit"
)
RATE_FIELDS = ("capacity", "bandwidth")
_TIME_FIELDS = ("delay", "max_delay", "arrival", "duration", "departure", "gap")
_UNIT = rf"[kmgt]?(?:bps|b/s|bits?(?:[/_]s(?:ec)?)?)|[kmgt]b?|{'|'.join(SECONDS)}"
_WITH_UNIT = re.compile(
    rf"(.+?)(?:\s*[(\[](?:in )?(.*)[)\]]|(?:[ _/-]+(?:in[ _])?|(?=[kmgt]b(?:ps|it)))({_UNIT}))",
    re.IGNORECASE,
)
_GLUED_UNIT = re.compile(
    "(.*(?:delay|latency|duration|arrival|time|capacity|bandwidth|bw|demand|speed|rate))"
    "(?:in)?(bps|[kmgt]b|[mun]s|m?sec|seconds|minutes|hours)",
    re.IGNORECASE,
)
_NOT_A_DEVICE = re.compile("port|int|if|ip|addr|lat|lon|^[xy]$")


@dataclass(frozen=True)
class Heading:
    """A column's or attribute's name, such as "Link Capacity (Gbps)", taken apart."""

    word: str  # "capacity"
    unit: str  # "Gbps"
    legacy: bool = True  # whether the legacy reading understands it too


@lru_cache(maxsize=1024)
def heading(text: str) -> Heading:
    name = text[:100].strip(" #*:\t\xa0")
    if match := re.fullmatch(r"[(\[]?(([kmgt]?)(?:bps|b/s|bits?/s))[)\]]?", name, re.IGNORECASE):
        return Heading("rate", match[1], bool(match[2]) and match[1] == name)
    match = _WITH_UNIT.fullmatch(name)
    # The last letter of "node_b" or "link_s" is no unit.
    if match and not (match[3] in list("bBsS") and re.fullmatch(f"{_DEVICE}|link", match[1], re.I)):
        return Heading(_word(match[1]), (match[2] or match[3] or "").strip().replace("_", "/"))
    if match := _GLUED_UNIT.fullmatch(name):
        return Heading(_word(match[1]), match[2], legacy=False)
    if _word(name) == "speedraw":  # the Topology Zoo's
        return Heading("speedraw", "bit/s", legacy=False)
    return Heading(_word(name), "")


def _word(name: str) -> str:
    word = re.sub(r"[\W_]", "", name.casefold())
    return re.sub(r"^(?:link|requested)(?=...)|(?<=.)(?:node|router|id|name)$", "", word)


def find_fields(
    names: Sequence[str], fields: Sequence[str], legacy: bool = False
) -> dict[str, int]:
    """Return where among `names` each of `fields` stands, for those that do."""
    position: dict[str, int] = {}
    for at, name in enumerate(names):
        if heading(name).legacy or not legacy:
            position.setdefault(heading(name).word, at)
    found: dict[str, int] = {}
    for field in fields:
        synonyms = SYNONYMS.get(field) or heading(field).word
        if legacy and field == "direction":
            continue
        if word := next((word for word in synonyms.split() if word in position), None):
            found[field] = position.pop(word)
        elif field in _COMPOUNDS and not legacy:
            words = sorted(filter(_COMPOUNDS[field].fullmatch, position), key=len, reverse=True)
            if words:
                found[field] = position.pop(words[0])
    if found and "source" in fields and not {"source", "target"} & found.keys() and not legacy:
        found |= _twin_columns(position)
    return found


def _twin_columns(position: dict[str, int]) -> dict[str, int]:
    """Take the first two names that are alike but for 1 and 2, A and B or the like as the ends."""
    for word, at in position.items():
        for near, far in ("12", "ab", "az", "ij", "xy"):
            twin = position.get(word[:-1] + far)
            if word[-1:] == near and twin is not None and not _NOT_A_DEVICE.search(word[:-1]):
                return {"source": at, "target": twin}
    return {}


def find_units(names: Sequence[str], found: dict[str, int]) -> dict[str, int]:
    """Return where the unit of each field stands, as in capacity_unit or LinkSpeedUnits."""
    words = [heading(name).word for name in names]
    units = {}
    for field, at in found.items():
        if field in RATE_FIELDS or field in _TIME_FIELDS:
            others = (*SYNONYMS[field].split(), "" if field in RATE_FIELDS else "time")
            stems = [words[at], *(stem for stem in others if not stem or stem not in words)]
            if (unit := find_unit(names, stems)) is not None and words[at] != "speedraw":
                units[field] = unit
    return units


def find_unit(names: Sequence[str], stems: Iterable[str]) -> int | None:
    """Return where a name stands that is one of `stems` followed by "unit"."""
    words = [heading(name).word.removesuffix("s") for name in names]
    return next((words.index(f"{stem}unit") for stem in stems if f"{stem}unit" in words), None)


def find_snapshots(names: Sequence[str], taken: Iterable[int]) -> list[int]:
    """Return where the names stand that may tell one snapshot of a series from the next."""
    free = sorted(set(range(len(names))) - set(taken))
    return [at for at in free if _SNAPSHOT.fullmatch(heading(names[at]).word)]
