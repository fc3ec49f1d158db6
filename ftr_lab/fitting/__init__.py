"""Failure laws from logs."""
