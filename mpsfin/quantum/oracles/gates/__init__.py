"""Internal: reversible arithmetic. It knows nothing of loaders or of contracts."""
