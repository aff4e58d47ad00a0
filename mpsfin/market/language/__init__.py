"""Internal: the contract language, its normal form, and what a contract pays on given paths."""
