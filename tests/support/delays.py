"""A job for the sandbox that times packets over delayed wires."""

import os
import signal
import socket
import struct
import time
from contextlib import suppress

from support.testbed import descendants

from mplslab.testbed.network.testbed import Testbed
from mplslab.topologies import Link, MachineError, Network

NETWORK = Network.from_links(
    "line",
    [
        Link("a", "b", 10**9, delay=20, back=Link("b", "a", 10**9, delay=3)),
        Link("b", "c", 10**9),
        Link("c", "d", 10**9, delay=8, directed=True),
    ],
)
_HEADER = bytes.fromhex("02000000000102000000000288b5")  # an EtherType kept for experiments


def _open(interface):
    port = socket.socket(socket.AF_PACKET, socket.SOCK_RAW | socket.SOCK_NONBLOCK, 0)
    port.setsockopt(socket.SOL_SOCKET, 33, 1 << 24)  # SO_RCVBUFFORCE
    port.setsockopt(socket.SOL_SOCKET, 35, 1)  # SO_TIMESTAMPNS
    port.bind((interface, 0x88B5))
    return port


def cross(lane, count=200, gap=0.0005, meanwhile=lambda: None):
    """Return the number and the milliseconds under way of each packet that arrives, in order."""
    arrived = []
    with _open(lane.near.port) as sender, _open(lane.far.port) as receiver:
        for number in range(count):
            sender.send(_HEADER + struct.pack("id", number, time.time()) + bytes(1500))
            if gap:
                time.sleep(gap)
        meanwhile()
        time.sleep(0.2)
        with suppress(BlockingIOError):
            while True:
                frame, extras, _, _ = receiver.recvmsg(2048, 64)
                number, sent = struct.unpack_from("id", frame, len(_HEADER))
                seconds, nanoseconds = struct.unpack("ll", extras[0][2])
                arrived.append((number, 1000 * (seconds + nanoseconds / 1e9 - sent)))
    return arrived


def time_the_wires(progress):
    testbed = Testbed(NETWORK, 1, delay=True)
    lanes = [*testbed.lanes.values(), testbed.lanes[4].reverse()]
    found = {"method": testbed.delays.method, "lanes": [cross(lane) for lane in lanes]}
    found["cut"] = cross(lanes[0], 5, 0, lambda: testbed.set_link_up(0, False))
    testbed.set_link_up(0, True)
    time.sleep(0.2)
    found["mended"] = cross(lanes[0], 5)
    found["drops"] = testbed.delays.drops()
    if testbed.delays.method == "process":
        (pid,) = [pid for pid, line in descendants(os.getpid()).items() if "delay_line" in line]
        os.kill(pid, signal.SIGSTOP)
        found["stalled"] = cross(lanes[0], 9000, 0)
        found["machine"] = testbed.drops().machine["delay line"]
        found["stalled_drops"] = testbed.delays.drops()
        os.kill(pid, signal.SIGCONT)
        time.sleep(0.3)
        found["lateness"] = testbed.delays.take_lateness()
        os.kill(pid, signal.SIGKILL)
        time.sleep(0.1)
        try:
            testbed.drops()
        except MachineError as error:
            found["killed"] = str(error)
    return found
