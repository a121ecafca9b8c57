"""The fields of a dataset as MATLAB stores them, so that they can be saved again."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

#: The fields of a dataset, or of one of its channels, events or epochs.
Fields = dict[str, Any]
#: MATLAB's ``[]``, which EEGLAB puts where a value is unknown.
EMPTY = np.zeros((0, 0))


def load(path: Path, names: Sequence[str] | None = None) -> Fields | None:
    """Return the fields, or at least those named. None if SciPy cannot read the file.

    That is so for MATLAB's format 7.3, which MNE reads through another package.
    """
    from scipy.io import loadmat

    wanted = names and ["EEG", *names]
    try:
        content = loadmat(path, appendmat=False, variable_names=wanted, mat_dtype=True)
        # Before 2021, EEGLAB saved one variable that holds all the fields.
        fields = to_rows(content["EEG"])[0] if "EEG" in content else content
    except MemoryError:
        raise
    except Exception:  # on a damaged file, it can raise anything
        return None
    return {name: value for name, value in fields.items() if name[0] != "_"}


def save(fields: Fields, path: Path) -> None:
    """Write a dataset, with one variable for each field."""
    from scipy.io import savemat

    savemat(path, fields, appendmat=False, long_field_names=True)


def to_rows(struct: Any) -> list[Fields]:
    """Turn a MATLAB struct array into a list. Anything else gives an empty one."""
    names = struct.dtype.names if isinstance(struct, np.ndarray) else None
    return [{name: row[name] for name in names} for row in struct.flat] if names else []


def to_struct(rows: list[Fields]) -> Any:
    """Turn a list into a MATLAB struct array, with ``[]`` where a row lacks a field."""
    names = dict.fromkeys(name for row in rows for name in row)
    struct = np.empty((1, len(rows)), [(name, object) for name in names])
    for k, row in enumerate(rows):
        for name in names:
            struct[name][0, k] = row.get(name, EMPTY)
    return struct if rows else EMPTY


def text(fields: Fields, name: str) -> str:
    """Return a field that holds text, or else ""."""
    value = np.asarray(fields.get(name, ""))
    return str(value.item()) if value.dtype.kind == "U" and value.size == 1 else ""


def number(fields: Fields, name: str) -> float:
    """Return a field that holds one finite number, or else 0."""
    value = np.asarray(fields.get(name, 0))
    is_number = value.dtype.kind in "iuf" and value.size == 1
    return float(value.item()) if is_number and np.isfinite(value).all() else 0.0
