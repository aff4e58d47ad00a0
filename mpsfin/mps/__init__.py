"""Internal: encodings, the matrix product state, its training and its sampler."""
