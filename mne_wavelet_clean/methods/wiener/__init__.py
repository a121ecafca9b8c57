"""The default method, its joint form, and all that only they use."""

from .method import Wiener

__all__ = ["Wiener"]
