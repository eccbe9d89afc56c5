"""Probe packets: what is sent, what was seen, and the verdict."""
