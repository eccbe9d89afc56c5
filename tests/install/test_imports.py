"""What imports what: the layers, other systems than Linux, later Pythons and start-up."""

import ast
import subprocess
import sys
from importlib.util import resolve_name

import pytest
from support.sources import CHECKOUT, FOLDERS, files_in
from support.testbed import free_port

LINUX_ONLY = ["mininet", "os_ken", "pyroute2", "scapy"]
UNIX_ONLY = ["fcntl", "grp", "pty", "pwd", "resource", "termios", "tty"]
SLOW = ["fastapi", "matplotlib", "networkx", "numba", "numpy", "scipy"]
REMOVED_SINCE_3_11 = {
    *("asynchat", "asyncore", "distutils", "imp", "smtpd", "pkg_resources"),
    *("audioop", "cgi", "cgitb", "crypt", "imghdr", "lib2to3", "pipes", "telnetlib", "uu"),
}

# Refuses the first modules to anyone, and the second to mplslab: libraries choose by platform.
_WITHOUT = """
import builtins, sys
absent, not_for_us = (set(sys.argv.pop(1).split()) for _ in range(2))
sys.modules.update(dict.fromkeys(absent))
real_import = builtins.__import__
def guarded(name, globals=None, locals=None, fromlist=(), level=0):
    if name in not_for_us and not level and "mplslab" in (globals or {}).get("__name__", ""):
        raise ModuleNotFoundError(name)
    return real_import(name, globals, locals, fromlist, level)
builtins.__import__ = guarded
from mplslab.cli.main import main
main()
"""


def run_without(absent, command, folder):
    blocked = " ".join(absent), " ".join(UNIX_ONLY)
    arguments = [sys.executable, "-P", "-c", _WITHOUT, *blocked, *command.split()]
    return subprocess.run(arguments, cwd=folder, capture_output=True, text=True)


@pytest.fixture(scope="module")
def imports():
    """Each import in the package: the file, and the full name of what it takes."""
    found = []
    for path in (path for path in files_in(*FOLDERS) if path.suffix == ".py"):
        file = path.relative_to(CHECKOUT)
        package = ".".join(["mplslab", *file.parts[:-1]])
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                found += [(file, alias.name.split(".")) for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                module = resolve_name("." * node.level + (node.module or ""), package)
                found += [(file, [*module.split("."), alias.name]) for alias in node.names]
    return found


def test_a_folder_imports_only_from_those_below_it(imports):
    ours = [(file, name[1]) for file, name in imports if name[0] == "mplslab"]
    assert {folder for _, folder in ours} == set(FOLDERS)
    upwards = [
        f"{file} imports {folder}"
        for file, folder in ours
        if FOLDERS.index(folder) < FOLDERS.index(file.parts[0])
    ]
    assert upwards == []


def test_the_pce_knows_no_threads_switches_or_files(imports):
    used = {part for file, name in imports if file.parent.name == "pce" for part in name}
    assert "algorithms" in used
    assert not used & {"threading", "time", "southbound", "os_ken", "store", "pathlib", "os"}


def test_nothing_imports_what_later_pythons_removed(imports):
    assert [(file, name) for file, name in imports if name[0] in REMOVED_SINCE_3_11] == []


@pytest.mark.parametrize(
    "command",
    [
        "simulate kl1 -a min-hop,mira --requests 50 --report report.html",
        "bounds kl1",
        "reproduce kl1-bounds --jobs 1",
    ],
)
def test_studies_need_nothing_of_linux(command, tmp_path):
    done = run_without([*LINUX_ONLY, "pandas"], command, tmp_path)
    assert done.returncode == 0, done.stderr


def test_help_and_client_commands_load_nothing_slow(tmp_path):
    assert "simulate" in run_without(LINUX_ONLY + SLOW, "--help", tmp_path).stdout
    done = run_without(LINUX_ONLY + SLOW, f"lsp list --port {free_port()}", tmp_path)
    assert done.stderr.startswith("mplslab: no testbed answers")
