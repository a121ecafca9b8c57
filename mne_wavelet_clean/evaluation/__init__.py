"""Simulated artifacts, and a comparison of methods on them."""
