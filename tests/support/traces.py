"""Request files whose rows ask for everything that the route server can do."""

import random

HEADER = "source,target,bandwidth,arrival,duration,"
HEADER += "setup_priority,max_hops,max_delay,protection,protect_against"


def write_mixed_trace(path, network, count=90, seed=3):
    draw, lines = random.Random(seed), [HEADER]
    for second in range(count):
        protection = draw.choice(["", "", "none", "standby", "shared", "local"])
        cells = (
            *draw.choice(network.traffic_pairs),
            draw.randint(1, 4),
            second,
            draw.choice(["", draw.randint(1, 60)]),
            draw.choice(["", "", 1, 4]),
            draw.choice(["", "", 3, 4]),
            "",
            protection,
            draw.choice(["", "node"]) if protection else "",
        )
        lines.append(",".join(map(str, cells)))
    path.write_text("\n".join(lines))
    return path
