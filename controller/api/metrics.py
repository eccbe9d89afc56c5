"""/metrics: reservations and the switches' counters, for Prometheus. Rates are emulated bit/s."""

from collections.abc import Iterable, Iterator, Mapping

from fastapi import APIRouter, Response
from prometheus_client import generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from ...traffic.guarantee import emulated_bps
from ..status import Tally
from .service import Reading, Service
from .views import link_view

router = APIRouter(tags=["Server"])

_TEXT_FORMAT = "text/plain; version=0.0.4; charset=utf-8"
# Metric, key of the link's view, help.
_LINK_GAUGES = (
    ("up", "up", "1 while the link works."),
    ("capacity_bps", "capacity_bps", "The link's configured rate."),
    ("reserved_bps", "reserved_bps", "What LSPs have reserved on the link."),
    ("measured_bps", "measured_bps", "What came out of the link in the last sample."),
    ("utilisation_ratio", "utilisation", "The measured rate over the configured rate."),
)

Labels = Mapping[int, Mapping[str, str]]  # by id


@router.get("/metrics", response_class=Response, responses={200: {"content": {"text/plain": {}}}})
def show_metrics(service: Reading) -> Response:
    return Response(generate_latest(_Figures(service)), media_type=_TEXT_FORMAT)


class _Figures(Collector):
    def __init__(self, service: Service) -> None:
        self._service = service

    def collect(self) -> Iterator[Metric]:
        server, rates = self._service.server, self._service.load.rates
        counters = server.counters()
        yield GaugeMetricFamily("mplslab_scale", "Emulated over nominal rates.", server.scale)
        missing = set(server.missing_switches())
        connected = (({"node": node}, node not in missing) for node in server.network.nodes)
        yield _gauge("switch_connected", "1 while the switch is connected.", connected)

        views = [dict(link_view(server, link, rates.get(link.id))) for link in server.links()]
        links = {
            arc.id: {"link": str(arc.id), "source": arc.source, "target": arc.target}
            for arc in server.network.arcs
        }
        for name, key, text in _LINK_GAUGES:
            values = zip(links.values(), (view[key] for view in views), strict=True)
            yield _gauge(f"link_{name}", text, values)
        yield from _tallies("link_sent", "sent into the link", links, counters.sent)
        yield from _tallies("link_received", "that came out of the link", links, counters.received)

        listed = server.lsps()
        lsps = {
            lsp.id: {"lsp": str(lsp.id), "source": lsp.spec.source, "target": lsp.spec.target}
            for lsp in listed
        }
        up = sum(lsp.up for lsp in listed)
        states = (({"state": "up"}, up), ({"state": "down"}, len(listed) - up))
        yield _gauge("lsps", "How many LSPs there are.", states)
        yield _gauge("lsp_up", "1 while the LSP has a path.", ((lsps[x.id], x.up) for x in listed))
        protected = (
            (lsps[x.id], x.up and not server.risks.exposed(x.spec, x))
            for x in listed
            if x.spec.protected
        )
        yield _gauge("lsp_protected", "1 while the LSP has the backup it asked for.", protected)
        reserved = ((lsps[x.id], emulated_bps(x.spec.bandwidth, server.scale)) for x in listed)
        yield _gauge("lsp_reserved_bps", "The LSP's reserved rate.", reserved)
        yield from _tallies("lsp_offered", "that reached the LSP's meter", lsps, counters.offered)
        yield from _tallies("lsp_policed", "that the LSP's meter dropped", lsps, counters.policed)


def _gauge(name: str, text: str, values: Iterable[tuple[Mapping[str, str], object]]) -> Metric:
    """A value that is not known is left out, not shown as zero."""
    family = GaugeMetricFamily(f"mplslab_{name}", text)
    for labels, value in values:
        if isinstance(value, int | float):
            family.add_sample(family.name, dict(labels), value)
    return family


def _tallies(name: str, text: str, labels: Labels, counts: Mapping[int, Tally]) -> Iterator[Metric]:
    for unit in ("bytes", "packets"):
        family = CounterMetricFamily(f"mplslab_{name}_{unit}", f"{unit.capitalize()} {text}.")
        for key in sorted(counts.keys() & labels.keys()):
            if (count := getattr(counts[key], unit)) is not None:
                family.add_sample(f"{family.name}_total", dict(labels[key]), count)
        yield family
