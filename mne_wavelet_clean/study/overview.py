"""What a recording holds and what will be cleaned, for a user to check."""

from collections import Counter, defaultdict
from collections.abc import Collection
from contextlib import suppress

import mne

from ..io.rows import ACQ_SKIP, CHANNEL_GAP
from ..recording.annotations import is_break
from ..recording.channel_labels import types_of
from ..recording.containers import Recording
from ..recording.picks import pick_channels, split_picks
from ..results.provenance import get_provenance
from ..results.wording import count, length_of_time
from .choices import match_picks
from .settings import Settings

#: The most names that one line gives for a group of channels.
_NAMES_IN_A_LINE = 8


def describe(
    inst: Recording, settings: Settings, *, brief: bool = False
) -> dict[str, str]:
    """Return the facts of a Raw or Epochs by heading. It need not be loaded."""
    sfreq, date = inst.info["sfreq"], inst.info["meas_date"]
    annotations = inst.annotations or mne.Annotations([], [], [])
    if isinstance(inst, mne.io.BaseRaw):
        duration = length_of_time(inst.n_times / sfreq)
        texts = annotations.description[~is_break(annotations)]
        markers = Counter(str(text) for text in texts if text != CHANNEL_GAP)
    else:
        length = length_of_time(len(inst.times) / sfreq)
        duration = f"{count(len(inst.events), 'epoch')} of {length}"
        names = {code: name for name, code in inst.event_id.items()}
        markers = Counter(names.get(c, str(c)) for c in inst.events[:, 2].tolist())
    listed = ", ".join(f"{name} ({n})" for name, n in markers.most_common()) or "none"
    picked = set(channels_to_clean(inst, settings))
    facts = {
        "Rate": f"{sfreq:.6g} Hz",
        "Duration": duration,
        "Start": f"{date:%Y-%m-%d %H:%M:%S}" if date else "not stated",
        "Gaps": _describe_gaps(annotations, sfreq),
        "Markers": count(markers.total(), "marker") if brief else listed,
        "To clean": _list_channels(inst, picked, brief),
        "Not to clean": _list_channels(
            inst, set(range(len(inst.ch_names))) - picked, brief, bads=inst.info["bads"]
        ),
    }
    if records := get_provenance(inst):
        facts["Cleaned with"] = ", ".join(record["method"] for record in records)
    return facts


def channels_to_clean(inst: Recording, settings: Settings) -> list[int]:
    """Return the indices of the channels that the settings would clean, if any."""
    chosen, picked = match_picks(settings.picks, inst), []
    with suppress(ValueError):  # there is nothing to clean, which the overview shows
        picked = pick_channels(inst.info, chosen)
    # The ECG that times the heartbeat and the named guides are read, but not cleaned.
    picked = [k for k in picked if inst.ch_names[k] != settings.heartbeat]
    return split_picks(settings.method, inst.info, picked)[0] if picked else []


def describe_in_a_line(inst: Recording, settings: Settings) -> str:
    """Put the main facts in one line."""
    facts = describe(inst, settings, brief=True)
    line = "{Rate}, {Duration}, {Gaps}, {Markers}. To clean: {To clean}."
    if facts["Not to clean"] != "none":
        line += " Not to clean: {Not to clean}."
    if not settings.picks and "(misc)" in facts["Not to clean"]:
        line += " If one of them is EEG, choose the channels with --picks."
    return line.format_map(facts)


def _describe_gaps(annotations: mne.Annotations, sfreq: float) -> str:
    """Count the stretches without samples, and the joins between stretches."""
    lost: dict[int, float] = {}
    joins, partial = set(), 0
    for mark, breaks in zip(annotations, is_break(annotations), strict=True):
        text, sample = mark["description"], round(mark["onset"] * sfreq)
        is_skip = text.upper().startswith(ACQ_SKIP)
        if text == CHANNEL_GAP or (is_skip and mark.get("ch_names")):
            partial += 1
        elif is_skip:
            lost[sample] = mark["duration"]
        elif breaks:
            joins.add(sample)  # MNE marks each join twice
    parts = [count(len(lost), "gap")] if lost or not partial else []
    if lost:
        parts[0] += f" ({length_of_time(sum(lost.values()))} in all)"
    if partial:
        parts.append(f"{count(partial, 'gap')} in single channels")
    if joins:
        parts.append(count(len(joins), "join"))
    return ", ".join(parts)


def _list_channels(
    inst: Recording, indices: set[int], brief: bool, bads: Collection[str] = ()
) -> str:
    """Name some channels, grouped by their type or as "marked bad"."""
    groups, types = defaultdict(list), types_of(inst.info)
    for k in sorted(indices):
        name = inst.ch_names[k]
        groups["marked bad" if name in bads else types[name]].append(name)
    for names in groups.values():
        if brief and len(names) > _NAMES_IN_A_LINE:
            shown = _NAMES_IN_A_LINE - 2
            names[shown:] = [f"and {len(names) - shown} more"]
    listed = (f"{', '.join(names)} ({kind})" for kind, names in groups.items())
    return "; ".join(listed) or "none"
