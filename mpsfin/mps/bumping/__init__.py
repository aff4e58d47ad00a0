"""Internal: what Greeks are made from: the price against the spot, and models of nearby markets."""
