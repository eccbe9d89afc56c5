"""The routes that list links, cut and mend them, and change their capacity."""

from fastapi import APIRouter, HTTPException

from . import answers
from .bodies import LinkChange
from .service import Changing, Page, Reading, Service
from .views import link_view, moves_view

router = APIRouter(tags=["Links"])


@router.get("/links")
def list_links(service: Reading, page: Page) -> list[answers.Link]:
    """List each direction of each link, in order of id."""
    server, rates = service.server, service.load.rates
    return [link_view(server, link, rates.get(link.id)) for link in page.of(server.links())]


@router.get("/links/{id}")
def show_link(service: Reading, id: int) -> answers.Link:
    return link_view(service.server, service.server.link(id), service.load.rates.get(id))


@router.patch("/links/{id}")
def change_link(service: Changing, id: int, body: LinkChange) -> answers.ChangedLink:
    """Cut, mend or resize a link. The answer comes once the LSPs have been dealt with."""
    server = service.server
    link = server.link(id)
    if "up" in body:
        service.require_lab("failing or restoring a link")
    service.require_ready()
    with service.rewiring, server.recording() as change:
        if body.get("up") and (dead := service.failed_nodes & {link.source, link.target}):
            raise HTTPException(409, f"link {id}: node {min(dead)} is down; restore that first")
        if "capacity" in body:
            _resize(service, id, body["capacity"])
        if "up" in body:
            cable = min(server.network.both_directions(id))
            service.failed_links.discard(cable) if body["up"] else service.failed_links.add(cable)
            service.set_links_up([id], body["up"])
    return {**show_link(service, id), **moves_view(change.impact)}


def _resize(service: Service, arc_id: int, capacity: int) -> None:
    """Change the wire and the TED in the order that never admits more than the wire has."""
    growing = capacity > service.server.link(arc_id).capacity
    if service.lab and growing:
        service.lab.set_link_capacity(arc_id, capacity)
    service.server.set_capacity(arc_id, capacity)
    if service.lab and not growing:
        service.lab.set_link_capacity(arc_id, capacity)
