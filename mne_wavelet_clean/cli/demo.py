"""The command ``demo``."""

from argparse import Namespace
from pathlib import Path

import mne

from ..cleaning.clean import clean_raw
from ..evaluation.simulate import simulate_artifacts, simulate_eeg
from ..io.staging import InputGuard, refuse_existing, staging
from ..methods._shared.table import method_class
from ..metrics import delta_snr
from ..study.messages import printable
from ..study.settings import DEFAULT_METHOD
from ..viz.plot import plot_cleaning

#: In the figure's metadata, so that the next demo may replace the file.
_TITLE = "mne-wavelet-clean demo"
_SUFFIXES = (".png", ".pdf", ".svg")


def run(arguments: Namespace) -> int:
    """Simulate a recording, clean it, print the gain and save the figure."""
    method, output = method_class(arguments.method or DEFAULT_METHOD), arguments.output
    _check_output(output, arguments.overwrite)
    with mne.use_log_level("warning"):
        truth = simulate_eeg(60.0, 256.0, max(4, 2 * method.min_channels), 0)
        mixed = simulate_artifacts(truth)
    print(
        f"Simulated {truth.duration:g} s of EEG on {len(truth.ch_names)} channels, "
        f"with {len(mixed.annotations)} artifacts.",
        flush=True,
    )
    # The method is not told where they are.
    cleaned, log = clean_raw(
        mixed.set_annotations(None),
        method.name,
        annotations="detect" if method.default_spans == "bad" else None,
        mark_bad=True,
        return_log=True,
    )
    gain = delta_snr(*(raw.get_data().ravel() for raw in (truth, mixed, cleaned)))
    print(f"Gain in signal-to-noise ratio: {gain:.1f} dB")
    figure = plot_cleaning(mixed, cleaned, log=log, show=False)
    with staging(output) as stage:
        figure.savefig(stage.path(output), dpi=120, metadata={"Title": _TITLE})
        stage.publish()
    print(printable(f"Wrote {output}"))
    return 0


def _check_output(output: Path, overwrite: bool) -> None:
    if output.suffix not in _SUFFIXES:
        raise ValueError(f"The figure's name must end in {', '.join(_SUFFIXES)}.")
    InputGuard([]).check(output)
    if output.exists() and not overwrite and _TITLE.encode() not in output.read_bytes():
        refuse_existing([output])
