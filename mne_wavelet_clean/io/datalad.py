"""Recognising the files of a DataLad or Git LFS clone that have not been fetched."""

import os
from pathlib import Path

#: How the small files start that git-annex and Git LFS put in the place of content.
_POINTERS = (b"/annex/objects/", b"version https://git-lfs")


def is_fetched(path: Path) -> bool:
    """Return False for a link to nothing, and for a placeholder of content."""
    if not os.path.isfile(path):
        return os.path.exists(path) or not os.path.islink(path)
    try:
        with path.open("rb") as file:
            return not file.read(32).startswith(_POINTERS)
    except OSError:  # whoever reads the file reports this
        return True


def not_fetched(path: Path) -> str:
    """Return the message for a file whose content is missing."""
    return (
        f"{path} is a link to content that is not there. In a DataLad clone, fetch it "
        "with 'datalad get'; in a Git LFS clone, with 'git lfs pull'."
    )


def require_fetched(*paths: Path) -> None:
    """Raise if the content of any of the files has not been fetched."""
    for path in paths:
        if not is_fetched(path):
            raise FileNotFoundError(not_fetched(path))
