"""Path selection: a module for each algorithm."""
