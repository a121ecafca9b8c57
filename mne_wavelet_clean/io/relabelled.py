"""Finding which of a file's own markers a cleaning has relabelled."""

from collections import defaultdict
from typing import Any

import mne
import numpy as np

from ..recording.annotations import relabel_in_place
from ..results.provenance import get_provenance


def last_cleaning(raw: mne.io.BaseRaw) -> dict[str, Any]:
    """Return the newest provenance record, or an empty one."""
    return (get_provenance(raw) or [{}])[-1]


class Relabelled:
    """Looks a file's markers up among the annotations of the cleaned recording.

    Those annotations may hold more or less than the file, as when they come from a
    BIDS table. So a marker changes only if its relabelled form stands in its place.
    """

    def __init__(self, raw: mne.io.BaseRaw) -> None:
        self._label, self._sfreq = last_cleaning(raw).get("relabel"), raw.info["sfreq"]
        self._by_sample = defaultdict(list)
        for note in raw.annotations if self._label else ():
            self._by_sample[self._sample(note["onset"] - raw.first_time)].append(note)

    def description(
        self, old: str, onset: float, duration: float, channel: str | None = None
    ) -> str:
        """Return the description that a marker has now."""
        notes = self._by_sample.get(self._sample(onset))
        if not notes or not self._label:
            return old
        probe = mne.Annotations(0, 0, old)
        relabel_in_place(probe, np.array([True]), self._label)
        forms = (old, str(probe.description[0]))
        # The annotation that counts is on the marker's channel, and nearest in length.
        matches = [
            (
                channel not in (note.get("ch_names") or [None]),
                abs(note["duration"] - duration),
                forms.index(note["description"]),
            )
            for note in notes
            if note["description"] in forms
        ]
        return forms[min(matches)[-1]] if matches else old

    def _sample(self, onset: float) -> int:
        return max(round(onset * self._sfreq), 0)
