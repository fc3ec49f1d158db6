"""One-off tasks: Algorithm 1, search, bounds and proofs."""
