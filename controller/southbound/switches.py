"""The embedded os-ken app. It sends, collects answers and reports events; it decides nothing."""

import logging
import socket
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, Literal, Self

from os_ken.base.app_manager import AppManager, unregister_app  # isort: skip  (must come first)
from os_ken.controller import ofp_event
from os_ken.controller.handler import CONFIG_DISPATCHER, MAIN_DISPATCHER, set_ev_handler
from os_ken.controller.ofp_handler import OFPHandler
from os_ken.ofproto import ofproto_v1_3

from ...topologies import MachineError
from .connection import ECHO_SECONDS, Connection, Receipt
from .openflow import Message

log = logging.getLogger(__name__)

SwitchEvent = Literal["connected", "disconnected", "ports"]
# Called on the connection's own thread, so it must not wait for a switch.
Listener = Callable[[SwitchEvent, int], None]

_LISTINGS = [
    ofp_event.EventOFPFlowStatsReply,
    ofp_event.EventOFPGroupDescStatsReply,
    ofp_event.EventOFPMeterConfigStatsReply,
    ofp_event.EventOFPMeterStatsReply,
    ofp_event.EventOFPPortStatsReply,
]


class Switches:
    """Accepts OpenFlow 1.3 switches while the context lasts. os-ken allows one per process.

    Port 0 picks a free port. A switch has `timeout` seconds to confirm a change.
    """

    def __init__(self, port: int, host: str = "127.0.0.1", *, timeout: float = 10.0) -> None:
        self.port, self.host, self.timeout = port, host, timeout
        self.listener: Listener | None = None
        self._ready: dict[int, Connection] = {}  # by datapath id
        self._threads: dict[Connection, threading.Thread] = {}
        self._lock = threading.Lock()

    def __enter__(self) -> Self:
        family = socket.AF_INET6 if ":" in self.host else socket.AF_INET
        try:
            self._server = socket.create_server((self.host, self.port), family=family, backlog=1024)
        except (OSError, OverflowError) as error:
            cause = str(getattr(error, "strerror", error)).partition(" (while")[0]
            raise MachineError(
                f"cannot listen for switches on {self.host}:{self.port}: {cause}; "
                "choose another OpenFlow address or port"
            ) from error
        self.port = self._server.getsockname()[1]
        # The app is never started: its own listener and threads could not be stopped again.
        self._app = AppManager().instantiate(_App, self)
        self._acceptor = threading.Thread(target=self._accept, name="openflow", daemon=True)
        self._acceptor.start()
        self._closing = threading.Event()
        self._echoer = threading.Thread(target=self._send_echoes, name="echo", daemon=True)
        self._echoer.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.listener = None
        self._closing.set()
        self._echoer.join()
        with suppress(OSError):
            self._server.shutdown(socket.SHUT_RDWR)
        self._acceptor.join()
        self._server.close()
        for connection, thread in list(self._threads.items()):
            connection.hang_up()
            thread.join()
        unregister_app(self._app)

    def connection(self, dpid: int) -> Connection | None:
        return self._ready.get(dpid)

    def send(self, dpid: int, messages: Sequence[Message]) -> Receipt:
        """Send messages followed by a barrier, without waiting."""
        connection = self._ready.get(dpid)
        return connection.request(messages) if connection else Receipt().finish("is not connected")

    def report(self, event: SwitchEvent, connection: Connection) -> None:
        with self._lock:
            present = self._ready.get(connection.id)
            if event == "connected":
                self._ready[connection.id] = connection
                if present:  # the switch gave up a connection that we had not seen die
                    present.hang_up()
            elif present is not connection:
                return
            elif event == "disconnected":
                del self._ready[connection.id]
        if listener := self.listener:
            listener(event, connection.id)

    def _accept(self) -> None:
        while True:
            try:
                connection = Connection(*self._server.accept(), self.timeout)
            except ConnectionError:
                continue
            except OSError:
                return
            thread = threading.Thread(target=self._serve, args=(connection,), daemon=True)
            self._threads[connection] = thread
            thread.start()

    def _send_echoes(self) -> None:
        while not self._closing.wait(ECHO_SECONDS):
            for connection in list(self._ready.values()):
                connection.echo()

    def _serve(self, connection: Connection) -> None:
        try:
            connection.serve()
        except Exception as error:  # os-ken's parser raises many kinds
            log.warning(
                "dropped %s, which does not speak OpenFlow 1.3: %r", connection.address, error
            )
        finally:
            self.report("disconnected", connection)
            del self._threads[connection]


def _handles(events: Any, state: str = MAIN_DISPATCHER) -> Callable[[Any], Any]:
    decorator: Callable[[Any], Any] = set_ev_handler(events, state)
    return decorator


class _App(OFPHandler):  # type: ignore[misc]
    """Extends os-ken's handshake app, whose handlers run on the thread that read the message."""

    OFP_VERSIONS = (ofproto_v1_3.OFP_VERSION,)

    def __init__(self, switches: Switches) -> None:
        super().__init__()
        self._switches = switches

    @_handles(ofp_event.EventOFPSwitchFeatures, CONFIG_DISPATCHER)
    def switch_features_handler(self, event: Any) -> None:
        # Asked ahead of the ports, whose answer ends the handshake.
        connection = event.msg.datapath
        connection.send_msg(connection.ofproto_parser.OFPMeterFeaturesStatsRequest(connection))
        super().switch_features_handler(event)

    @_handles(ofp_event.EventOFPMeterFeaturesStatsReply, CONFIG_DISPATCHER)
    def meter_features_handler(self, event: Any) -> None:
        for features in event.msg.body:
            event.msg.datapath.max_meter = features.max_meter

    @_handles(ofp_event.EventOFPPortDescStatsReply, CONFIG_DISPATCHER)
    def multipart_reply_handler(self, event: Any) -> None:
        super().multipart_reply_handler(event)
        if event.msg.datapath.state == MAIN_DISPATCHER:
            self._switches.report("connected", event.msg.datapath)

    @_handles(ofp_event.EventOFPPortStatus)
    def port_status_handler(self, event: Any) -> None:
        super().port_status_handler(event)
        self._switches.report("ports", event.msg.datapath)

    @_handles(ofp_event.EventOFPBarrierReply)
    def barrier_handler(self, event: Any) -> None:
        event.msg.datapath.on_barrier(event.msg.xid)

    @_handles(ofp_event.EventOFPErrorMsg)
    def error_msg_handler(self, event: Any) -> None:
        event.msg.datapath.on_error(event.msg)

    @_handles(_LISTINGS)
    def listing_handler(self, event: Any) -> None:
        event.msg.datapath.on_listing(event.msg)
