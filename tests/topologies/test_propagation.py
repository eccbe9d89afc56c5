import pytest

from mplslab.topologies import InputError, Link, Network
from mplslab.topologies.propagation import check_delays, with_propagation_delays


def test_a_stated_delay_comes_first_then_the_great_circle():
    places = {"London": (-0.1278, 51.5074), "New York": (-74.006, 40.7128), "Paris": (2.35, 48.86)}
    links = [Link("London", "New York", 1), Link("London", "Paris", 1, delay=9)]
    links.append(Link("Paris", "nowhere", 1))
    stated = Network.from_links("x", links, coordinates=places, geographic=True)
    network = with_propagation_delays(stated)

    atlantic = pytest.approx(5570 / 200, abs=0.01)
    assert [arc.delay for arc in network.arcs] == [atlantic, atlantic, 9, 9, 0, 0]
    derived, without = network.assumptions
    assert "(1 of 3) get their great-circle distance" in derived
    assert "(1 of 3) add no delay" in without


def test_plane_coordinates_are_kilometres():
    plane = Network.from_links("x", [Link("a", "b", 1)], coordinates={"a": (0, 0), "b": (300, 400)})
    assert with_propagation_delays(plane).arcs[0].delay == 2.5


def test_a_delay_past_the_limit_is_refused():
    check_delays(Network.from_links("x", [Link("a", "b", 1, delay=1000)]))
    with pytest.raises(InputError, match="from a to b has a delay of 1001 ms"):
        check_delays(Network.from_links("x", [Link("a", "b", 1, delay=1001)]))
