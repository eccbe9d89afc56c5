"""The testbed of `mplslab up`, which stays until it is told to end."""
