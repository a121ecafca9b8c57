"""The parts that the methods' docstrings share, filled in as MNE does it."""

import re
from textwrap import indent
from typing import TypeVar

_Class = TypeVar("_Class", bound=type)

_FRAGMENTS = {
    "paper": """\
paper : bool
    If True, follow the publication and leave out this package's safeguards. Use it to
    compare with the literature, not to clean data. The default is False.""",
    "keep": """\
keep : str | list of str
    Large brain activity that the recording holds and that must stay: any of
    ``"sleep"``, ``"bursts"``, ``"spikes"`` (which covers seizures too) and
    ``"seizures"``; by default none. If it is given, only the spans that the detector
    takes for artifacts can change. Spans that you pass yourself are repaired whatever
    they hold.""",
    "wiener": """\
sensitivity : float
    From 0.1 to 10; the default is 1. Raise it if artifacts are missed, and lower it if
    EEG is repaired. See :func:`annotate_artifacts`.
headroom : float
    Within a span, power up to this multiple of the background stays; the default is
    1.7. Raise it if repaired stretches have too little power, and lower it towards 1 if
    too much of each artifact is left.""",
    "gate": """\
gate : float
    How reluctant the detector is, if you pass no spans. The default is 6, and halving
    it doubles the ``sensitivity`` of :func:`annotate_artifacts`. Lower it if artifacts
    stay, and raise it if brain activity goes.""",
    "gate_bono": """\
    With ``paper=True`` it is an amplitude threshold, in standard deviations.""",
    "wavelet": """\
    An orthogonal wavelet of PyWavelets. Shorter ones keep a repair closer to the
    artifact in time, and longer ones in frequency.""",
    "level": """\
level : int | None
    The depth of the transform. By default the approximation ends near 4 Hz, which
    takes 5 levels at 256 Hz. Add one to treat delta activity in two bands.""",
    "reference_rest": """\
reference : Raw | Epochs | ndarray | None
    Resting EEG of the same channels, in the same unit. By default it is the recording
    outside its spans. Pass one if there is little clean data.""",
    "window_span": """\
window : float
    The most seconds that are treated at a time; the default is 10. Shorten it if the
    artifact changes its character within long spans.""",
    "decomposition": """\
decomposition : "emd" | "eemd" | "ceemdan"
    Plain EMD, ensemble EMD, or the improved complete ensemble EMD. ``"emd"`` is
    several times faster, but mixes rhythms and artifacts in its modes more.""",
    "sifting": """\
n_trials : int
    The noise series of an ensemble, each once added and once subtracted. The default
    is 4. More make the result depend less on ``rng``, and take as much longer.
noise : float
    The standard deviation of that noise as a share of the window's. The default, 0.2,
    is the usual one. Lower it if large artifacts bury the EEG in added noise.
n_sifts : int
    The rounds of sifting for each mode. The default, 10, is the usual one; change it
    only to match another study.
backend : "numba" | "pyemd"
    Sift with this package's routine (the default), or with EMD-signal to check it.
    That is much slower.""",
    "mode_separation": """\
window : float
    The most seconds that are treated at a time. The default is 3.5, as in Chavez et
    al. Lengthen it for slow eye movements.
target : "ocular" | "muscle" | "both" | None
    Drop slow sources, fast ones or both. The default is ``"both"``, or ``"ocular"``
    with ``paper=True``. Name one kind to leave the other's frequencies alone.""",
    "max_iter": """\
max_iter : int
    The most iterations of FastICA; the default is 200. Raise it if the log often says
    that ICA did not converge.""",
    "n_components": """\
n_components : int
    The most principal components that go into the ICA; the others stay as they are.
    The default is 32. Lower it for short recordings, or to save time.""",
    "packets": """\
wavelet : str | None
%(wavelet)s
    The default is ``"sym8"``, or ``"dmey"`` with ``paper=True``.
level : int | None
    The depth of the packet tree. By default nodes are about 1 Hz wide; with
    ``paper=True`` it is 7. Each level less doubles the band that goes with a node.""",
    "swt": """\
window : float
    The seconds of data behind each choice of depth. The default is 10, as in the
    thesis. Shorten it if artifacts of different kinds follow each other closely.
wavelet : str
%(wavelet)s
    The default is ``"db4"``, as in the thesis.
min_level, max_level : int | None
    The levels between which the transform may stop. By default their approximations
    end near 4 and 2 Hz; with ``paper=True`` they are 2 and the one near 0.5 Hz. Raise
    both to remove less.""",
}


def _fill(text: str) -> str:
    return re.sub(
        r"^( *)%\((\w+)\)s$",
        lambda line: indent(_fill(_FRAGMENTS[line[2]]), line[1]),
        text,
        flags=re.MULTILINE,
    )


def fill_doc(cls: _Class) -> _Class:
    """Replace each line ``%(name)s`` of a class's docstring by the shared text."""
    cls.__doc__ = cls.__doc__ and _fill(cls.__doc__)
    return cls
