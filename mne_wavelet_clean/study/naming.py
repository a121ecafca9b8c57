"""Naming the outputs of a study."""

import os
import re
from collections import defaultdict
from pathlib import Path

from ..io import FORMATS
from ..io.bids.layout import WRITABLE, datatype, derived_name
from ..io.formats import plain_name
from ..io.read import is_epochs


def name_bids_outputs(
    recordings: dict[Path, Path], folder: Path, suffix: str
) -> dict[Path, Path]:
    """Return the output of each recording, given its path in a BIDS study."""
    for kind in sorted(set(map(datatype, recordings))):
        if suffix not in WRITABLE[kind]:
            allowed = [name for name in FORMATS if FORMATS[name] in WRITABLE[kind]]
            raise ValueError(
                f"BIDS does not allow {suffix[1:].upper()} for "
                f"{kind.replace('eeg', 'EEG')}. Use one of {', '.join(allowed)}."
            )
    outputs = {}
    for source, place in recordings.items():
        # Of the formats that BIDS allows, only EEGLAB's holds epochs.
        name = derived_name(source, ".set" if is_epochs(source) else suffix)
        outputs[source] = folder / place.with_name(name)
    _refuse_clashes(outputs)
    return outputs


def name_outputs(
    recordings: dict[Path, Path], folder: Path, suffix: str
) -> dict[Path, Path]:
    """Return the output of each recording, given its path below its input folder."""
    places = dict(recordings)
    outputs = {source: _name(source, places[source], suffix) for source in places}
    # Recordings of one name are told apart by their folders, then by their extensions.
    for group in _clashes(outputs):
        common = os.path.commonpath([source.parent for source in group])
        for source in group:
            places[source] = source.relative_to(common)
            outputs[source] = _name(source, places[source], suffix)
    for group in _clashes(outputs):
        for source in group:
            name = source.name.replace(".", "_") + source.suffix
            outputs[source] = _name(source, places[source].with_name(name), suffix)
    _refuse_clashes(outputs)
    return {source: folder / output for source, output in outputs.items()}


def report_path(output: Path) -> Path:
    """Name the report that goes beside an output."""
    return output.with_name(f"{_stem(output)}_report.html")


def _stem(path: Path) -> str:
    """Return a name without its ending, and without that of the file in an archive."""
    name = plain_name(path)
    return Path(name).stem if name == path.name else re.sub(r"\.[A-Za-z]\w*$", "", name)


def _name(source: Path, place: Path, suffix: str) -> Path:
    if is_epochs(source):
        ending = "_clean.set" if suffix == ".set" else "_clean-epo.fif"
        return place.with_name(re.sub("[-_]epo$", "", _stem(place)) + ending)
    ending = "_clean_raw" if suffix == ".fif" else "_clean"
    return place.with_name(re.sub("[-_]raw$", "", _stem(place)) + ending + suffix)


def _clashes(outputs: dict[Path, Path]) -> list[list[Path]]:
    """List the groups of recordings that would share an output."""
    groups = defaultdict(list)
    for source, output in outputs.items():
        groups[str(output).casefold()].append(source)  # as Windows and macOS see it
    return [group for group in groups.values() if len(group) > 1]


def _refuse_clashes(outputs: dict[Path, Path]) -> None:
    if clashes := _clashes(outputs):
        first, second, *_ = clashes[0]
        raise ValueError(f"{first} and {second} would share an output. Rename one.")
