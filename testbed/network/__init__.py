"""The Mininet network: switches, hosts and shaped wires."""
