"""Writing an EEGLAB dataset: a new one, or a copy of one with its samples cleaned."""

import warnings
from pathlib import Path

import mne
import numpy as np
from mne.io.constants import FIFF
from mne.utils import warn

from ...recording.channel_labels import types_of
from ...recording.containers import Recording
from ...transforms.arrays import Singles
from ..markers import Marker, Relabelled, markers_of, new_verdicts
from . import dataset
from .dataset import EMPTY, Fields, number, to_rows, to_struct
from .read import to_marker

#: MATLAB's usual format holds no larger variable.
MAX_BYTES = 2**31
#: What EEGLAB has computed from the samples, and computes again when it is missing.
_DERIVED = ("icaact", "specdata", "specicaact")


def write_eeglab(inst: Recording, path: Path) -> None:
    """Write a new dataset through MNE's exporter, and add what that leaves out."""
    _export(inst, path)
    fields = dataset.load(path)
    if fields is None:
        raise OSError(f"{path.name} was written short. Is the disk full?")
    channels, types = to_rows(fields["chanlocs"]), types_of(inst.info)
    for channel, (name, kind) in zip(channels, types.items(), strict=True):
        if not any(number(channel, axis) for axis in "XYZ"):
            channel.update(dict.fromkeys(channel, EMPTY))
        channel.update(labels=name, type=kind.upper())
    fields.update(chanlocs=to_struct(channels), data=_samples(inst))
    if isinstance(inst, mne.io.BaseRaw):
        fields["event"] = to_struct(_to_events(markers_of(inst), inst.ch_names))
    elif inst.annotations or inst.metadata is not None:
        warn("EEGLAB's epochs get their events, but no annotations or metadata.")
    dataset.save(fields, path)


def update_eeglab(inst: Recording, source: Path, path: Path) -> bool:
    """Copy a dataset with the samples of ``inst``. Tell whether that was possible.

    Unlike an export, this keeps every field of the events, the ICA and the history.
    """
    fields = dataset.load(source)
    shape = fields and (number(fields, "nbchan"), number(fields, "pnts"))
    if not fields or shape != (len(inst.ch_names), len(inst.times)):
        return False
    if isinstance(inst, mne.io.BaseRaw):
        _update_events(fields, inst)
    elif len(inst) != number(fields, "trials"):
        _keep_epochs(fields, inst.selection.tolist())
    fields |= {name: EMPTY for name in _DERIVED if name in fields}
    fields |= {"data": _samples(inst), "datfile": "", "filename": path.name}
    try:
        dataset.save(fields, path)
    except TypeError:  # it holds MATLAB objects that SciPy cannot write
        return False
    return True


def _export(inst: Recording, path: Path) -> None:
    """Export the samples, the positions and the events of epochs.

    The exporter drops some channels by name, so it gets a stand-in that numbers them.
    """
    sfreq, data = inst.info["sfreq"], inst.get_data()
    info = mne.create_info(len(inst.ch_names), sfreq, "eeg")
    for channel, original in zip(info["chs"], inst.info["chs"], strict=True):
        is_placed = original["coord_frame"] == FIFF.FIFFV_COORD_HEAD
        channel["loc"][:3] = np.nan_to_num(original["loc"][:3]) * is_placed
    with mne.use_log_level("error"), warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # for positions that are 0
        if isinstance(inst, mne.io.BaseRaw):
            return mne.io.RawArray(data, info).export(path, overwrite=True)
        # EEGLAB counts the samples of its events through the epochs laid end to end.
        events = inst.events.copy()
        events[:, 0] = np.arange(len(inst)) * len(inst.times) - round(inst.tmin * sfreq)
        epochs = mne.EpochsArray(
            data, info, events, inst.tmin, inst.event_id, on_missing="ignore"
        )
        epochs.export(path, overwrite=True)


def _samples(inst: Recording) -> Singles:
    """Return the samples as EEGLAB stores them: channels first, in µV and 32 bits.

    Like MNE's exporter and reader, this takes every channel for a voltage.
    """
    trials = () if isinstance(inst, mne.io.BaseRaw) else (len(inst),)
    data = np.empty((len(inst.ch_names), len(inst.times), *trials), "f4", order="F")
    for k, kind in enumerate(types_of(inst.info).values()):
        values = np.moveaxis(inst.get_data([k]), 0, -1).reshape(data[k].shape)
        data[k] = values * 1e6
        if kind == "stim":  # MNE would cut a code of 12.999999 down to 12
            is_low = data[k].astype(float) * 1e-6 < values
            data[k][is_low] = np.nextafter(data[k][is_low], np.float32(np.inf))
    return data


def _to_events(markers: list[Marker], ch_names: list[str]) -> list[Fields]:
    """Make events, with the field "channel" of EEGLAB's BrainVision importer."""
    return [
        {
            "type": marker.description,
            "latency": marker.start + 1.0,
            "duration": float(marker.size),
            "channel": float(marker.channel_number(ch_names)),
        }
        for marker in markers
    ]


def _update_events(fields: Fields, raw: mne.io.BaseRaw) -> None:
    """Relabel the dataset's own events, and add the verdicts."""
    events, relabelled = to_rows(fields.get("event")), Relabelled(raw)
    own = [to_marker(event, raw.ch_names) for event in events]
    sfreq = raw.info["sfreq"]
    for event, (text, start, size, channel) in zip(events, own, strict=True):
        # MNE spells a numeric type as "5" or "5.0", depending on how it was stored.
        code = number(event, "type")
        for old in [text] if text else [f"{code:.0f}", str(code)]:
            new = relabelled.description(old, start / sfreq, size / sfreq, channel)
            if new != old:
                event["type"] = new
    if added := _to_events(new_verdicts(raw, own), raw.ch_names):
        events = [{"duration": 0.0, "channel": 0.0} | event for event in events] + added
        events.sort(key=lambda event: number(event, "latency"))
        fields.pop("eventdescription", None)  # it has an entry for each old field
    fields["event"] = to_struct(events)


def _keep_epochs(fields: Fields, kept: list[int]) -> None:
    """Remove the dropped epochs, and renumber the others and their events."""
    places = {old + 1: new + 1 for new, old in enumerate(kept)}
    events = [e for e in to_rows(fields.get("event")) if number(e, "epoch") in places]
    for event in events:
        old = round(number(event, "epoch"))
        shift = (places[old] - old) * number(fields, "pnts")
        event.update(epoch=float(places[old]), latency=number(event, "latency") + shift)
    if epochs := to_rows(fields.get("epoch")):
        owners = np.array([event["epoch"] for event in events])
        epochs = [
            epochs[old - 1] | {"event": np.flatnonzero(owners == new) + 1.0}
            for old, new in places.items()
        ]
    fields.update(event=to_struct(events), epoch=to_struct(epochs))
    # EEGLAB's marks for rejection and its statistics have one entry for each epoch.
    fields.update(trials=float(len(kept)), reject=EMPTY, stats=EMPTY)
