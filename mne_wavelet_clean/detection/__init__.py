"""Finds and labels artifact spans in one channel."""
