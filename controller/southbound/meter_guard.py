"""Keep the adding of meters apart in time from their deletion.

Open vSwitch 3.1 frees a deleted meter's id a moment after the barrier, on another thread and with
no lock. Adding a meter in that moment, on any of its bridges, can crash it.
"""

import time

PAUSE_SECONDS = 0.05
PAUSE_PER_METER = 0.0001
# Where LSPs come and go quickly, deletions are gathered for this long, to share one pause.
GATHER_SECONDS = 0.5


class MeterGuard:
    def __init__(self) -> None:
        self.gather_until = 0.0  # by `time.monotonic`
        self._safe_at = 0.0

    def deleted(self, count: int) -> None:
        if count:
            safe_at = time.monotonic() + PAUSE_SECONDS + count * PAUSE_PER_METER
            self._safe_at = max(self._safe_at, safe_at)

    def wait_to_add(self) -> None:
        if (pause := self._safe_at - time.monotonic()) > 0:
            time.sleep(pause)
            self.gather_until = time.monotonic() + GATHER_SECONDS
