"""Checks of the arguments that the entry points share."""

from collections.abc import Sequence
from numbers import Integral
from typing import Any, TypeAlias

import joblib
import mne
import numpy as np

from ..checks import Number
from ..methods._shared.base import Method
from ..methods._shared.table import make_method

Picks: TypeAlias = str | int | slice | Sequence[str] | Sequence[int] | np.ndarray | None
#: Annotations, or the starts of their descriptions.
Marked: TypeAlias = str | Sequence[str] | mne.Annotations | None
Seed: TypeAlias = int | np.random.Generator | None
#: Clean data to compare with.
Reference: TypeAlias = mne.io.BaseRaw | mne.BaseEpochs | np.ndarray | None

PADDING = Number(0, 3600, "seconds")
_N_JOBS = Number(-1024, 1024, whole=True)


def check_method(method: str | Method, params: dict[str, Any], keep: Any) -> Method:
    """Build the method. If ``keep`` is None, an instance's own value counts."""
    return make_method(method, params if keep is None else {**params, "keep": keep})


def check_relabel(relabel: Any) -> str | None:
    """Return ``relabel``, or raise."""
    if relabel is not None and not (isinstance(relabel, str) and relabel):
        raise TypeError(
            f"relabel must be None or a word such as 'repaired', got {relabel!r}."
        )
    return relabel


def to_seed(rng: Any) -> int:
    """Reduce ``rng`` to one integer, which provenance can hold."""
    if rng is None or isinstance(rng, np.random.Generator | np.random.SeedSequence):
        return int(np.random.default_rng(rng).integers(2**53))
    if isinstance(rng, np.random.RandomState):
        return int(rng.randint(2**31 - 1))
    if isinstance(rng, bool) or not isinstance(rng, Integral):
        raise TypeError(f"rng must be an integer seed or a Generator, got {rng!r}.")
    return int(Number(0, whole=True).check("rng", rng))


def count_threads(n_jobs: Any) -> int:
    """Resolve ``n_jobs`` as MNE does: None is one, -1 is all cores."""
    if n_jobs is not None and _N_JOBS.check("n_jobs", n_jobs) == 0:
        raise ValueError("n_jobs cannot be 0. Use 1, more, or -1 for all cores.")
    return int(joblib.effective_n_jobs(n_jobs))
