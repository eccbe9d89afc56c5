"""The routes that look inside the switches: label tables, meters' counts, and the audit."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Literal, cast

from fastapi import APIRouter, HTTPException, Query
from typing_extensions import TypedDict

from ..lsp import Lsp
from ..server import RouteServer
from ..status import Audit
from .bodies import NoOptions
from .service import Changing, Page, Reading

if TYPE_CHECKING:
    from ..southbound.tables import Forwarding, LabelRow, Tables

router = APIRouter(tags=["Switches"])

Role = Literal["working", "standby", "merge", "bypass"]


class NextHop(TypedDict):
    """`out_labels` has the outermost first. `next_hop` is null if the packet goes to no switch."""

    action: str
    out_labels: list[int]
    next_hop: str | None
    to_host: bool
    link: int | None


class Backup(NextHop):
    """What the switch does by itself while the usual link is down. It is then `active`."""

    active: bool


class Label(NextHop):
    """A rule for `in_label`; or for `fec`, the unlabelled packets that enter an LSP here.

    A `bypass` rule serves many LSPs, and a `merge` rule takes one LSP back out of a bypass.
    """

    in_label: int | None
    previous_hop: str | None
    fec: str | None
    lsp: int | None
    role: Role | None
    backup: Backup | None
    packets: int | None
    bytes: int | None


class Metered(TypedDict):
    """What a meter let into its LSP and what it dropped, since it was last set."""

    carried_packets: int
    carried_bytes: int
    dropped_packets: int
    dropped_bytes: int


class LspCounters(TypedDict):
    """Null where there is no meter: while the LSP is down, or on the way back of a one-way one."""

    counters: Metered | None
    return_counters: Metered | None


class Difference(TypedDict):
    node: str
    kind: Literal["missing", "wrong", "excess"]
    entry: str
    lsp: int | None
    expected: str | None
    found: str | None


class AuditResult(TypedDict):
    """`switches` counts those compared; those of `missing_switches` were not."""

    switches: int
    missing_switches: list[str]
    differences: list[Difference]


class Mending(AuditResult):
    """`differences` are from before, and `remaining` from a second audit afterwards."""

    remaining: list[Difference]
    lost: list[int]


@router.get("/label-table")
def show_label_table(
    service: Reading, page: Page, node: Annotated[str, Query(description="Whose switch.")]
) -> list[Label]:
    """Read the rules that push, swap or pop labels from a node's switch, with their counts."""
    server = service.server
    rows = _tables(server).labels(server.network.require_node(node, "node"))
    lsps = {lsp.id: lsp for lsp in server.lsps()}
    host_port = server.port_map.sites[node].host_port
    bypassing = {label for lsp in lsps.values() for x in lsp.bypasses for label in x.labels}
    return [
        {
            "in_label": row.in_label,
            "previous_hop": row.previous_hop,
            "fec": row.fec,
            **_next_hop(row.forwarding, host_port),
            "lsp": row.lsp,
            "role": _role(server, node, row, lsps, bypassing),
            "backup": _backup(row, host_port),
            "packets": row.packets,
            "bytes": row.bytes,
        }
        for row in page.of(rows)
    ]


@router.get("/lsps/{id}/counters")
def show_counters(service: Reading, id: int) -> LspCounters:
    """Read from its ingress how much an LSP has carried, and how much its meter dropped."""
    lsp, tables = service.server.lsp(id), service.server.tables
    counts = tables.metered(lsp) if tables and lsp.up else []
    ways = [way and cast(Metered, way._asdict()) for way in counts]
    there, back, *_ = *ways, None, None
    return {"counters": there, "return_counters": back}


@router.get("/audit")
def audit(service: Reading) -> AuditResult:
    """List how the switches' rules, meters and groups differ from the LSP database."""
    return _audit(service.server, mend=False)


@router.post("/audit")
def mend(service: Changing, body: NoOptions | None = None) -> Mending:
    """Mend what differs. An LSP whose rule a switch refuses goes down."""
    with service.server.recording() as change:
        before = _audit(service.server, mend=True)
    after = _audit(service.server, mend=False)
    return {
        **after,
        "differences": before["differences"],
        "remaining": after["differences"],
        "lost": list(change.impact.lost),
    }


def _tables(server: RouteServer) -> "Tables":
    if server.tables is None:
        raise HTTPException(
            503, "the route server has not set up its switches", {"retry-after": "1"}
        )
    return server.tables


def _next_hop(way: "Forwarding", host_port: int) -> NextHop:
    return {
        "action": way.action,
        "out_labels": list(way.out_labels),
        "next_hop": way.next_hop,
        "to_host": way.port == host_port,
        "link": way.link,
    }


def _backup(row: "LabelRow", host_port: int) -> Backup | None:
    if row.backup is None:
        return None
    return {**_next_hop(row.backup, host_port), "active": row.on_backup}


def _role(
    server: RouteServer, node: str, row: "LabelRow", lsps: Mapping[int, Lsp], bypassing: set[int]
) -> Role | None:
    """None for a rule that the database does not know."""
    if row.lsp is None or (lsp := lsps.get(row.lsp)) is None:
        return "bypass" if row.in_label in bypassing else None
    labels = row.forwarding.out_labels if row.in_label is None else (row.in_label,)
    for leg in lsp.legs:
        for arc, label in zip(leg.links, leg.labels, strict=True):
            if label in labels:
                usual = server.network.arcs[arc].target, server.port_map.ports[arc][1]
                if row.in_label is not None and (node, row.in_port) != usual:
                    return "merge"
                return "working" if leg in lsp.route else "standby"
    return None


def _audit(server: RouteServer, *, mend: bool) -> AuditResult:
    tables = _tables(server)
    # A switch may come or go meanwhile, and is then not vouched for.
    absent = set(server.missing_switches())
    audits = server.audit(mend=mend)
    absent.update(server.missing_switches())
    return {
        "switches": len(server.network.nodes) - len(absent),
        "missing_switches": [node for node in server.network.nodes if node in absent],
        "differences": _differences(server, tables, audits),
    }


def _differences(
    server: RouteServer, tables: "Tables", audits: Sequence[Audit]
) -> list[Difference]:
    owners = tables.meter_owners(server.lsps())
    rows: list[Difference] = []
    for found in audits:
        told = [tables.describe(edit, owners) for edit in found.edits]
        for x in sorted(told, key=lambda x: (x.lsp is None, x.lsp, x.entry)):
            rows.append(
                {
                    "node": found.node,
                    "kind": "wrong"
                    if x.expected and x.found
                    else "excess"
                    if x.found
                    else "missing",
                    "entry": x.entry,
                    "lsp": x.lsp,
                    "expected": x.expected,
                    "found": x.found,
                }
            )
    return rows
