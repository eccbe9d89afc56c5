"""The route that fails and restores a node."""

from fastapi import APIRouter

from ...topologies import InputError
from ..errors import NotFound
from . import answers
from .bodies import NodeChange
from .service import Changing
from .views import moves_view

router = APIRouter(tags=["Links"])


@router.patch("/nodes/{name:path}")
def change_node(service: Changing, name: str, body: NodeChange) -> answers.ChangedNode:
    """Cut or mend all links of a node, as one failure. Links that failed on their own account, or
    with their other node, stay down."""
    server, up = service.server, body["up"]
    try:
        server.network.require_node(name, "node")
    except InputError as error:
        raise NotFound(str(error)) from None
    service.require_lab("failing or restoring a node")
    service.require_ready()
    with service.rewiring, server.recording() as change:
        service.failed_nodes.discard(name) if up else service.failed_nodes.add(name)
        cables = [arc for arc in server.network.cables if name in (arc.source, arc.target)]
        links = [
            arc.id
            for arc in cables
            if not up
            or not (
                arc.id in service.failed_links or service.failed_nodes & {arc.source, arc.target}
            )
        ]
        changing = [arc_id for arc_id in links if server.link(arc_id).up != up]
        with server.hold():
            service.set_links_up(links, up)
    return {"name": name, "up": up, "links": changing, **moves_view(change.impact)}
