"""What a transaction asks of the switches. `Installer` does it by OpenFlow."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence

from ..lsp import Lsp
from ..pce.change import Change
from ..status import Audit, Counters


class Southbound:
    """As it stands here, there are no switches, and so every change succeeds."""

    drained_at = 0.0  # when the last old path is due to go, by `time.monotonic`

    def take_over(self, lsps: Iterable[Lsp], down: set[int]) -> None:
        """Learn what the switches should hold. Nothing is sent: an audit follows."""

    def install(self, change: Change, record: Callable[[], None]) -> None:
        """Make the whole change, and `record` it before anything old is removed; or none of it."""
        record()

    def force(self, change: Change, record: Callable[[], None]) -> Iterable[Lsp]:
        """Make as much of a change as the switches take. Return what is left of refused LSPs."""
        record()
        return ()

    def audit(
        self, nodes: Collection[str], lsps: Iterable[Lsp], *, mend: bool
    ) -> tuple[list[Audit], Iterable[Lsp]]:
        """Compare switches with the `lsps` that cross them. Return also what `force` does."""
        return [], ()

    def max_meter(self, node: str) -> int | None:
        """Return the highest meter id that a node's switch takes, if it is known."""
        return None

    def route_best_effort(self, down: Collection[int]) -> None:
        """Send unlabelled traffic round the arcs that are down."""

    def switch_over(
        self, lsps: Mapping[int, Lsp], known: set[int], down: set[int], flapped: Collection[int]
    ) -> None:
        """Keep LSPs on their standby only for arcs that are `down`, and not `known` to be."""

    def remove_drained(self) -> None:
        """Remove the old paths that are due."""

    def counters(self, lsps: Sequence[Lsp]) -> Counters:
        return Counters({}, {}, {}, {})
