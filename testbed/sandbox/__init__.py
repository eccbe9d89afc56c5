"""Namespaces that hold a testbed, and end with the command."""
