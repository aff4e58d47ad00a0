"""The lattice: the sparse MPS of the joint path of variance and return. See docs/lattice.md."""
