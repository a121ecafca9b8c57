"""The stretches that cannot be used, for all channels of a call."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass

from ..engine.job import Outcome, Request
from ..engine.verdicts.loose_electrode import find_drowned, find_loose
from ..engine.verdicts.unusable import VERDICTS, judge
from ..transforms import intervals as iv
from ..transforms.arrays import Intervals

#: The annotations that ``mark_bad=True`` adds.
VERDICT_DESCRIPTIONS = tuple(f"BAD_{verdict}" for verdict in VERDICTS)
#: Those under which no EEG is left.
NO_EEG_LEFT = ("BAD_no_signal", "BAD_unrecovered")
#: Each verdict, as it is explained in reports and in BIDS.
MEANINGS = {
    "no_signal": "Nothing was recorded: saturated, flat or the electrode is off.",
    "unrecovered": "Repaired, but next to no EEG is left.",
    "contaminated": "An artifact that could not be removed.",
    "uncertain": "Large, and either an artifact or brain activity. Unchanged.",
}
#: A channel with less than this share of usable time is mostly unusable.
LEAST_USABLE_SHARE = 0.5


@dataclass(frozen=True)
class Verdicts:
    """What cannot be used of one channel."""

    #: The samples of each of ``VERDICTS``.
    spans: dict[str, Intervals]
    #: The share of the recorded time that has none of them.
    usable_share: float

    @property
    def unusable(self) -> Intervals:
        """The samples of all verdicts."""
        return iv.union(*self.spans.values())

    def listed(self) -> list[tuple[int, int, str]]:
        """List the start, stop and verdict of each stretch, in order."""
        return sorted(
            (start, stop, verdict)
            for verdict, spans in self.spans.items()
            for start, stop in spans.tolist()
        )


def judge_channels(
    outcomes: Mapping[str, Outcome],
    requests: Mapping[str, Request],
    units: Mapping[str, Hashable],
    n_times: int,
    min_reliability: float,
) -> dict[str, Verdicts]:
    """Return each channel's verdicts.

    To find an electrode that is off, channels with the same entry in ``units`` are
    compared. Only for the entry "eeg" is the data known to be in volts.
    """
    groups: dict[Hashable, list[str]] = {}
    for name in outcomes:
        groups.setdefault(units[name], []).append(name)
    loose: dict[str, Intervals] = {}
    for unit, names in groups.items():
        spectra = [outcomes[name].assessment.spectra for name in names]
        loose.update(zip(names, find_loose(spectra, unit == "eeg"), strict=True))

    verdicts = {}
    for name, outcome in outcomes.items():
        evidence, breaks = outcome.assessment, iv.merge(requests[name].breaks)
        drowned = find_drowned(evidence.spectra)
        spans = judge(evidence, outcome.changed, loose[name], drowned, min_reliability)
        # A marked break is no part of the recording.
        spans = {verdict: iv.subtract(item, breaks) for verdict, item in spans.items()}
        n_unusable = sum(int(iv.lengths(item).sum()) for item in spans.values())
        n_recorded = n_times - int(iv.lengths(breaks).sum())
        share = 1 - n_unusable / n_recorded if n_recorded else 0.0
        verdicts[name] = Verdicts(spans, share)
    return verdicts
