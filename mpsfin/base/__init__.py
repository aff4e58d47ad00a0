"""Internal: input checks, array types, random numbers and thread limits for every stage."""
