"""`mplslab plugin`."""

import hashlib
import os
import sys
from pathlib import Path

from ... import testbed
from ...topologies import MachineError
from ...topologies.output import replacing

_CUSTOM_FILE = '''\
"""Written by `mplslab plugin`, for `mn --custom`."""

import os
import sys

import mininet

if sys.executable != {python!r}:
    _arguments = [{relaunch!r}, mininet.__file__, os.pathsep.join(sys.path), *sys.argv]
    os.execv({python!r}, [{python!r}, "-P", *_arguments])

from mplslab.testbed.plugin.custom import controllers, topos
'''


def plugin() -> None:
    """Print the file for Mininet: mn --custom $(mplslab plugin) --topo kl1 --controller mplslab"""
    # The file names this installation's Python, so it cannot ship with the package.
    relaunch = Path(testbed.__file__).with_name("plugin") / "relaunch.py"
    text = _CUSTOM_FILE.format(python=sys.executable, relaunch=str(relaunch))
    folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "mplslab")
    path = folder / f"mn-{hashlib.sha256(text.encode()).hexdigest()[:12]}.py"
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise MachineError(
            f"cannot make {folder} ({error.strerror}): name another in XDG_CACHE_HOME"
        ) from error
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8")
    print(path)
