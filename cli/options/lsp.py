"""The options that `lsp add` and `lsp set` share, and the request that they make up."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Annotated, Any

from typer import Option

from ...controller.lsp import Protection, Risk
from ...topologies import InputError
from ..client import Client
from ..lookup import find_link, node_names

_LOOSE = "loose:"


def _list_option(metavar: str, text: str) -> Any:
    return Option(metavar=metavar, help=text, show_default=False)


def _stated(**values: Any) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}


def _items(given: list[str] | None, whole: Collection[str]) -> list[str] | None:
    """Split at commas, except where the whole text is a name such as "Washington, DC"."""
    if given is None:
        return None
    parts = ([text] if text.removeprefix(_LOOSE) in whole else text.split(",") for text in given)
    return [item.strip() for part in parts for item in part if item.strip()]


@dataclass(frozen=True)
class LspOptions:
    name: Annotated[str | None, Option(help="A name that commands take in place of the id.")] = None
    protocol: Annotated[
        str | None, Option(metavar="P", help="Carry only tcp, udp, icmp or this IP protocol.")
    ] = None
    source_port: Annotated[
        int | None, Option(min=1, max=65535, metavar="N", help="Carry only what leaves this port.")
    ] = None
    target_port: Annotated[
        int | None, Option(min=1, max=65535, metavar="N", help="Carry only what goes to this port.")
    ] = None
    dscp: Annotated[
        int | None, Option(min=0, max=63, metavar="N", help="Carry only packets with this DSCP.")
    ] = None
    all_traffic: Annotated[
        bool,
        Option(
            "--all-traffic",
            help="Carry all between the two hosts. With no traffic stated, "
            "an LSP gets a TCP and UDP port of its own.",
        ),
    ] = False
    hops: Annotated[
        list[str] | None,
        _list_option("A,loose:B", "Visit these nodes, each straight after the last unless loose."),
    ] = None
    exclude_nodes: Annotated[list[str] | None, _list_option("A,B", "Avoid these nodes.")] = None
    exclude_links: Annotated[
        list[str] | None, _list_option("ID,A:B", "Avoid these links, both ways.")
    ] = None
    include_any: Annotated[
        list[str] | None, _list_option("COLOURS", "Use only links with one of these colours.")
    ] = None
    include_all: Annotated[
        list[str] | None, _list_option("COLOURS", "Use only links with all of these colours.")
    ] = None
    exclude_colours: Annotated[
        list[str] | None, _list_option("COLOURS", "Avoid links with any of these colours.")
    ] = None
    max_hops: Annotated[int | None, Option(min=1, metavar="N", help="At most N links.")] = None
    max_delay: Annotated[
        float | None, Option(min=0, metavar="MS", help="At most this delay, in milliseconds.")
    ] = None
    setup_priority: Annotated[
        int | None,
        Option(
            min=0, max=7, metavar="N", help="May displace weaker LSPs; 0 is strongest, 7 usual."
        ),
    ] = None
    hold_priority: Annotated[
        int | None,
        Option(min=0, max=7, metavar="N", help="Resists displacement. Default: as for setup."),
    ] = None
    protected: Annotated[
        bool | None,
        Option(
            "--protected/--unprotected", help="As --protection standby; or drop any protection."
        ),
    ] = None
    protection: Annotated[
        Protection | None,
        Option(
            help="Keep a backup ready: a second path with bandwidth of its own, one with shared "
            "bandwidth, or a bypass round each hop."
        ),
    ] = None
    protect_against: Annotated[
        Risk | None,
        Option(help="What the backup avoids; srlg is a shared-risk group. Default: link."),
    ] = None
    standby_hops: Annotated[
        list[str] | None, _list_option("A,loose:B", "As --hops, for the standby path.")
    ] = None
    pinned: Annotated[
        bool | None, Option("--pinned/--unpinned", help="Never move it to make room for another.")
    ] = None

    def body(self, client: Client) -> dict[str, Any]:
        """Return the keys of a request that were stated."""
        return _stated(
            name=self.name,
            match=self._match(),
            constraints=self._constraints(client) or None,
            setup_priority=self.setup_priority,
            hold_priority=self.hold_priority,
            protected=self.protected,
            protection=self.protection,
            protect_against=self.protect_against,
            pinned=self.pinned,
        )

    def _match(self) -> dict[str, Any] | None:
        protocol = self.protocol
        match = _stated(
            protocol=int(protocol[:9]) if protocol and protocol.isdecimal() else protocol,
            source_port=self.source_port,
            target_port=self.target_port,
            dscp=self.dscp,
        )
        if match and self.all_traffic:
            raise InputError("--all-traffic: leave out the protocol, ports and DSCP")
        return {} if self.all_traffic else match or None

    def _constraints(self, client: Client) -> dict[str, Any]:
        lists = (self.hops, self.standby_hops, self.exclude_nodes, self.exclude_links)
        links = client.get("/links") if any(lists) else []
        nodes = set(node_names(links))
        hops, standby_hops = _items(self.hops, nodes), _items(self.standby_hops, nodes)
        excluded = _items(self.exclude_links, {f"{x['source']}:{x['target']}" for x in links})
        return _stated(
            hops=hops and [_hop(text, nodes) for text in hops],
            standby_hops=standby_hops and [_hop(text, nodes) for text in standby_hops],
            exclude_nodes=_items(self.exclude_nodes, nodes),
            exclude_links=excluded and [find_link(links, [text])["id"] for text in excluded],
            include_any=_items(self.include_any, ()),
            include_all=_items(self.include_all, ()),
            exclude_colours=_items(self.exclude_colours, ()),
            max_hops=self.max_hops,
            max_delay=self.max_delay,
        )


def _hop(text: str, nodes: Collection[str]) -> dict[str, Any]:
    node = text if text in nodes else text.removeprefix(_LOOSE)
    return {"node": node, "loose": node != text}
