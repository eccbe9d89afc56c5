"""Send packets through a testbed, to verify or trace its LSPs."""
