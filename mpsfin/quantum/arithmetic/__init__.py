"""Internal: the payoff oracle as reversible arithmetic, whose size is linear in the dates."""
