"""Internal: read price histories and paths from files as people really save them."""
