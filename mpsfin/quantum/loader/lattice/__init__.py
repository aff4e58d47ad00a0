"""Internal: the loader of a lattice, which keeps the variance level in one register."""
