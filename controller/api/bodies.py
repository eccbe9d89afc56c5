"""What clients may send, and its translation for the route server. Unknown keys are refused."""

import json
from dataclasses import replace
from typing import Annotated, Any, Required

from pydantic import BeforeValidator, ConfigDict, Field, PlainValidator, with_config
from typing_extensions import TypedDict  # pydantic takes typing's only from Python 3.12 on

from ...topologies import InputError
from ...topologies.units import parse_bandwidth
from ..lsp import (
    TCP,
    UDP,
    WEAKEST_PRIORITY,
    Constraints,
    Hop,
    LspSpec,
    Protection,
    Risk,
    TrafficMatch,
)

MAX_BATCH = 10_000
PROTOCOLS = {"icmp": 1, "tcp": TCP, "udp": UDP}

_STRICT = ConfigDict(strict=True, extra="forbid", allow_inf_nan=False)


def _bandwidth(value: object) -> int:
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise ValueError(f'{json.dumps(value)} is not a bandwidth; write Mbit/s, or "500k"')
    return parse_bandwidth(value, "")


def _protocol(value: object) -> int:
    number = PROTOCOLS.get(value.lower()) if isinstance(value, str) else value
    if type(number) is not int or not 0 <= number <= 255:
        raise ValueError(f"give {', '.join(PROTOCOLS)} or an IP protocol number from 0 to 255")
    return number


def _hop(value: object) -> object:
    return {"node": value} if isinstance(value, str) else value


Bandwidth = Annotated[
    int,
    PlainValidator(_bandwidth, json_schema_input_type=float | str),
    Field(description='Mbit/s, or text with a unit such as "500k"', examples=[10]),
]
Protocol = Annotated[int, PlainValidator(_protocol, json_schema_input_type=int | str)]
Text = Annotated[str, Field(max_length=1000)]
Port = Annotated[int, Field(ge=1, le=65535)]
Priority = Annotated[int, Field(ge=0, le=WEAKEST_PRIORITY, description="0 is the strongest")]


@with_config(_STRICT)
class MatchBody(TypedDict, total=False):
    """The packets that ride the LSP; `{}` is all between its hosts."""

    protocol: Protocol | None
    source_port: Port | None
    target_port: Port | None
    dscp: Annotated[int, Field(ge=0, le=63)] | None


@with_config(_STRICT)
class HopBody(TypedDict, total=False):
    """A node to visit: directly after the one before it, unless `loose`."""

    node: Required[Text]
    loose: bool


Hops = list[Annotated[HopBody, BeforeValidator(_hop, json_schema_input_type=HopBody | str)]]


@with_config(_STRICT)
class ConstraintsBody(TypedDict, total=False):
    hops: Hops
    standby_hops: Hops
    exclude_links: list[int]
    exclude_nodes: list[Text]
    include_any: list[Text]
    include_all: list[Text]
    exclude_colours: list[Text]
    max_hops: Annotated[int, Field(ge=1, le=10**6)] | None
    max_delay: Annotated[float, Field(ge=0, description="milliseconds")] | None


class _LspOptions(TypedDict, total=False):
    name: Text
    match: MatchBody | None
    constraints: ConstraintsBody
    setup_priority: Priority
    hold_priority: Priority
    protected: Annotated[bool, Field(description="Alone, true means the protection `standby`.")]
    protection: Protection | None
    protect_against: Risk | None
    pinned: Annotated[bool, Field(description="Never moved to make room for another LSP.")]


@with_config(_STRICT)
class LspChange(_LspOptions, total=False):
    """Each key given replaces the LSP's value whole."""

    bandwidth: Bandwidth


@with_config(_STRICT)
class LspRequest(_LspOptions, total=False):
    """Without `match`, the LSP gets a TCP and UDP port of its own."""

    source: Required[Text]
    target: Required[Text]
    bandwidth: Required[Bandwidth]
    two_way: bool


@with_config(_STRICT)
class LinkChange(TypedDict, total=False):
    """`up` acts on both directions of the link, `capacity` on this one."""

    up: bool
    capacity: Bandwidth


@with_config(_STRICT)
class NodeChange(TypedDict):
    up: bool


@with_config(_STRICT)
class LspChoice(TypedDict, total=False):
    """Without `lsps`, all but the pinned."""

    lsps: list[int]


@with_config(_STRICT)
class NoOptions(TypedDict):
    pass


@with_config(_STRICT)
class VerificationRequest(TypedDict, total=False):
    failures: bool


KNOWN_KEYS = frozenset(
    key
    for body in (MatchBody, HopBody, ConstraintsBody, LspRequest, LinkChange, LspChoice)
    for key in body.__annotations__
)


def to_spec(body: LspRequest) -> LspSpec:
    return LspSpec(**to_fields(body, LspSpec("", "", 0)))


def to_fields(body: LspRequest | LspChange, old: LspSpec) -> dict[str, Any]:
    """Return the LspSpec fields that `body` states, for an LSP that is now as `old`."""
    fields: dict[str, Any] = dict(body) | _protection(body, old)
    fields.pop("protected", None)
    if (match := body.get("match")) is not None:
        fields["match"] = TrafficMatch(**match)
    if "constraints" in body:
        fields["constraints"] = _to_constraints(body["constraints"])
    if old.constraints.standby_hops and fields["protection"] in (None, "local"):
        fields["constraints"] = replace(fields.get("constraints", old.constraints), standby_hops=())
    if "setup_priority" in body:
        fields.setdefault("hold_priority", min(old.hold_priority, body["setup_priority"]))
    return fields


def _protection(body: LspRequest | LspChange, old: LspSpec) -> dict[str, Any]:
    protected = body.get("protected", old.protected)
    protection = body.get("protection", (old.protection or "standby") if protected else None)
    if "protected" in body and protected != bool(protection):
        raise InputError(f"protected: {json.dumps(protected)} contradicts the protection stated")
    if body.get("protect_against") and not protection:
        raise InputError("protect_against: also state a protection: standby, shared or local")
    stated = _to_constraints(body.get("constraints", {})).standby_hops
    if stated not in ((), old.constraints.standby_hops) and protection in (None, "local"):
        raise InputError("standby_hops: only the protections standby and shared have a standby")
    against = protection and body.get("protect_against", old.protect_against)
    return {"protection": protection, "protect_against": against or "link"}


def _to_constraints(body: ConstraintsBody) -> Constraints:
    fields: dict[str, Any] = {
        key: frozenset(value) if isinstance(value, list) else value
        for key, value in body.items()
        if key not in ("hops", "standby_hops")
    }
    fields["hops"] = tuple(Hop(**hop) for hop in body.get("hops", []))
    fields["standby_hops"] = tuple(Hop(**hop) for hop in body.get("standby_hops", []))
    return Constraints(**fields)
