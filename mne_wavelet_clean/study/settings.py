"""What is to be done to every recording, checked before any is opened."""

import hashlib
import inspect
import json
import os
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import mne
from mne.utils import warn

from ..containers.arguments import PADDING, SFREQ, to_seed
from ..containers.clean import clean_raw
from ..io import annotations as annotation_files
from ..io.decode import require_file
from ..io.headers import companions
from ..io.read import read_recording
from ..io.sidecar import sha256
from ..io.tables.table import check_unit
from ..methods._shared.base import Method
from ..methods._shared.table import make_method

DEFAULT_METHOD: str = inspect.signature(clean_raw).parameters["method"].default


@dataclass(frozen=True)
class Settings:
    """The arguments of :func:`clean_raw`, with files in the place of data."""

    method: Method
    picks: list[str]
    descriptions: list[str]
    annotation_file: Path | None
    reference: Path | None
    padding: float
    relabel: str | None
    seed: int
    sfreq: float | None
    unit: str | None

    def files(self) -> list[Path]:
        """List the files that the settings refer to."""
        named = filter(None, [self.annotation_file, self.reference])
        return [file for path in named for file in (path, *companions(path))]

    def fingerprint(self, inputs: Iterable[Path]) -> str:
        """Hash the settings together with the contents of all that is read."""
        request = asdict(self) | {
            "name": self.method.name,
            "annotation_file": bool(self.annotation_file),
            "reference": bool(self.reference),
            "contents": [sha256(path) for path in (*inputs, *self.files())],
        }
        return hashlib.sha256(json.dumps(request, sort_keys=True).encode()).hexdigest()

    def arguments(self, inst: Any) -> dict[str, Any]:
        """Give the keyword arguments that clean one Raw or Epochs."""
        arguments = {
            "picks": _match_picks(self.picks, inst) or None,
            "annotations": self._annotations(inst),
            "padding": self.padding,
            "relabel": self.relabel,
            "rng": self.seed,
        }
        if self.reference:
            arguments["reference"] = read_recording(
                self.reference, self.sfreq, self.unit
            )
        return arguments

    def _annotations(self, inst: Any) -> Any:
        if self.annotation_file is None:
            if self.descriptions == ["detect"]:
                return "detect"
            present = (
                [str(text) for text in inst.annotations.description]
                if inst.annotations
                else []
            )
            return _split_at_commas(self.descriptions, present) or None
        found = annotation_files.read_annotations(self.annotation_file)
        chosen = _choose(found, self.descriptions, self.annotation_file.name)
        spelling = {name.casefold(): name for name in inst.ch_names}
        spelling |= {name: name for name in inst.ch_names}
        for k, names in enumerate(chosen.ch_names):
            if unknown := [name for name in names if name.casefold() not in spelling]:
                raise ValueError(
                    f"{self.annotation_file.name} annotates the channel "
                    f"{unknown[0]!r}, but the recording has {', '.join(inst.ch_names)}."
                )
            chosen.ch_names[k] = tuple(
                spelling.get(n) or spelling[n.casefold()] for n in names
            )
        return chosen


def make_settings(
    method: str | Method | None,
    params: dict[str, Any],
    *,
    picks: Any,
    annotations: Any,
    padding: float,
    relabel: str | None,
    rng: Any,
    sfreq: float | None,
    unit: str | None,
) -> Settings:
    """Check the arguments; ``params["reference"]`` is a file, if it is there."""
    reference = params.get("reference")
    cleared = params | ({} if reference is None else {"reference": None})
    built = make_method(DEFAULT_METHOD if method is None else method, cleared)
    if getattr(built, "reference", None) is not None or not isinstance(
        reference, str | os.PathLike | None
    ):
        raise TypeError("To clean files, reference must be the path of a recording.")
    words = as_texts("annotations", annotations)
    files = [word for word in words if _names_a_file(word)]
    if len(files) > 1 or ("detect" in words and len(words) > 1):
        raise ValueError(
            "annotations takes 'detect' alone, or descriptions and at most one file."
        )
    settings = Settings(
        method=built,
        picks=as_texts("picks", picks),
        descriptions=[word for word in words if word not in files],
        annotation_file=Path(files[0]).absolute() if files else None,
        reference=None if reference is None else Path(reference).absolute(),
        padding=PADDING.check("padding", padding),
        relabel=relabel,
        seed=to_seed(rng),
        sfreq=None if sfreq is None else SFREQ.check("sfreq", sfreq),
        unit=None if unit is None else check_unit(unit),
    )
    for path in settings.files():
        require_file(path)
    return settings


def as_texts(name: str, value: Any) -> list[str]:
    """Give nothing, one string or path, or several, as a list of strings."""
    several = isinstance(value, Iterable) and not isinstance(value, str)
    items = list(value) if several else [] if value is None else [value]
    if not all(isinstance(item, str | os.PathLike) for item in items):
        raise TypeError(f"{name} must be a string or a list of them, got {value!r}.")
    return [str(os.fspath(item)) for item in items]


def _names_a_file(word: str) -> bool:
    path = Path(word)
    return path.suffix.lower() in annotation_files.SUFFIXES or (
        bool(path.suffix) and os.path.isfile(word)
    )


def _split_at_commas(words: list[str], known: list[str]) -> list[str]:
    """Read "a,b" as two words, unless the recording has something of that name."""
    return [
        part
        for word in words
        for part in ([word] if word in known else map(str.strip, word.split(",")))
        if part
    ]


def _match_picks(words: list[str], inst: Any) -> list[str]:
    """Turn names and types, in any mix and any letter case, into channel names."""
    types = dict(zip(inst.ch_names, inst.get_channel_types(), strict=True))
    good = {name: kind for name, kind in types.items() if name not in inst.info["bads"]}
    if words in (["data"], ["all"], ["meg"]):
        return words
    picks = []
    for word in _split_at_commas(words, inst.ch_names):
        found = (
            [word] * (word in types)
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
    return list(dict.fromkeys(picks))


def _choose(found: mne.Annotations, words: list[str], file: str) -> mne.Annotations:
    """Keep what the words name; with none, the BAD annotations or else all."""
    present = [str(text) for text in found.description]
    prefixes = tuple(word.casefold() for word in _split_at_commas(words, present))
    kept = [
        k for k, d in enumerate(present) if d.casefold().startswith(prefixes or "bad")
    ]
    if words and not kept:
        raise ValueError(
            f"No annotation in {file} starts with {' or '.join(map(repr, words))}. "
            f"Descriptions present: {', '.join(sorted(set(present))) or 'none'}."
        )
    if not present:
        warn(f"{file} holds no annotations, so nothing is repaired.")
    if not words and 0 < len(kept) < len(present):
        others = sorted(set(present) - {present[k] for k in kept})
        warn(
            f"Only the BAD annotations of {file} are repaired, not {', '.join(others)}."
            " Name descriptions after the file to choose others."
        )
    return found[kept] if kept else found
