"""The route server's process in a live testbed."""

import os
import socket

from ...controller.daemon import serve
from ...topologies import MplslabError
from .rpc import RemoteLab, call


def main() -> None:
    settings, listener_fd = call("settings")
    try:
        serve(settings, socket.socket(fileno=listener_fd), RemoteLab(), lambda: call("ready"))
    except MplslabError as error:
        call("failed", error)
    os._exit(0)  # os-ken's threads never end


if __name__ == "__main__":
    main()
