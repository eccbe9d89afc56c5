"""What the route server may ask of the testbed. Under `serve` there is none."""

from collections.abc import Callable, Sequence
from typing import Protocol

from ..traffic.guarantee import Cut, Guarantee
from ..traffic.probing.results import Trace, Verification


class Lab(Protocol):
    """Hosts and wires. Every method blocks until done, and raises MplslabError if it cannot."""

    def set_link_up(self, arc_id: int, up: bool) -> None:
        """Cut or mend the arc's cable. The route server learns of it from the switches."""

    def set_link_capacity(self, arc_id: int, capacity: int) -> None:
        """Shape one arc for a new nominal capacity."""

    def verify(
        self,
        guarantees: Sequence[Guarantee],
        cuts: Sequence[Cut] | None,
        progress: Callable[[str, float, float], None],
    ) -> Verification:
        """Measure the LSPs, and again under each cut.

        It ends at once, with the cuts mended, if `progress`, which it keeps calling, raises.
        """

    def trace(self, guarantee: Guarantee) -> Trace:
        """Send one packet down an LSP, and return where it was seen."""

    def shut_down(self) -> None:
        """End the testbed, a moment after returning."""
