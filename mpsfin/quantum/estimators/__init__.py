"""Internal: amplitude estimators. They see counts of shots, and nothing else of the circuit."""
