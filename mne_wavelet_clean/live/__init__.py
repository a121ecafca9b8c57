"""Cleaning a stream of Lab Streaming Layer (LSL), and playing a file as one."""
