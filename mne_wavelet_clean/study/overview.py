"""What a recording holds and what will be cleaned, for a user to check."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

import mne

from ..containers.arguments import pick_channels
from ..containers.marks import is_break
from ..containers.provenance import get_provenance
from .choices import match_picks

#: The most names that one line gives for a group of channels.
_NAMES_IN_A_LINE = 8


@dataclass(frozen=True)
class Overview:
    """The facts of one recording, in words."""

    rate: str
    duration: str
    start: str
    gaps: str
    #: How often each marker occurs. Marks of gaps and joins are not among them.
    markers: Counter[str]
    #: The channels that will be cleaned, by their type.
    cleaned: dict[str, list[str]]
    #: The other channels, by their type or as "marked bad".
    left: dict[str, list[str]]
    #: The methods that the recording has been cleaned with before.
    earlier_methods: list[str]

    @classmethod
    def of(cls, inst: Any, picks: list[str]) -> Self:
        """Describe a Raw or Epochs, which need not be loaded."""
        info, sfreq = inst.info, inst.info["sfreq"]
        annotations = inst.annotations or mne.Annotations([], [], [])
        if isinstance(inst, mne.io.BaseRaw):
            duration = _clock_time(inst.n_times / sfreq)
            markers = Counter(
                str(text)
                for text in annotations.description[~is_break(annotations)]
                if text != "BAD_gap"
            )
        else:
            length = _clock_time(len(inst.times) / sfreq)
            duration = f"{count(len(inst.events), 'epoch')} of {length}"
            names = {code: name for name, code in inst.event_id.items()}
            markers = Counter(names.get(c, str(c)) for c in inst.events[:, 2].tolist())
        chosen = match_picks(picks, inst)
        try:
            picked = set(pick_channels(info, chosen))
        except ValueError:  # there is nothing to clean, which the overview shows
            picked = set()
        cleaned, left = defaultdict(list), defaultdict(list)
        for k, kind in enumerate(inst.get_channel_types()):
            name = inst.ch_names[k]
            if k in picked:
                cleaned[kind].append(name)
            else:
                left["marked bad" if name in info["bads"] else kind].append(name)
        date = info["meas_date"]
        return cls(
            f"{sfreq:.6g} Hz",
            duration,
            f"{date:%Y-%m-%d %H:%M:%S}" if date else "not stated",
            _describe_gaps(annotations, sfreq),
            markers,
            dict(cleaned),
            dict(left),
            [record["method"] for record in get_provenance(inst)],
        )

    def line(self) -> str:
        """Put the facts in one line."""
        markers = count(self.markers.total(), "marker")
        text = f"{self.rate}, {self.duration}, {self.gaps}, {markers}. "
        text += f"To clean: {_list_channels(self.cleaned, _NAMES_IN_A_LINE)}."
        if self.left:
            text += f" Not to clean: {_list_channels(self.left, _NAMES_IN_A_LINE)}."
        return text

    def table(self) -> dict[str, str]:
        """Give all the facts, by their headings."""
        markers = (f"{name} ({n})" for name, n in self.markers.most_common())
        facts = {
            "Rate": self.rate,
            "Duration": self.duration,
            "Start": self.start,
            "Gaps": self.gaps,
            "Markers": ", ".join(markers) or "none",
            "To clean": _list_channels(self.cleaned),
            "Not to clean": _list_channels(self.left),
        }
        if self.earlier_methods:
            facts["Cleaned with"] = ", ".join(self.earlier_methods)
        return facts


def count(number: int, noun: str) -> str:
    """Word a number of things: "no gaps", "1 gap", "2 gaps"."""
    return f"{number or 'no'} {noun}{'s' * (number != 1)}"


def _clock_time(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.4g} s"
    minutes, rest = divmod(round(seconds), 60)
    if minutes < 60:
        return f"{minutes} min {rest} s"
    return f"{minutes // 60} h {minutes % 60} min {rest} s"


def _describe_gaps(annotations: mne.Annotations, sfreq: float) -> str:
    """Count the stretches without samples, and the joins between stretches."""
    lost: dict[int, float] = {}
    joins, partial = set(), 0
    for mark, breaks in zip(annotations, is_break(annotations), strict=True):
        text, sample = mark["description"], round(mark["onset"] * sfreq)
        is_skip = text.upper().startswith("BAD_ACQ_SKIP")
        if text == "BAD_gap" or (is_skip and mark.get("ch_names")):
            partial += 1
        elif is_skip:
            lost[sample] = mark["duration"]
        elif breaks:
            joins.add(sample)  # MNE marks each join twice
    parts = [count(len(lost), "gap")] if lost or not partial else []
    if lost:
        parts[0] += f" ({_clock_time(sum(lost.values()))} in all)"
    if partial:
        parts.append(f"{count(partial, 'gap')} in single channels")
    if joins:
        parts.append(count(len(joins), "join"))
    return ", ".join(parts)


def _list_channels(groups: dict[str, list[str]], most: int | None = None) -> str:
    def shorten(names: list[str]) -> Iterable[str]:
        if most and len(names) > most:
            return [*names[: most - 2], f"and {len(names) - most + 2} more"]
        return names

    listed = (f"{', '.join(shorten(names))} ({kind})" for kind, names in groups.items())
    return "; ".join(listed) or "none"
