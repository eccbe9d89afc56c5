"""Requests: how they are drawn, offered and recorded."""
