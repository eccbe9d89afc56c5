"""From a played scenario to its verdicts and its JSON."""
