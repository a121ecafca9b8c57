"""Figures and the report of a cleaning."""
