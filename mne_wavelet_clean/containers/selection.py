"""The former place of ``relabel_in_place``. Import it from ``labels``."""

from .labels import relabel_in_place

__all__ = ["relabel_in_place"]
