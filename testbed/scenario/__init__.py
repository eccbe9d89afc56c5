"""Scenarios: their format, their player, and the lessons. docs/scenarios.md describes them."""
