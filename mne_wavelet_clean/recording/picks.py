"""Resolving ``picks=`` and ``guides=``: the channels to clean, and those to consult."""

from collections.abc import Collection
from numbers import Integral
from typing import Any

import mne
import numpy as np
from mne.io import get_channel_type_constants

from ..methods._shared.base import Method
from .channel_labels import types_of

#: The default of ``guides``. Unlike another type, it need not match any channel.
_DEFAULT_GUIDES = "eog"


def _guides_of(method: Method) -> tuple[Any, ...]:
    return tuple(getattr(method, "guides", None) or ())


def _check_index(index: int, n_channels: int) -> int:
    if not -n_channels <= index < n_channels:
        raise ValueError(
            f"guides has the index {index}, but there are {n_channels} channels."
        )
    return index % n_channels


def _guide_channels(method: Method, info: mne.Info) -> tuple[set[int], set[int]]:
    """Return the channels that are guides by their type, and those named one by one."""
    names, types = info["ch_names"], list(types_of(info).values())
    by_type, named = set(), set()
    for item in _guides_of(method):
        if isinstance(item, int):
            named.add(_check_index(item, len(names)))
        elif item in names:
            named.add(names.index(item))
        elif item in types or item == _DEFAULT_GUIDES:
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
    """Return the channels to clean and the guides. A named guide is never cleaned."""
    by_type, named = _guide_channels(method, info)
    return _without_guides(picks, named), sorted(named | (by_type - set(picks)))


def guide_rows(method: Method, n_channels: int) -> set[int]:
    """Return the guides among the rows of an array, which have no names or types."""
    wanted = [item for item in _guides_of(method) if item != _DEFAULT_GUIDES]
    if names := [item for item in wanted if isinstance(item, str)]:
        raise ValueError(
            f"guides has {names[0]!r}, but the rows of an array have no names or "
            "types. Give row numbers."
        )
    rows = {_check_index(item, n_channels) for item in wanted}
    _without_guides(list(range(n_channels)), rows)  # raises if no row is left
    return rows


def _without_guides(channels: list[int], guides: set[int]) -> list[int]:
    if not (rest := [k for k in channels if k not in guides]):
        raise ValueError(
            "Every channel to clean is among guides, which are never changed. Pick "
            "others, or name fewer guides."
        )
    return rest


def pick_channels(info: mne.Info, picks: Any) -> list[int]:
    """Resolve ``picks`` as MNE does; bad channels count only if named one by one."""
    # MNE refuses a word such as "data" if it is also a channel's name, so such names
    # are replaced. One that the user gives then counts as a name, and not as a type.
    words = {"data", "all", "data_or_ica", "meg", *get_channel_type_constants(True)}
    aliases = {name: f"{name} (name)" for name in info["ch_names"] if name in words}
    chosen = "data" if picks is None else picks
    chosen = [chosen] if isinstance(chosen, str | Integral) else chosen
    is_list = isinstance(chosen, Collection)
    by_words = is_list and all(isinstance(item, str) for item in chosen)
    if by_words and picks is not None:
        chosen = [aliases.get(word, word) for word in chosen]
    renamed = info.copy()
    if aliases:
        mne.rename_channels(renamed, aliases, verbose="error")
    # MNE has no public function for this, but every container's pick method does it.
    probe = mne.EvokedArray(np.zeros((info["nchan"], 1)), renamed, verbose="error")
    remedy = (
        "Name channels or types that exist. picks=None takes the good data channels: "
        "set types with set_channel_types, and check info['bads']."
    )
    try:
        names = probe.pick(chosen, verbose="error").ch_names
    except (ValueError, IndexError) as error:
        if picks is None:
            present = ", ".join(f"{n} ({kind})" for n, kind in types_of(info).items())
            raise ValueError(
                f"No channel picked: there is no EEG to clean among {present}. Name "
                "the channels to clean in picks (--picks), or set their types."
            ) from None
        raise ValueError(f"No channel picked by {picks!r}: {error}. {remedy}") from None
    if by_words:
        names = [n for n in names if n in chosen or n not in renamed["bads"]]
    if not names:
        raise ValueError(f"No channel picked by {picks!r}: all are bad. {remedy}")
    wanted = set(names)
    return [
        k
        for k, name in enumerate(info["ch_names"])
        if aliases.get(name, name) in wanted
    ]
