"""Result documents for the tests of reports, and a look inside the files made of them."""

import csv
from xml.etree import ElementTree

from mplslab.study import simulate
from mplslab.topologies import load_network


def small_kl1(algorithms="min-hop,wsp", **options):
    """Return a document and its network. At 650 requests kl1 ÷ 10 is past saturation."""
    network = load_network("kl1", shrink=10)
    return simulate(network, algorithms, **{"requests": 650, **options}), network


def lsp_row(number, share=1.0, verdict="pass", source="1", target="13"):
    reserved = 20_000 * (1 + number % 3)
    hop = {"link": 0, "source": source, "target": target, "label": 16 + number}
    return {
        "id": number,
        "source": source,
        "target": target,
        "verdict": verdict,
        "problems": [f"delivered {share:.1%} of its reservation"] if share < 0.99 else [],
        "reserved_bps": reserved,
        "offered_bps": reserved * (1 if number % 10 else 4),
        "delivered_bps": round(share * reserved),
        "allowed_bps": round(1.2 * reserved),
        "greedy": number % 10 == 0,
        "hops": [{**hop, "traffic_class": 5, "ttl": 255}],
    }


def verification(lsps, verdict="pass", reasons=(), rounds=1):
    """With the keys of release 0.1, whose results must still open."""
    return {
        "verdict": verdict,
        "reasons": list(reasons),
        "links_used": 31,
        "links_congested": 31,
        "scale": 0.02,
        "packet_size": 1500,
        "window_seconds": 5,
        "rounds": rounds,
        "repeated_rounds": 0,
        "minimum_delivery": 0.99,
        "slack": 0.02,
        "greed": 4,
        "lsps": lsps,
        "iperf3": [],
    }


def as_run(document, *verifications):
    """Return a simulated document as `run` would have given it, with these verifications."""
    pairs = zip(document["results"], verifications, strict=True)
    results = [{**result, "verification": check} for result, check in pairs]
    return {**document, "kind": "run", "scale": 0.02, "results": results}


def csv_rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def svg_texts(path):
    return ["".join(text.itertext()) for text in ElementTree.parse(path).iterfind(".//{*}text")]
