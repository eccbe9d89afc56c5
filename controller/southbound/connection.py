"""One switch's OpenFlow connection: send messages, and match the answers to them."""

import select
import socket
import struct
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from os_ken.controller.controller import Datapath
from os_ken.ofproto import ofproto_v1_3 as ofp
from os_ken.ofproto import ofproto_v1_3_parser as parser

from .openflow import Message

_HEADER = struct.Struct(ofp.OFP_HEADER_PACK_STR)
_BARRIER = Message(ofp.OFPT_BARRIER_REQUEST, b"")
_SECONDS_PER_MESSAGE = 0.002  # added to the timeout, so that a large batch gets the time it needs
ECHO_SECONDS = 0.5  # between echo requests
SILENCE_SECONDS = 5.0  # a switch that leaves them unanswered for this long has hung


class Receipt:
    """What became of some messages, known once the barrier behind them is answered."""

    def __init__(self, xids: range = range(0), patience: float = 0) -> None:
        self.xids = xids
        self.refused: dict[int, str] = {}  # by the message's place in the list
        self.rows: list[Any] = []  # of any listing that was asked for
        self.failure = ""  # why there is no answer
        self._patience = patience
        self._heard = time.monotonic()
        self._open = threading.Lock()
        self._open.acquire()

    def hear(self, rows: Sequence[Any]) -> None:
        self.rows += rows
        self._heard = time.monotonic()

    def finish(self, failure: str = "") -> "Receipt":
        self.failure = failure
        self._open.release()
        return self

    def wait(self, patience: float | None = None) -> str:
        """Return why the switch did not answer, or nothing if it did."""
        patience = patience or self._patience
        while not self._open.acquire(timeout=max(0.0, self._heard + patience - time.monotonic())):
            if self._heard + patience <= time.monotonic():
                return f"did not answer within {patience:.3g} s"
        return self.failure


class Connection(Datapath):  # type: ignore[misc]
    """os-ken's datapath without its sender thread, which adds a delay and cannot be stopped."""

    def __init__(self, stream: socket.socket, address: Any, timeout: float) -> None:
        super().__init__(stream, address)
        stream.settimeout(timeout)
        self.timeout = timeout
        self.max_meter = 0  # the highest meter id, if the switch has told
        self._sending = threading.RLock()
        self._next_xid = 1
        self._receipts: dict[int, Receipt] = {}  # by the xid of the barrier
        self._ended = False
        self._unanswered = 0  # echoes, not seconds: a pause of this process is not held against it

    def serve(self) -> None:
        """Handle the switch's messages until the connection ends."""
        try:
            self.send_msg(parser.OFPHello(self))
            self._recv_loop()
        finally:
            with self._sending:
                self._ended = True
            for xid in list(self._receipts):
                self._receipts.pop(xid).finish("lost its connection")

    def echo(self) -> None:
        """Ask for a sign of life, or hang up if there has been none for too long."""
        # An answer waits behind the changes that the switch has yet to make.
        queued = sum(len(receipt.xids) for receipt in list(self._receipts.values()))
        if self._unanswered * ECHO_SECONDS >= SILENCE_SECONDS + queued * _SECONDS_PER_MESSAGE:
            self.hang_up()
            return
        self._unanswered += 1
        # One switch that has stopped reading must not hold up the echoes of the others.
        if self._sending.acquire(blocking=False):
            with suppress(OSError, ValueError):  # closed meanwhile
                writable = select.poll()
                writable.register(self.socket, select.POLLOUT)
                if writable.poll(0):
                    self.send(_HEADER.pack(ofp.OFP_VERSION, ofp.OFPT_ECHO_REQUEST, _HEADER.size, 0))
            self._sending.release()

    def acknowledge_echo_reply(self, xid: int) -> None:
        self._unanswered = 0

    def hang_up(self) -> None:
        with suppress(OSError):
            self.socket.shutdown(socket.SHUT_RDWR)

    def send(self, buf: bytes, close_socket: bool = False) -> None:
        with self._sending:
            try:
                self.socket.sendall(buf)
            except OSError:  # part of a message may have gone, so the stream is useless
                close_socket = True
        if close_socket:
            self.hang_up()

    def request(self, messages: Sequence[Message]) -> Receipt:
        """Send messages and a barrier in one write."""
        with self._sending:
            if self._ended:
                return Receipt().finish("lost its connection")
            xids = range(self._next_xid, self._next_xid + len(messages) + 1)
            self._next_xid = xids.stop if xids.stop < 2**31 else 1
            receipt = Receipt(xids, self.timeout + len(messages) * _SECONDS_PER_MESSAGE)
            self._receipts[xids[-1]] = receipt
            parts = [
                _HEADER.pack(ofp.OFP_VERSION, kind, _HEADER.size + len(body), xid) + body
                for xid, (kind, body) in zip(xids, (*messages, _BARRIER), strict=True)
            ]
            self.send(b"".join(parts))
        return receipt

    def on_barrier(self, xid: int) -> None:
        if receipt := self._receipts.pop(xid, None):
            receipt.finish()

    def on_error(self, error: Any) -> None:
        if receipt := self._receipt_of(error.xid):
            code = ofp.ofp_error_code_to_str(error.type, getattr(error, "code", None) or 0)
            receipt.refused[receipt.xids.index(error.xid)] = code

    def on_listing(self, reply: Any) -> None:
        if receipt := self._receipt_of(reply.xid):
            receipt.hear(reply.body)

    def _receipt_of(self, xid: int) -> Receipt | None:
        return next((r for r in list(self._receipts.values()) if xid in r.xids), None)

    def dead_ports(self, ports: Sequence[int]) -> set[int]:
        """Return those of `ports` that are missing, switched off or without carrier."""
        return {
            number
            for number in ports
            if (port := self.ports.get(number)) is None
            or port.state & ofp.OFPPS_LINK_DOWN
            or port.config & ofp.OFPPC_PORT_DOWN
        }
