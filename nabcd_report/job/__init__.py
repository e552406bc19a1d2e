"""A run from the command line: its spec, its output folder and its manifest."""
