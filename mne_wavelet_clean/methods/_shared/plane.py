"""The earlier home of :func:`drift`."""

from .drift import drift

__all__ = ["drift"]
