"""Whatever the released version offered is still there, and asks for nothing more."""

from pathlib import Path

import pytest
from support.surface import all_facts

RELEASED = set(Path(__file__).with_name("public-surface.txt").read_text().splitlines())


@pytest.fixture(scope="module")
def present():
    return all_facts()


def test_no_name_parameter_flag_route_or_key_is_gone(present):
    gone = {fact for fact in RELEASED - present if not fact.startswith("required ")}
    assert sorted(gone) == []


def test_no_released_function_requires_more_arguments(present):
    required = [fact.split() for fact in present - RELEASED if fact.startswith("required ")]
    assert [fact for fact in required if f"name {fact[1]}" in RELEASED] == []
