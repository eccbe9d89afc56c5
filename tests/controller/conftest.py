import pytest

from mplslab.controller.southbound import meter_guard


@pytest.fixture(autouse=True)
def no_meter_pause(monkeypatch):
    """Model switches need none, and without it their tables are right after every call."""
    monkeypatch.setattr(meter_guard, "PAUSE_SECONDS", 0)
    monkeypatch.setattr(meter_guard, "PAUSE_PER_METER", 0)
