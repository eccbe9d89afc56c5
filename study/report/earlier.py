"""Results that an earlier release wrote, completed with the keys that came later."""

from copy import deepcopy

from ..differences import dropped, paired_differences
from ..documents import Study
from ..statistics import half_width


def completed(document: Study) -> Study:
    if "differences" in document:
        return document
    document = deepcopy(document)
    document["workload"] |= {"node_failures": [], "repairs": [], "moves": 0}
    document["workload"] |= {"protection": None, "protect_against": None}
    for result in document["results"]:
        accepted = result["by_run"]["accepted_bandwidth"]
        lost = result["by_run"].get("lost_bandwidth", [0] * len(accepted))
        carried = [a - b for a, b in zip(accepted, lost, strict=True)]
        result["by_run"]["carried_bandwidth"] = carried
        result["carried_bandwidth"] = result["accepted_bandwidth"] - dropped(result)
        result["ci95"]["carried_bandwidth"] = half_width(carried)
        if result["warmup"]:  # its bound took the network for empty
            result["bound"] = result["share_of_bound"] = None
    from_file = document["workload"]["from_file"]
    document["differences"] = paired_differences(document["results"], from_file)
    return document
