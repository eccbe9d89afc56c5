"""From what a user typed to the LSP or link of a running testbed."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

from typer import Argument

from ..topologies.errors import InputError, suggest
from .client import Client

if TYPE_CHECKING:
    from ..controller.api.answers import Lsp

Link = TypeVar("Link", bound=Mapping[str, Any])  # of the API, or of the wires

LspArgument = Annotated[str, Argument(metavar="LSP", help="An id or a name.", show_default=False)]
LinkArgument = Annotated[
    list[str], Argument(metavar="LINK", help="An id, or two nodes.", show_default=False)
]


def find_lsp(client: Client, text: str) -> "Lsp":
    if text.isascii() and text.isdigit():
        found = [client.get(f"/lsps/{text}")]
    else:
        found = client.get("/lsps", name=text) if text else []
    if not found:
        hint = suggest(text, (lsp["name"] for lsp in client.get("/lsps") if lsp["name"]))
        raise InputError(f"no LSP is named {text!r}{hint or '; `mplslab lsp list` shows them'}")
    lsp: Lsp = found[0]
    return lsp


def find_link(links: Sequence[Link], words: Sequence[str]) -> Link:
    """Return the link that `words` name: an id, two nodes, or two nodes joined by a colon."""
    for link in links:
        source, target = link["source"], link["target"]
        if list(words) == [str(link["id"])]:
            return link
        if list(words) in ([source, target], [f"{source}:{target}"]):
            twins = [x["id"] for x in links if (x["source"], x["target"]) == (source, target)]
            if len(twins) > 1:
                raise InputError(
                    f"{len(twins)} links lead from {source} to {target}; "
                    f"name one by its id: {', '.join(map(str, twins))}"
                )
            return link
    if len(words) != 2:
        raise InputError(
            f"there is no link {' '.join(words)!r}; give two nodes, or an id of `mplslab link list`"
        )
    nodes = node_names(links)
    for word in words:
        if word not in nodes:
            raise InputError(f"no link touches a node {word!r}{suggest(word, nodes)}")
    neighbours = dict.fromkeys(link["target"] for link in links if link["source"] == words[0])
    raise InputError(
        f"no link leads from {words[0]} to {words[1]}, only to: {', '.join(neighbours) or 'none'}"
    )


def node_names(links: Sequence[Link]) -> list[str]:
    return list(dict.fromkeys(link[end] for link in links for end in ("source", "target")))
