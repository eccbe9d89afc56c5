"""The books as OpenFlow rules, and the order in which they reach the switches."""
