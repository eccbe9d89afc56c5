import ast
import random

from support.lsps import THREE_WAYS, ask
from support.sources import CHECKOUT

from mplslab.algorithms import Router
from mplslab.controller.pce.engine import Pce


def test_the_pce_knows_no_threads_switches_or_files():
    barred = {"threading", "queue", "time", "asyncio", "socket", "os_ken", "southbound", "server"}
    barred |= {"os", "pathlib", "sqlite3", "store", "transactions", "portmap", "api"}
    for path in (CHECKOUT / "controller" / "pce").glob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                names = [getattr(node, "module", None) or "", *(alias.name for alias in node.names)]
                assert barred.isdisjoint(".".join(names).split(".")), path.name


def test_identifiers_change_no_decision():
    histories = []
    for identifiers in (False, True):
        pce, draw = Pce(Router(THREE_WAYS, "wsp"), identifiers=identifiers), random.Random(0)
        histories.append(history := [])
        for _ in range(100):
            pce.add(ask("ad", draw.randint(1, 4), draw.randrange(8), protected=draw.random() < 0.3))
            draw.choice([pce.fail, pce.restore, pce.restore])(draw.choice([(0, 1), (2, 3)]))
            pce.remove(list(pce.db.lsps)[:-8])
            history.append((pce.commit().impact, [lsp.links for lsp in pce.db.lsps.values()]))
        assert any(lsp.labels for lsp in pce.db.lsps.values()) == identifiers
    assert histories[0] == histories[1] and any(impact.preempted for impact, _ in history)
