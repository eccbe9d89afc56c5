"""The simulator, the published experiments, reports and plots. `__all__` is the public surface."""

from .api import bounds, reproduce, runs_table, simulate

__all__ = ["bounds", "reproduce", "runs_table", "simulate"]
