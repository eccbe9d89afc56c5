from support.lsps import THREE_WAYS, M, arc, ask, assert_sound, mesh, via, way, ways

from mplslab.controller.server import RouteServer
from mplslab.controller.status import Impact

DETOUR = mesh("ad ab:5 bd:5")


def test_the_strongest_are_rerouted_first_and_the_rest_return_with_the_link():
    server = RouteServer(DETOUR, "min-hop")
    for spec in (ask("ad", 4), ask("ad", 4, priority=1), ask("ad", 1), ask("da", 6)):
        server.add(spec)
    assert server.link_changed(0, False) == Impact(rerouted=(2, 3), lost=(1, 4))
    assert server.lsp(1).down_reason == "link a->d failed"
    assert [(link.up, link.reserved) for link in server.links()[:2]] == [(False, 0), (False, 0)]
    assert server.link_changed(1, True) == Impact(restored=(1, 4))
    assert ways(server) == {1: "ad", 2: "abd", 3: "abd", 4: "da"}


def test_a_rerouted_lsp_may_displace_a_weaker_bystander():
    server = RouteServer(DETOUR, "min-hop")
    server.add_batch([ask("ad", 5, priority=0), ask("ab", 5)])
    assert server.link_changed(0, False) == Impact(rerouted=(1,), lost=(2,), preempted=(2,))


def test_a_down_lsp_returns_when_it_or_another_shrinks():
    server = RouteServer(DETOUR, "min-hop")
    server.add_batch([ask("ad", 4), ask("ad", 3), ask("ad", 3)])
    server.link_changed(0, False)
    assert server.change(3, bandwidth=1 * M)[0].up and not server.lsp(2).up
    server.change(1, bandwidth=1 * M)
    assert server.lsp(2).up


def test_a_protected_lsp_takes_its_standby_labels_and_gets_a_new_standby():
    server = RouteServer(THREE_WAYS, "min-hop")
    lsp = server.add(ask("ad", protected=True))
    assert server.link_changed(lsp.links[0], False) == Impact(switched=(1,))
    assert server.lsp(1).route == lsp.standby
    assert way(server, server.lsp(1).standby_links) == "aced"


def test_a_lost_standby_disturbs_no_traffic_and_is_replaced_when_it_can_be():
    server = RouteServer(DETOUR, "min-hop")
    lsp = server.add(ask("ad", protected=True))
    assert server.link_changed(lsp.standby_links[0], False) == Impact()
    assert (server.change(1, bandwidth=2 * M)[0].route, server.lsp(1).standby) == (lsp.route, ())
    server.link_changed(lsp.standby_links[0], True)
    assert server.lsp(1).standby_links == lsp.standby_links


def test_a_path_for_one_lsp_comes_before_a_standby_for_another():
    server = RouteServer(THREE_WAYS, "min-hop")
    server.add_batch([ask("ad", 6, priority=0, protected=True), ask("ad", 4), ask("ce", 1)])
    server.add(ask("ab", 4))
    server.link_changed(0, False)
    assert ways(server)[2] == "aced" and not server.lsp(1).standby


def test_a_strict_path_waits_for_its_link():
    server = RouteServer(THREE_WAYS, "min-hop")
    server.add(ask("ad", constraints=via("bd")))
    assert server.link_changed(arc(THREE_WAYS, "bd"), False).lost == (1,)


def test_a_smaller_link_sheds_standbys_first_and_then_the_weakest():
    server = RouteServer(mesh("ab ac:2 cb:2"), "min-hop")
    specs = ask("ac", 2, priority=0, protected=True), ask("ab", 4, priority=1), ask("ab", 4)
    server.add_batch(specs)
    assert server.set_capacity(0, 8 * M) == Impact() and not server.lsp(1).standby
    assert server.set_capacity(0, 5 * M) == Impact(lost=(3,))
    assert_sound(server)
    assert server.set_capacity(0, 10 * M) == Impact(restored=(3,)) and server.lsp(1).standby
