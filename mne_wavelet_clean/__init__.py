"""Repair artifacts in EEG channel by channel, with MNE-Python."""

import lazy_loader

# The public names are listed in __init__.pyi and load on first use, as MNE's do.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
