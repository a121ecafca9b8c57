"""The warnings that a cleaning can call for, in words."""

from collections import Counter

import mne

from ..engine.channel import ADDS_PEAK, CONTAMINATED, FLAT, NO_DATA, PROTECTED
from ..engine.job import Outcome
from ..recording.channel_labels import type_from_label, types_of
from ..transforms import intervals as iv
from .verdicts import Verdicts
from .wording import listing, percent

#: Beyond this share of a channel marked, the background estimate cannot be trusted.
_MAX_ARTIFACT_SHARE = 0.5
#: These need no warning of their own: the log and the verdicts tell of them.
_EXPECTED_SKIPS = (NO_DATA, FLAT, PROTECTED, ADDS_PEAK)
#: The channel types that ``set_eeg_reference`` can re-reference.
_REFERENCED_TYPES = ("eeg", "ecog", "seeg", "dbs")
#: Each verdict, as a part of a sentence.
_REASONS = {
    "no_signal": "no signal (saturated, flat or electrode off)",
    "unrecovered": "repairs with next to no EEG left",
    "contaminated": "artifacts that could not be removed",
    "uncertain": "large events that may be brain or artifact",
}


def channel_warnings(info: mne.Info, picks: list[int]) -> list[str]:
    """Warn of picked channels that are not scalp EEG, by their type or their name."""
    types = {info["ch_names"][k]: mne.channel_type(info, k) for k in picks}
    messages = []
    if others := [f"{name} ({kind})" for name, kind in types.items() if kind != "eeg"]:
        messages.append(
            "Cleaning anything but scalp EEG has not been evaluated, and may take real "
            f"signal for artifact: {listing(others)}. Inspect the result, or pass "
            "picks='eeg'."
        )
    suspects = [
        f"{name} ({guess})"
        for name, kind in types.items()
        if kind == "eeg" and (guess := type_from_label(name))
    ]
    if suspects:
        messages.append(
            "These channels have the type 'eeg' but are named like something else: "
            f"{listing(suspects)}. Unless they are EEG, give them their type with "
            "set_channel_types, or leave them out of picks."
        )
    return messages


def _with_share(samples: dict[str, int], outcomes: dict[str, Outcome]) -> str:
    """List channels, each with the share of its signal that some samples make up."""
    shares = {name: n / max(outcomes[name].n_live, 1) for name, n in samples.items()}
    return listing([f"{n} ({min(max(x, 0.01), 1):.0%})" for n, x in shares.items()])


def outcome_warnings(outcomes: dict[str, Outcome]) -> list[str]:
    """Warn of channels that are flat, mostly artifact, contaminated or skipped."""
    flat, mostly_artifact, contaminated = [], {}, {}
    n_skipped: Counter[str] = Counter()
    skipped_on: dict[str, dict[str, None]] = {}
    for name, outcome in outcomes.items():
        marked = int(iv.lengths(outcome.found.spans).sum())
        if not outcome.n_live:
            flat.append(name)
        elif marked > _MAX_ARTIFACT_SHARE * outcome.n_live:
            mostly_artifact[name] = marked
        if lasting := [n[:2] for n in outcome.notes if n.reason == CONTAMINATED]:
            spans = iv.merge(iv.as_intervals(lasting))
            contaminated[name] = int(iv.lengths(spans).sum())
        for note in outcome.notes:
            if note.skipped and note.reason not in _EXPECTED_SKIPS:
                n_skipped[note.reason] += 1
                skipped_on.setdefault(note.reason, {})[name] = None

    messages = []
    if flat:
        messages.append(
            f"Left unchanged because the signal is flat or missing: {listing(flat)}. "
            "Add such channels to info['bads']."
        )
    if mostly_artifact:
        messages.append(
            f"So much counts as artifact on {_with_share(mostly_artifact, outcomes)}"
            " that too little clean background is left to rely on. Inspect the result, "
            "and consider marking such channels as bad."
        )
    if contaminated:
        messages.append(
            "These channels are still contaminated, for this share of the time: "
            f"{_with_share(contaminated, outcomes)}. An artifact that never lets up, "
            "such as tense muscle, cannot be told from the background. It counts as "
            "unusable only where it drowns the EEG. If the rest matters to you, leave "
            "those stretches out, or mark the channels as bad."
        )
    return messages + [
        f"Skipped {count} span(s) on {listing(list(skipped_on[reason]))}: {reason}."
        for reason, count in n_skipped.items()
    ]


def unusable_warning(
    outcomes: dict[str, Outcome], verdicts: dict[str, Verdicts], remedy: str
) -> list[str]:
    """Warn of how much cannot be used, unless it is plainly missing or all flat."""
    shares, totals = {}, Counter[str]()
    for name, outcome in outcomes.items():
        looks_like_signal = iv.subtract(
            verdicts[name].unusable, outcome.assessment.missing
        )
        if outcome.n_live and len(looks_like_signal):
            shares[name] = 1 - verdicts[name].usable_share
            for verdict, spans in verdicts[name].spans.items():
                totals[verdict] += int(iv.lengths(spans).sum())
    if not shares:
        return []
    worst = sorted(shares, key=shares.__getitem__, reverse=True)
    channels = listing([f"{name} ({percent(shares[name])})" for name in worst])
    reasons = ", ".join(_REASONS[v] for v, count in totals.most_common() if count)
    return [
        f"Some of the time cannot be used, though it may look like clean EEG: "
        f"{channels}. The reasons are: {reasons}. {remedy}"
    ]


def reference_warnings(info: mne.Info, changed: list[str]) -> list[str]:
    """Warn of the references and projectors that the changed channels have undone."""
    undone = [
        f"the applied projector {proj['desc']!r}"
        for proj in info["projs"]
        if proj["active"] and set(changed) & set(proj["data"]["col_names"])
    ]
    types = types_of(info)
    n_good = Counter(kind for name, kind in types.items() if name not in info["bads"])
    if info["custom_ref_applied"] and any(
        types[name] in _REFERENCED_TYPES and n_good[types[name]] > 1
        for name in changed
        if name not in info["bads"]
    ):
        undone.append("an average reference, if that is the one applied")
    if not undone:
        return []
    return [
        f"Cleaning channels one by one undoes {' and '.join(undone)}. Clean first, "
        "then re-reference and apply projectors."
    ]
