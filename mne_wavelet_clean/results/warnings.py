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
_CROWDED_SHARE = 0.5
#: These need no warning of their own: the log and the verdicts tell of them.
_EXPECTED_SKIPS = (NO_DATA, FLAT, PROTECTED, ADDS_PEAK)
#: The channel types that ``set_eeg_reference`` can re-reference.
_REFERENCED_TYPES = ("eeg", "ecog", "seeg", "dbs")
_REASONS = {
    "no_signal": "no signal (saturated, flat or electrode off)",
    "unrecovered": "repairs with next to no EEG left",
    "contaminated": "artifacts that could not be removed",
    "uncertain": "large events that may be brain or artifact",
}


def channel_warnings(info: mne.Info, picks: list[int]) -> list[str]:
    """Warn of picked channels that are not scalp EEG, by their type or their name."""
    names = [info["ch_names"][k] for k in picks]
    types = dict(zip(names, info.get_channel_types(picks), strict=True))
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
        if kind == "eeg" and (guess := type_from_label(name)) not in (None, "eeg")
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
    return listing(
        [
            f"{name} ({min(max(count / max(outcomes[name].n_live, 1), 0.01), 1):.0%})"
            for name, count in samples.items()
        ]
    )


def outcome_warnings(outcomes: dict[str, Outcome]) -> list[str]:
    """Warn of channels that are flat, crowded, still contaminated or partly skipped."""
    flat, crowded, contaminated = [], {}, {}
    n_skipped: Counter[str] = Counter()
    skipped_on: dict[str, dict[str, None]] = {}
    for name, outcome in outcomes.items():
        marked = int(iv.lengths(outcome.found.spans).sum())
        if not outcome.n_live:
            flat.append(name)
        elif marked > _CROWDED_SHARE * outcome.n_live:
            crowded[name] = marked
        if lasting := [n[:2] for n in outcome.notes if n.reason == CONTAMINATED]:
            contaminated[name] = int(
                iv.lengths(iv.merge(iv.as_intervals(lasting))).sum()
            )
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
    if crowded:
        messages.append(
            f"So much is marked as artifact on {_with_share(crowded, outcomes)} that "
            "too little clean background is left to rely on. Inspect the result, and "
            "consider marking such channels as bad."
        )
    if contaminated:
        messages.append(
            "These channels are still contaminated, for this share of the time: "
            f"{_with_share(contaminated, outcomes)}. An artifact that never lets up, "
            "such as tense muscle, cannot be told from the background. Leave those "
            "stretches out, or mark the channels as bad."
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
        deceptive = iv.subtract(verdicts[name].unusable, outcome.assessment.missing)
        if outcome.n_live and len(deceptive):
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
