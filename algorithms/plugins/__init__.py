"""Algorithms by name, their options, and users' own."""
