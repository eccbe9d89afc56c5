"""What `mn --custom` gets: topologies by name, and the controller.

After an exception `mn` kills processes and deletes bridges by name, its own or not. So whatever
goes wrong in the plugin ends it here instead, with one line, after stopping only its own network.
"""

import inspect
import sys
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any

from mininet.log import debug, error

from ...topologies import InputError, load_network
from ...topologies.builtin import BUILT_IN
from ...topologies.errors import suggest
from ...topologies.output import return_caches
from .controller import RouteController
from .prompt import describe
from .topo import NetworkTopo

_NUMBERS = {"shrink": float, "scale": float, "seed": int, "port": int, "api_port": int}


@contextmanager
def _ending_on_error(clean_up: Callable[[], object] = lambda: None) -> Iterator[None]:
    try:
        yield
    except (Exception, KeyboardInterrupt) as problem:
        debug(traceback.format_exc())
        line, status = describe(problem)
        try:
            clean_up()
        except (Exception, KeyboardInterrupt) as second:
            line += f"; parts of the network may be left: {describe(second)[0]}"
        error(f"mplslab: {line}\n")
        sys.exit(status)


def _checked(options: Mapping[str, Any], taker: Callable[..., Any], flag: str) -> dict[str, Any]:
    """Give each option its type: `mn` makes a number of whatever looks like one."""
    parameters = inspect.signature(taker).parameters.values()
    known = [parameter.name for parameter in parameters if parameter.kind is parameter.KEYWORD_ONLY]
    checked = {}
    for name, value in options.items():
        if name not in known:
            hint = suggest(name, known) or f"; there are: {', '.join(known)}"
            raise InputError(f"{flag}: there is no option {name!r}{hint}")
        try:
            checked[name] = _NUMBERS.get(name, str)(str(value))
        except ValueError:
            raise InputError(f"{flag}: {name}={value} is not a number of that kind") from None
    return checked


def _topo(*words: object, **options: Any) -> NetworkTopo:
    with _ending_on_error():
        if not words:
            raise InputError("--topo: name a file or a network, as in net,backbone.graphml")
        return NetworkTopo(":".join(map(str, words)), **_checked(options, load_network, "--topo"))


class MnController(RouteController):
    def __init__(self, name: str, *unnamed: object, **options: Any) -> None:
        with _ending_on_error():
            if unnamed:
                raise InputError("--controller: name each option, as in mplslab,algorithm=min-hop")
            super().__init__(name, **_checked(options, RouteController, "--controller"))

    def start(self) -> None:
        with _ending_on_error(self._find_net().stop):
            super().start()

    def stop(self, *_: object, **__: object) -> None:
        try:
            super().stop()
            return_caches()
        except Exception as problem:  # Mininet has yet to stop the switches and hosts
            error(f"mplslab: {describe(problem)[0]}\n")

    def _wait_until_started(self, net: Any) -> None:
        with _ending_on_error(net.stop):
            super()._wait_until_started(net)


topos = {"net": _topo, **{name: partial(_topo, name) for name in BUILT_IN}}
controllers = {"mplslab": MnController}
