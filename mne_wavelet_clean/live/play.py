"""Publishing a recording as if a device were sending it."""

import os
import threading
import time
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import mne
import numpy as np
from mne.io.constants import FIFF
from mne.utils import logger, verbose

from ..checks import Flag, Number
from ..io.read import read_raw
from ..recording.annotations import Breaks, is_break
from ..recording.channel_labels import types_of
from ..recording.timeline import Timeline
from ..study.messages import printable
from ..transforms.arrays import Floats
from .interrupt import check_stop, stop_on_interrupt
from .lsl import import_pylsl, let_consumers_finish

if TYPE_CHECKING:
    from pylsl import StreamInfo

#: Samples are sent in packets this many seconds apart, as a wireless device does.
_PACKET_SECONDS = 0.03
#: The pause at a join, between epochs and between rounds, so that it shows as a break.
_PAUSE_SECONDS = 0.1


@dataclass(frozen=True)
class _Playlist:
    """What is sent in one round, with times in seconds from its first sample."""

    #: Shape (n_samples, n_channels).
    values: np.ndarray
    times: Floats
    markers: list[str]
    marker_times: Floats


@verbose
def play_file(
    path: str | os.PathLike[str],
    name: str | None = None,
    *,
    loop: bool = False,
    speed: float = 1.0,
    sfreq: float | None = None,
    unit: str | None = None,
    stop: threading.Event | None = None,
    verbose: bool | str | int | None = None,
) -> None:
    """Publish a recording as an LSL stream, at its own pace.

    This stands in for a device. It returns at the end of the file, or on Ctrl-C.

    Parameters
    ----------
    path : path-like
        Any file that :func:`read_raw` opens.
    name : str | None
        The stream's name. None, the default, takes the file's name without its ending.
    loop : bool
        Whether to start again at the end, until stopped.
    speed : float
        How many seconds of the recording are sent per second. Timestamps always follow
        the recording's own rate, so above 1 they run ahead of the clock.
    sfreq : float | None
        The sampling rate of a file that does not state it, as in :func:`read_raw`.
    unit : str | None
        The unit of a file that does not state it, as in :func:`read_raw`.
    stop : threading.Event | None
        Set it from another thread to end the call.
    verbose : bool | str | int | None
        The logging level, as in MNE.

    See Also
    --------
    clean_stream

    Notes
    -----
    Samples are float32, with voltages in microvolts. Annotations are published as the
    marker stream ``NAME-markers``. A gap in the recording is a gap in the timestamps,
    and so is a join or the end of an epoch, for 0.1 s. This needs ``pylsl``.
    """
    lsl, stop = import_pylsl(), check_stop(stop)
    loop, speed = Flag().check("loop", loop), Number(0.01, 1e4).check("speed", speed)
    name = printable(Path(path).stem) if name is None else name
    if not isinstance(name, str) or not name:
        raise ValueError(f"name must be None or a stream's name, got {name!r}.")
    with mne.use_log_level("warning"):
        inst = read_raw(path, sfreq, unit)
        playlist = _make_playlist(inst)
    if not len(playlist.times):
        raise ValueError(f"{path} holds nothing but gaps.")
    outlets = [lsl.StreamOutlet(_describe(inst.info, name))]
    if playlist.markers:
        title = f"{name}-markers"
        info = lsl.StreamInfo(title, "Markers", 1, 0.0, "string", f"file:{title}")
        outlets.append(lsl.StreamOutlet(info))
    duration = playlist.times[-1] + 1 / inst.info["sfreq"]
    logger.info(
        f"Playing {duration:.0f} s{' in a loop' * loop} as the stream {name!r}: "
        f"{len(inst.ch_names)} channel(s) at {inst.info['sfreq']:g} Hz. Ctrl-C stops."
    )

    began, round_start, n_sent, n_marked = lsl.local_clock(), 0.0, 0, 0
    with stop_on_interrupt(stop):
        while not stop.is_set() and n_sent < len(playlist.times):
            time.sleep(_PACKET_SECONDS)
            position = speed * (lsl.local_clock() - began) - round_start
            n_due = int(np.searchsorted(playlist.times, position, "right"))
            if n_due > n_sent:
                stamps = began + round_start + playlist.times[n_sent:n_due]
                outlets[0].push_chunk(playlist.values[n_sent:n_due], stamps.tolist())
            n_markers_due = np.searchsorted(playlist.marker_times, position, "right")
            for k in range(n_marked, n_markers_due):
                stamp = began + round_start + playlist.marker_times[k]
                outlets[1].push_sample([playlist.markers[k]], stamp)
            n_sent, n_marked = n_due, int(n_markers_due)
            if loop and n_sent == len(playlist.times):
                round_start += duration + _PAUSE_SECONDS
                n_sent = n_marked = 0
        let_consumers_finish(*outlets)


def _is_voltage(info: mne.Info) -> list[bool]:
    kinds = types_of(info).values()
    return [
        channel["unit"] == FIFF.FIFF_UNIT_V and kind != "stim"
        for channel, kind in zip(info["chs"], kinds, strict=True)
    ]


def _describe(info: mne.Info, name: str) -> "StreamInfo":
    """Describe the channels in the words that the XDF format recommends."""
    stream = import_pylsl().StreamInfo(
        name, "EEG", info["nchan"], info["sfreq"], "float32", f"file:{name}"
    )
    channels = stream.desc().append_child("channels")
    for (label, kind), is_voltage in zip(
        types_of(info).items(), _is_voltage(info), strict=True
    ):
        channel = channels.append_child("channel")
        channel.append_child_value("label", label)
        channel.append_child_value("type", kind.upper())
        channel.append_child_value("unit", "microvolts" if is_voltage else "")
    return stream


def _make_playlist(inst: mne.io.BaseRaw | mne.BaseEpochs) -> _Playlist:
    timeline = Timeline(inst)
    data = inst.get_data(np.arange(len(inst.ch_names)))
    values = np.moveaxis(data, -2, -1).reshape(timeline.n_times, -1)
    values *= np.where(_is_voltage(inst.info), 1e6, 1.0)
    is_sent = ~np.isnan(values).all(axis=1)
    pauses = np.zeros(timeline.n_times + 1)
    for start, stop in Breaks(timeline).on(""):  # those that are on every channel
        is_sent[start:stop] = False
        pauses[start] = _PAUSE_SECONDS * (0 < start == stop)
    times = np.arange(timeline.n_times) / timeline.sfreq + np.cumsum(pauses[:-1])

    annotations = timeline.own[np.flatnonzero(~is_break(timeline.own))]
    intervals, sources = timeline.place(annotations.onset, annotations.onset)
    # A marker after the last sample would never be due.
    last = np.flatnonzero(is_sent)[-1] if is_sent.any() else 0
    samples = np.minimum(intervals[:, 0], last)
    order = np.argsort(samples, kind="stable")
    markers = [str(annotations.description[k]) for k in sources[order]]
    sent = np.ascontiguousarray(values[is_sent], np.float32)
    return _Playlist(sent, times[is_sent], markers, times[samples[order]])
