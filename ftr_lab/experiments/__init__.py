"""Generators, sweeps and comparisons."""
