"""The LSP database as OpenFlow rules, and the order in which they reach the switches."""
