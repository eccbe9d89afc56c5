"""The route server's decisions. Nothing here knows of switches, threads, clocks or files."""
