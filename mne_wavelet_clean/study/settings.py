"""What is to be done to every recording, checked before any is opened."""

import hashlib
import inspect
import json
import os
from collections.abc import Collection
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from ..checks import SFREQ, Flag
from ..cleaning.arguments import PADDING, check_relabel, to_seed
from ..cleaning.clean import clean_raw
from ..engine.verdicts.unusable import MIN_RELIABILITY, RELIABILITY
from ..io.formats import require_file
from ..io.headers import companions
from ..io.read import read_recording
from ..io.units import check_unit
from ..methods._shared.base import Method
from ..methods._shared.table import make_method
from ..recording.containers import Recording
from .choices import AnnotationChoice, absolute, as_texts, match_picks, split_at_commas

DEFAULT_METHOD: str = inspect.signature(clean_raw).parameters["method"].default
#: The settings that release 0.2.0 did not have, with the values that leave them unused.
_LATER_SETTINGS = {
    "mark_bad": False,
    "min_reliability": 0.2,
    "heartbeat": False,
    "stream": None,
}


@dataclass(frozen=True)
class Settings:
    """The arguments of :func:`clean_raw`, with files in the place of data."""

    method: Method
    picks: list[str]
    annotations: AnnotationChoice
    protect: AnnotationChoice
    reference: Path | None
    padding: float
    relabel: str | None
    mark_bad: bool
    min_reliability: float
    heartbeat: bool | str
    seed: int
    sfreq: float | None
    unit: str | None
    stream: str | None

    def files(self) -> list[Path]:
        """List the files that the settings refer to."""
        named = filter(None, [self.annotations.file, self.reference, self.protect.file])
        return [file for path in named for file in (path, *companions(path))]

    def fingerprint(
        self, contents: list[str], known_params: Collection[str] | None = None
    ) -> str:
        """Hash the settings together with the hashes of all the files that are read.

        Sidecars store the result, so its recipe must not change: a new setting counts
        only when it is used. To compare with an output of an earlier release, give the
        parameters that its method had as ``known_params``.
        """
        method = self.method
        request = {
            "name": method.name,
            "method": {
                item.name: getattr(method, item.name)
                for item in fields(method)
                if known_params is None
                or item.name in known_params
                or getattr(method, item.name) != item.default
            },
            "picks": self.picks,
            "descriptions": self.annotations.descriptions,
            "annotation_file": bool(self.annotations.file),
            "reference": bool(self.reference),
            "padding": self.padding,
            "relabel": self.relabel,
            "seed": self.seed,
            "sfreq": self.sfreq,
            "unit": self.unit,
            "contents": contents,
        }
        if self.protect.descriptions or self.protect.file:
            request["protect"] = [self.protect.descriptions, bool(self.protect.file)]
        for name, default in _LATER_SETTINGS.items():
            if getattr(self, name) != default:
                request[name] = getattr(self, name)
        return hashlib.sha256(json.dumps(request, sort_keys=True).encode()).hexdigest()

    def arguments(self, inst: Recording) -> dict[str, Any]:
        """Return the keyword arguments that clean one Raw or Epochs."""
        arguments = {
            "picks": match_picks(self.picks, inst),
            "annotations": self.annotations.resolve(inst),
            "protect": self.protect.resolve(inst),
            "padding": self.padding,
            "relabel": self.relabel,
            "mark_bad": self.mark_bad,
            "min_reliability": self.min_reliability,
            "heartbeat": self.heartbeat,
            "rng": self.seed,
        }
        if self.reference:
            arguments["reference"] = read_recording(
                self.reference, self.sfreq, self.unit, stream=self.stream
            )
        return arguments


def make_settings(
    method: str | Method | None = None,
    params: dict[str, Any] | None = None,
    *,
    picks: Any = None,
    annotations: Any = None,
    protect: Any = None,
    keep: Any = None,
    padding: float = 0.0,
    relabel: str | None = None,
    mark_bad: bool = False,
    min_reliability: float | None = None,
    heartbeat: bool | str = False,
    rng: Any = 0,
    sfreq: float | None = None,
    unit: str | None = None,
    stream: str | None = None,
) -> Settings:
    """Check the arguments of :func:`clean_files` that say how to clean."""
    params = dict(params or {})
    reference = params.get("reference")
    if reference is not None:
        params["reference"] = None  # the key stays, for a method without it to refuse
    if keep is not None or "keep" in params:
        words = as_texts("keep", keep) + as_texts("keep", params.get("keep"))
        params["keep"] = [word.lower() for word in split_at_commas(words)]
    if isinstance(params.get("guides"), str):
        params["guides"] = split_at_commas([params["guides"]])
    built = make_method(DEFAULT_METHOD if method is None else method, params)
    is_path = isinstance(reference, str | os.PathLike | None)
    if not is_path or getattr(built, "reference", None) is not None:
        raise TypeError("To clean files, reference must be the path of a recording.")
    if not isinstance(heartbeat, str):
        heartbeat = Flag().check("heartbeat", heartbeat or False)
    if not isinstance(stream, str | None):
        raise TypeError(f"stream must be None or a stream's name, got {stream!r}.")
    if min_reliability is None:
        min_reliability = MIN_RELIABILITY
    settings = Settings(
        method=built,
        picks=as_texts("picks", picks),
        annotations=AnnotationChoice.parse("annotations", annotations),
        protect=AnnotationChoice.parse("protect", protect),
        reference=None if reference is None else absolute(reference),
        padding=PADDING.check("padding", padding),
        relabel=check_relabel(relabel),
        mark_bad=Flag().check("mark_bad", mark_bad),
        min_reliability=RELIABILITY.check("min_reliability", min_reliability),
        heartbeat=heartbeat,
        seed=to_seed(rng),
        sfreq=None if sfreq is None else SFREQ.check("sfreq", sfreq),
        unit=check_unit(unit),
        stream=stream,
    )
    for path in settings.files():
        require_file(path)
    return settings
