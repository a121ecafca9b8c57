"""Outputs that appear whole or not at all, and never in the place of an input."""

import errno
import hashlib
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

_HIDDEN = ".partial-"


class InputGuard:
    """Refuses to overwrite an input, even through a link or in another letter case."""

    def __init__(self, inputs: Iterable[Path]) -> None:
        self._inputs = {_identity(path): path for path in inputs if path.exists()}

    def check(self, target: Path) -> None:
        """Refuse a target that is an input, or anything but a plain file."""
        if not target.exists():
            return
        if source := self._inputs.get(_identity(target)):
            raise ValueError(
                f"Writing {target} would overwrite the input {source}. Choose another "
                "output."
            )
        if not target.is_file():
            raise ValueError(
                f"{target} exists and is not a file. Choose another output."
            )


def _identity(path: Path) -> object:
    status = path.stat()
    # Some network drives give every file the number 0.
    return (status.st_dev, status.st_ino) if status.st_ino else path.resolve()


def refuse_existing(targets: Iterable[Path]) -> None:
    """Refuse to go on if any of the targets exists."""
    for target in targets:
        if os.path.lexists(target):
            raise FileExistsError(f"{target} exists. Pass --overwrite to replace it.")


class Stage:
    """Hidden folders, beside their targets, in which files wait until all are whole."""

    def __init__(self, main: Path) -> None:
        self.main = main
        self._prefix = _HIDDEN + hashlib.sha256(os.fsencode(main.name)).hexdigest()[:8]
        #: By real path: each folder as it was first named, and its hidden folder.
        self._folders: dict[Path, tuple[Path, Path]] = {}

    def path(self, target: Path) -> Path:
        """Return the path to write in the place of ``target``; siblings go with it."""
        parent = target.parent.resolve()
        if parent not in self._folders:
            if parent.is_file():
                raise NotADirectoryError(f"{target.parent} is a file, not a folder.")
            parent.mkdir(parents=True, exist_ok=True)
            for leftover in parent.glob(f"{self._prefix}*"):  # of a killed run
                shutil.rmtree(leftover, ignore_errors=True)
            hidden = tempfile.mkdtemp(prefix=self._prefix, dir=parent)
            self._folders[parent] = target.parent, Path(hidden)
        return self._folders[parent][1] / target.name

    def targets(self) -> list[Path]:
        """List where the files written so far will go."""
        return [
            parent / file.name
            for parent, hidden in self._folders.values()
            for file in sorted(hidden.iterdir())
        ]

    def publish(self, first: Path | None = None) -> None:
        """Move the files into place, beginning with ``first``.

        Several files cannot move at once. So the one that readers open is taken away
        before the others change, and comes back last.
        """
        targets = sorted(self.targets(), key=lambda t: (t == self.main, t != first))
        for target in targets:
            with self.path(target).open("r+b") as file:
                os.fsync(file.fileno())
        if len(targets) > 1:
            self.main.unlink(missing_ok=True)
        for target in targets:
            self.path(target).replace(target)

    def discard(self) -> None:
        """Remove whatever was not published."""
        for _, hidden in self._folders.values():
            shutil.rmtree(hidden, ignore_errors=True)


@contextmanager
def staging(main: Path) -> Iterator[Stage]:
    """Stage ``main`` and its companions, leaving nothing unpublished behind."""
    stage = Stage(main)
    try:
        stage.path(main)
        yield stage
    except OSError as error:
        # NumPy reports a full disk as a short write, without an error number.
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG) or (
            "requested and" in str(error)
        ):
            raise OSError(
                f"There is no room for {main}, so it was not written. Free some space, "
                "or choose another disk."
            ) from error
        if _HIDDEN in str(error.filename):
            raise type(error)(f"Cannot write {main}: {error.strerror}.") from error
        raise
    finally:
        stage.discard()


def write_whole(target: Path, content: bytes) -> None:
    """Write one small file."""
    with staging(target) as stage:
        stage.path(target).write_bytes(content)
        stage.publish()
