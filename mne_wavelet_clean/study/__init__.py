"""Cleaning files, folders and BIDS studies."""
