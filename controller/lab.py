"""What the route server may ask of the testbed. Under `serve` there is none."""

from collections.abc import Sequence
from typing import Any, Protocol

from ..traffic.guarantee import Guarantee


class Lab(Protocol):
    """Hosts and wires. Every method blocks until done, and raises MplslabError if it cannot."""

    def set_link_up(self, arc_id: int, up: bool) -> None:
        """Cut or mend the arc's cable. The route server learns of it from the switches."""

    def set_link_capacity(self, arc_id: int, capacity: int) -> None:
        """Shape one arc for a new nominal capacity."""

    def verify(self, guarantees: Sequence[Guarantee]) -> dict[str, Any]:
        """Load the LSPs, and return the `verification` object."""

    def trace(self, guarantee: Guarantee) -> dict[str, Any]:
        """Send one packet down an LSP, and return where it was seen.

        The keys are `delivered`, `as_planned` and `hops`; a hop has `link`, `source`, `target`,
        `label`, `traffic_class` and `ttl`.
        """

    def shut_down(self) -> None:
        """End the testbed, a moment after returning."""
