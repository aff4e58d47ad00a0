"""Internal: loader circuits, payoff oracles and amplitude estimation on Aer."""
