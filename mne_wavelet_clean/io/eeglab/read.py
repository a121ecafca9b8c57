"""Opening EEGLAB datasets with MNE, and adding what its reader leaves out."""

import warnings
from pathlib import Path

import mne

from ...recording.containers import Recording
from ..channel_types import StoredChannel
from ..markers import Marker, channel_of, confine_to_channels
from . import dataset


def open_eeglab(path: Path) -> tuple[Recording, list[StoredChannel]]:
    """Open continuous data or epochs, and describe how each channel is stored."""
    with warnings.catch_warnings():
        # The types are read below, and only electrodes need a position.
        warnings.filterwarnings("ignore", "Unknown types found|Not setting positions")
        try:
            inst = mne.io.read_raw_eeglab(path)
        except (ValueError, TypeError) as error:
            if "trials" not in str(error):
                raise
            inst = mne.read_epochs_eeglab(path)
    fields = dataset.load(path, ["chanlocs", "event"]) or {}
    if isinstance(inst, mne.io.BaseRaw):
        events = dataset.to_rows(fields.get("event"))
        confine_to_channels(inst, [to_marker(event, inst.ch_names) for event in events])
    types = [dataset.text(c, "type") for c in dataset.to_rows(fields.get("chanlocs"))]
    if len(types) != len(inst.ch_names):
        types = [""] * len(inst.ch_names)
    # EEGLAB has no units. Its voltages are µV, and MNE scales all channels so.
    return inst, [StoredChannel("", 1e-6, stated_type=kind) for kind in types]


def to_marker(event: dataset.Fields, ch_names: list[str]) -> Marker:
    """Describe an event. EEGLAB counts samples and channels from 1."""
    description, size = dataset.text(event, "type"), dataset.number(event, "duration")
    channel = round(dataset.number(event, "channel"))
    return Marker(
        description,
        round(dataset.number(event, "latency") - 1),
        round(size),
        channel_of(description, round(size), channel, ch_names),
    )


def holds_epochs(path: Path) -> bool:
    """Tell whether a dataset has several trials."""
    return dataset.number(dataset.load(path, ["trials"]) or {}, "trials") > 1
