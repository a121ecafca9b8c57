"""Cleaning an LSL stream: find it, choose its channels, and publish the result."""

import threading
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import mne
import numpy as np
from mne.utils import logger, verbose

from ..checks import Number
from ..cleaning.arguments import check_method, to_seed
from ..cleaning.stream import StreamCleaner
from ..engine.stream import WARM_UP_SECONDS
from ..engine.verdicts.unusable import MIN_RELIABILITY
from ..methods._shared.base import Method
from ..recording.channel_labels import types_of
from ..recording.picks import pick_channels, split_picks
from ..study.choices import match_picks
from . import discovery, metadata
from .console import Console
from .interrupt import check_stop, stop_on_interrupt
from .publisher import Publisher
from .relay import Relay
from .source import Source

if TYPE_CHECKING:
    from pylsl import StreamInfo


@verbose
def clean_stream(
    name: str | None = None,
    method: str | Method = "wiener",
    latency: float = 1.0,
    *,
    picks: str | Sequence[str] | Sequence[int] | None = None,
    keep: str | Sequence[str] | None = None,
    min_reliability: float = MIN_RELIABILITY,
    rng: int | np.random.Generator | None = 0,
    timeout: float = 5.0,
    stop: threading.Event | None = None,
    verbose: bool | str | int | None = None,
    **params: Any,
) -> None:
    """Clean a live LSL stream, and publish it as ``NAME-clean``.

    A second stream, ``NAME-verdicts``, has a marker for each repair and each unusable
    stretch. The call runs until Ctrl-C or ``stop``, and then publishes what it holds.

    Parameters
    ----------
    name : str | None
        The stream's name, or its source ID if several share the name. None, the
        default, lists the streams and takes the only one of type EEG.
    method : "wiener" | "wiener-joint" | "wqn" | "subar" | method instance
        The method, as in :class:`StreamCleaner`.
    latency : float
        The most that is held back, in seconds; 1 by default. More gives a better
        repair, and costs less time.
    picks : None | str | list of str | list of int
        The channels to clean, by name, type or index. None, the default, takes the EEG
        channels. All others pass unchanged.
    keep : None | str | list of str
        The large brain activity that must stay, as in :func:`clean_raw`.
    min_reliability : float
        A repair with less is reported as ``"unrecovered"``, as in :func:`clean_raw`.
    rng : int | Generator | None
        The seed, as in :func:`clean_raw`.
    timeout : float
        How long to look for the stream at the start, in seconds. A stream that goes
        away later is waited for without limit.
    stop : threading.Event | None
        Set it from another thread to end the call.
    verbose : bool | str | int | None
        The logging level, as in MNE. At "info", a terminal shows a status line.
    **params
        Parameters of the method's class.

    See Also
    --------
    StreamCleaner, play_file

    Notes
    -----
    This needs ``pylsl``. :doc:`/streaming` describes both outputs, and what happens
    when samples are lost.
    """
    stop = check_stop(stop)
    if not isinstance(name, str | None):
        raise TypeError(f"name must be None or a stream's name, got {name!r}.")
    timeout = Number(0, unit="seconds").check("timeout", timeout)
    chosen = check_method(method, params, keep)
    options = {"rng": to_seed(rng), "min_reliability": min_reliability}

    streams = discovery.search(name, timeout)
    if name is None and streams:
        logger.info("\n  ".join(["Streams:", *map(discovery.describe, streams)]))
    stream, console = discovery.choose(name, streams), Console()
    source = Source(stream, [s for s in streams if s is not stream], console)
    try:
        relay, record = _prepare(source.info, chosen, latency, picks, **options)
        with stop_on_interrupt(stop):
            source.subscribe()
            Publisher(source, relay, record, console).run(stop)
    finally:
        source.close()
        console.clear()


def _prepare(
    stream: "StreamInfo", method: Method, latency: float, picks: Any, **options: Any
) -> tuple[Relay, dict[str, Any]]:
    """Set up the cleaning of the picked channels. Also return its provenance."""
    info = metadata.measurement_info(stream)
    names, sfreq = info["ch_names"], info["sfreq"]
    cleaned, guides = split_picks(method, info, _pick(info, picks))
    columns = [*cleaned, *guides]
    if hasattr(method, "guides"):  # the cleaner knows rows, and no names
        rows: dict[str, Any] = {"guides": list(range(len(cleaned), len(columns)))}
        method = replace(method, **rows)
    cleaner = StreamCleaner(sfreq, len(columns), method, latency, **options)
    _warm_up(cleaner, sfreq, len(columns))
    record = {
        **cleaner.provenance,
        "channels": [names[k] for k in cleaned],
        "guides": [names[k] for k in guides],
    }
    dtype = metadata.sample_type(stream)
    return Relay(cleaner, sfreq, latency, names, columns, dtype), record


def _pick(info: mne.Info, picks: Any) -> list[int]:
    """Resolve ``picks``. Names and types may be mixed, as on the command line."""
    words = [picks] if isinstance(picks, str) else picks
    if isinstance(words, list | tuple) and words and isinstance(words[0], str):
        empty = mne.io.RawArray(np.zeros((info["nchan"], 1)), info, verbose="error")
        picks = match_picks(list(words), empty)
    types = types_of(info)
    if picks is None and "eeg" not in types.values():
        listing = ", ".join(f"{name} ({kind})" for name, kind in types.items())
        raise ValueError(
            f"None of the stream's channels is EEG: {listing}. To clean some all the "
            "same, name them with --picks (picks=)."
        )
    return pick_channels(info, picks)


def _warm_up(cleaner: StreamCleaner, sfreq: float, n_channels: int) -> None:
    """Clean made-up artifacts, so that real ones do not wait for the compiler."""
    times = np.arange(-WARM_UP_SECONDS, 4, 1 / sfreq)
    blink, shift = np.exp(-(((times - 1) / 0.1) ** 2)), (times > 2) & (times < 3)
    noise = np.random.default_rng(0).standard_normal((n_channels, len(times)))
    mains = np.sin(2 * np.pi * 50 * times)
    cleaner.process(noise + 50 * (blink + shift) + 10 * mains)
    cleaner.reset()
