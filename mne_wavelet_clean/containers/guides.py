"""Resolving ``guides=``: the channels that are evidence for a joint method."""

from typing import Any

import mne

from ..methods._shared.base import Method
from .channel_labels import types_of

#: The default, which may match nothing.
_DEFAULT = "eog"


def _wanted(method: Method) -> tuple[Any, ...]:
    return tuple(getattr(method, "guides", None) or ())


def _row(index: int, n_channels: int) -> int:
    if not -n_channels <= index < n_channels:
        raise ValueError(
            f"guides has the index {index}, but there are {n_channels} channels."
        )
    return index % n_channels


def _guide_channels(method: Method, info: mne.Info) -> tuple[set[int], set[int]]:
    """Give the channels that are guides by their type, and those named one by one."""
    names, types = info["ch_names"], list(types_of(info).values())
    by_type, named = set(), set()
    for item in _wanted(method):
        if isinstance(item, int):
            named.add(_row(item, len(names)))
        elif item in names:
            named.add(names.index(item))
        elif item in types or item == _DEFAULT:
            good = (k for k, name in enumerate(names) if name not in info["bads"])
            by_type |= {k for k in good if types[k] == item}
        else:
            raise ValueError(
                f"guides has {item!r}, which is neither the name nor the type of a "
                "channel. Name channels that exist, or pass guides=None."
            )
    return by_type, named


def split_picks(
    method: Method, info: mne.Info, picks: list[int]
) -> tuple[list[int], list[int]]:
    """Give the channels to clean and the guides. A named guide is never cleaned."""
    by_type, named = _guide_channels(method, info)
    return _without(picks, named), sorted(named | (by_type - set(picks)))


def guide_rows(method: Method, n_channels: int) -> set[int]:
    """Give the guides among the rows of an array, which have no names or types."""
    wanted = [item for item in _wanted(method) if item != _DEFAULT]
    if names := [item for item in wanted if isinstance(item, str)]:
        raise ValueError(
            f"guides has {names[0]!r}, but the rows of an array have no names or "
            "types. Give row numbers."
        )
    rows = {_row(item, n_channels) for item in wanted}
    _without(list(range(n_channels)), rows)
    return rows


def _without(channels: list[int], guides: set[int]) -> list[int]:
    if not (rest := [k for k in channels if k not in guides]):
        raise ValueError(
            "Every channel to clean is among guides, which are never changed. Pick "
            "others, or name fewer guides."
        )
    return rest
