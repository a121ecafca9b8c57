"""Turning --picks, --annotations and --protect into channels and annotations."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import mne
from mne.utils import warn

from ..io.annotations import SUFFIXES, name_by_value, read_annotations, spell_channels
from ..recording.channel_labels import types_of
from ..recording.containers import Recording


def as_texts(name: str, value: Any) -> list[str]:
    """Turn None, one string or path, or several, into a list of strings."""
    several = isinstance(value, Iterable) and not isinstance(value, str)
    items = list(value) if several else [] if value is None else [value]
    if not all(isinstance(item, str | os.PathLike) for item in items):
        raise TypeError(f"{name} must be a string or a list of them, got {value!r}.")
    return [str(os.fspath(item)) for item in items]


def absolute(path: str | os.PathLike[str]) -> Path:
    """Spell a path out in full, since workers may have another folder or user."""
    return Path(os.path.abspath(os.path.expanduser(path)))


def split_at_commas(words: list[str], known: Iterable[str] = ()) -> list[str]:
    """Read "a,b" as two words, unless something of that name is ``known``."""
    whole = set(known)
    return [
        part
        for word in words
        for part in ([word] if word in whole else map(str.strip, word.split(",")))
        if part
    ]


def match_picks(words: list[str], inst: Recording) -> list[str] | None:
    """Turn names and types, in any mix and any letter case, into ``picks``."""
    types = types_of(inst.info)
    good = {name: kind for name, kind in types.items() if name not in inst.info["bads"]}
    if words in (["data"], ["all"], ["meg"]):
        return words
    picks = []
    for word in split_at_commas(words, inst.ch_names):
        found = (
            [name for name in types if name == word]
            or [name for name, kind in good.items() if kind == word.lower()]
            or [name for name in types if name.casefold() == word.casefold()]
        )
        if not found:
            kinds = sorted(set(good.values()))
            raise ValueError(
                f"No channel is picked by {word!r}. The names are "
                f"{', '.join(types)}; the types, {', '.join(kinds)}."
            )
        picks += found
    return list(dict.fromkeys(picks)) or None


@dataclass(frozen=True)
class AnnotationChoice:
    """The annotations that ``--annotations`` or ``--protect`` names."""

    #: What is done to them: "repair" or "protect".
    purpose: str
    #: The beginnings of their descriptions, or the word "detect".
    descriptions: list[str]
    #: Where they are listed. None stands for the recording itself.
    file: Path | None

    @classmethod
    def parse(cls, argument: str, value: Any) -> Self:
        """Split ``annotations=`` or ``protect=`` into a file and descriptions."""
        purpose = "protect" if argument == "protect" else "repair"
        words = as_texts(argument, value)
        files = [word for word in words if _names_a_file(word)]
        if len(files) > 1 or (
            "detect" in words and (len(words) > 1 or purpose == "protect")
        ):
            detect = "'detect' alone, or " if purpose == "repair" else ""
            raise ValueError(
                f"{argument} takes {detect}descriptions and at most one file, got "
                f"{', '.join(words)}."
            )
        descriptions = [word for word in words if word not in files]
        return cls(purpose, descriptions, absolute(files[0]) if files else None)

    def own_prefixes(self, present: Iterable[str] = ()) -> list[str]:
        """List the descriptions to look for among the recording's own annotations."""
        if self.file or self.descriptions == ["detect"]:
            return []
        return split_at_commas(self.descriptions, present)

    def resolve(self, inst: Recording) -> mne.Annotations | list[str] | str | None:
        """Return the value for the same argument of :func:`clean_raw`."""
        if self.file:
            chosen = self._choose_rows(read_annotations(self.file), self.file.name)
            return spell_channels(chosen, inst.ch_names, self.file.name)
        if self.descriptions == ["detect"]:
            return "detect"
        present = inst.annotations.description if inst.annotations else []
        return self.own_prefixes(present) or None

    def _choose_rows(self, found: mne.Annotations, file: str) -> mne.Annotations:
        """Keep the rows that the descriptions name.

        Without descriptions, all rows are kept. But if some are BAD, only those are
        repaired, so that a list of stimuli and artifacts spares the stimuli.
        """
        words = split_at_commas(self.descriptions, found.description)
        prefixes = words or ["BAD" if self.purpose == "repair" else ""]
        named = name_by_value(found, [prefixes]) >= 0
        others = ", ".join(sorted(set(map(str, found.description[~named]))))
        if words and not named.any():
            raise ValueError(
                f"No annotation in {file} starts with {' or '.join(map(repr, words))}. "
                f"Descriptions present: {others or 'none'}."
            )
        if not len(found):
            warn(f"{file} holds no annotations, so there is nothing to {self.purpose}.")
        if not words and named.any() and others:
            warn(
                f"Only the BAD annotations of {file} are repaired, not {others}. Name "
                "descriptions after the file to choose others."
            )
        return found[named] if named.any() else found


def _names_a_file(word: str) -> bool:
    suffix = Path(word).suffix
    return suffix.lower() in SUFFIXES or (bool(suffix) and os.path.isfile(word))
