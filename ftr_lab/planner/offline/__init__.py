"""One-off tasks: search, bounds and proofs.

`instance` states the problem and its notation, and is the module to read first. `solve` is the
entry point, and `effort` calls the methods in turn. docs/solvers.md has a worked example.
"""
