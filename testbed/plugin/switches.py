"""Set up Mininet's switches for the route server, and keep the hosts' access switches."""

import os
from pathlib import Path
from typing import Any

from mininet.link import Intf
from mininet.node import OVSSwitch
from pyroute2 import IPRoute

from ...topologies import MachineError
from .discovery import Discovery
from .rewiring import access_ports, delete_interface

# The route server takes the newest; the oldest is what `dpctl` speaks unless told otherwise.
_PROTOCOLS = "OpenFlow10,OpenFlow13"


def adjust_switches(net: Any, datapath: str) -> None:
    for switch in net.switches:
        switch.datapath, switch.protocols = datapath, _PROTOCOLS


def start_access_switches(found: Discovery, controller: Any, datapath: str) -> list[Any]:
    """Start them beside the user's network, which goes on showing only what the user built."""
    switches = []
    for node in found.hosts if found.has_access_switches else ():
        name, dpid = found.bridges[node], f"{found.network.switches[node].dpid:x}"
        switch = OVSSwitch(
            name, dpid=dpid, datapath=datapath, protocols=_PROTOCOLS, batch=True, inNamespace=False
        )
        for port, interface in access_ports(name).items():
            Intf(interface, switch, port)
        switch.start([controller])
        switches.append(switch)
    if switches:
        OVSSwitch.batchStartup(switches)
    return switches


def stop_access_switches(switches: list[Any]) -> None:
    if switches:
        OVSSwitch.batchShutdown(switches)


def delete_access_ports(found: Discovery) -> None:
    with IPRoute() as netlink:
        for node in found.hosts if found.has_access_switches else ():
            for interface in access_ports(found.bridges[node]).values():
                delete_interface(netlink, interface)


def switch_daemon_pid() -> int:
    pid_file = Path(os.environ.get("OVS_RUNDIR", "/var/run/openvswitch"), "ovs-vswitchd.pid")
    try:
        return int(pid_file.read_text())
    except (OSError, ValueError) as error:
        raise MachineError(
            f"Open vSwitch is not running ({pid_file} is missing): "
            "run `sudo service openvswitch-switch start`"
        ) from error
