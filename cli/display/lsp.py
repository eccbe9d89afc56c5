"""Tell about LSPs, as the API describes them."""

import shlex
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from ...controller.endpoint import DEFAULT_PORT
from ...topologies.units import counted, format_rate
from .listing import id_list, nominal, print_columns, route

if TYPE_CHECKING:
    from ...controller.api.answers import Bypass, DryRun, Lsp
    from ...controller.api.switches import LspCounters, Metered

FALLBACK = "A fallback chose this path: the algorithm offered none that would do."
_RISKS = {"link": "links", "node": "links and nodes", "srlg": "links and shared-risk groups"}


def show_lsps(lsps: Sequence["Lsp"]) -> None:
    rows = (
        [
            lsp["id"],
            lsp["name"] or "-",
            "unprotected" if lsp["unprotected"] else "up" if lsp["up"] else "down",
            nominal(lsp["bandwidth"]),
            format_rate(lsp["reserved_bps"]),
            lsp["port"] or "-",
            route(lsp["path"]) or f"none from {lsp['source']} to {lsp['target']}",
        ]
        for lsp in lsps
    )
    print_columns([">id", "name", "state", ">bandwidth", ">emulated", ">port", "path"], rows)


def show_lsp(lsp: "Lsp", port: int, counters: "LspCounters | None" = None) -> None:
    """`port` is the testbed's, for the commands that the user may try."""
    name = f" ({lsp['name']})" if lsp["name"] else ""
    state = "up" if lsp["up"] else f"down: {lsp['down_reason']}"
    print(f"LSP {lsp['id']}{name} from {lsp['source']} to {lsp['target']} is {state}")
    rates = f"{nominal(lsp['bandwidth'])}, emulated as {format_rate(lsp['reserved_bps'])}"
    against = lsp["protect_against"] and _RISKS[lsp["protect_against"]]
    facts = {
        "bandwidth": rates + (", each way" if lsp["two_way"] else ""),
        "path": route(lsp["path"]),
        "links": _numbers(lsp["links"]),
        "labels": _numbers(lsp["labels"]),
        "labels back": _numbers(lsp["return_labels"]),
        "protection": against and f"{lsp['protection']}, against {against}",
        "standby": route(lsp["standby_path"]),
        "bypasses": f"\n{'':15}".join(map(_bypass, lsp["bypasses"])),
        "unprotected": lsp["unprotected"] and f"for now, against {', '.join(lsp['unprotected'])}",
        "pinned": lsp["pinned"] and "never moved to make room",
        "carries": _traffic(lsp),
        "constraints": "; ".join(_constraint(*item) for item in lsp["constraints"].items()),
        "priority": f"setup {lsp['setup_priority']}, hold {lsp['hold_priority']}",
        "carried": counters and _carried(counters["counters"]),
        "carried back": counters and _carried(counters["return_counters"]),
    }
    for fact, text in facts.items():
        if text:
            print(f"  {fact:<12} {text}")
    if lsp["up"]:
        _show_commands(lsp, port)


def _show_commands(lsp: "Lsp", port: int) -> None:
    commands = []
    if lsp["ping"]:
        commands.append((lsp["source"], lsp["ping"]))
    else:
        print("Ping does not ride it: for that, add an LSP with --protocol icmp --two-way.")
    if iperf3 := lsp["iperf3"]:
        commands += [(lsp["target"], iperf3["server"]), (lsp["source"], iperf3["client"])]
    if commands:
        print("Try it:")
    testbed = "" if port == DEFAULT_PORT else f" --port {port}"
    for node, command in commands:
        print(f"  sudo mplslab exec{testbed} {shlex.quote(node)} -- {command}")


def show_dry_run(plan: "DryRun") -> None:
    print(f"It would take {route(plan['path'])} (links {_numbers(plan['links'])}).")
    if plan["standby_path"]:
        print(f"Its standby would take {route(plan['standby_path'])}.")
    for bypass in plan["bypasses"]:
        print(f"It would have the bypass {_bypass(bypass)}.")
    if plan["preempts"]:
        print(f"It would displace {id_list(plan['preempts'])}.")
    if plan["moves"]:
        print(f"It would move {id_list(plan['moves'])} to make room.")
    if plan["fallback"]:
        print(FALLBACK)
    print("Nothing was reserved.")


def _bypass(bypass: "Bypass") -> str:
    labels = f", labels {_numbers(bypass['labels'])}" if bypass["labels"] else ""
    return f"{route(bypass['path'])}, round link {bypass['link']}{labels}"


def _numbers(numbers: Sequence[int]) -> str:
    return ", ".join(map(str, numbers))


def _carried(counters: "Metered | None") -> str:
    if counters is None:
        return ""
    carried, dropped = (
        f"{counted(packets, 'packet')} ({size:,} bytes)"
        for packets, size in (
            (counters["carried_packets"], counters["carried_bytes"]),
            (counters["dropped_packets"], counters["dropped_bytes"]),
        )
    )
    return f"{carried}; its meter dropped {dropped if counters['dropped_packets'] else 'none'}"


def _traffic(lsp: "Lsp") -> str:
    if lsp["match"] is None:
        return f"TCP and UDP to port {lsp['port']}"
    stated = (f"{key.replace('_', ' ')} {value}" for key, value in lsp["match"].items())
    return ", ".join(stated) or "all traffic between its hosts"


def _constraint(key: str, value: Any) -> str:
    """Return a constraint as the option that sets it."""
    if key in ("hops", "standby_hops"):
        value = [("loose:" if hop["loose"] else "") + hop["node"] for hop in value]
    text = ",".join(map(str, value)) if isinstance(value, list) else f"{value:g}"
    return f"{key.replace('_', '-')} {text}"
