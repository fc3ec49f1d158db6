"""Machines that fail at random, and crews that both repair and serve them."""
