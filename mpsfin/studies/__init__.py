"""Internal: computations that join several stages."""
