"""Whether samples can still be read from a recording that was opened unloaded."""

from pathlib import Path

from .formats import ARCHIVES, format_of
from .mne_readers import named_for_mne


def opens_in_place(path: Path) -> bool:
    """Return False for a file that is opened through a temporary copy or link."""
    if (kind := format_of(path)) in ARCHIVES:
        return False
    with named_for_mne(path, kind) as named:
        return named == path
