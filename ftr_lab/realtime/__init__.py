"""Fleets whose services recur: Algorithm 2, better policies and bounds."""
