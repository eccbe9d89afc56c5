"""UDP and TCP flows between hosts: sending them, and what became of them."""
