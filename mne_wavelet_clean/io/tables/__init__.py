"""Recordings that devices and apps save as text tables."""
