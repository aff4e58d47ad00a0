"""Internal: find paths among the cells."""
