"""Runs any method on arrays and keeps the guarantees. Nothing here knows MNE."""
