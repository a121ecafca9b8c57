"""Each ``paper=True`` recipe against a literal version written from its paper.

Where a paper leaves a choice open, the literal version takes the one that the manual
states. Only ICA, which has no single answer, is borrowed from the package, in the two
tests whose sources are nearly Gaussian.
"""

import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose
from scipy import stats
from sklearn.decomposition import FastICA

from mne_wavelet_clean.methods._shared.table import make_method
from mne_wavelet_clean.trace import Trace
from mne_wavelet_clean.transforms.intervals import as_intervals
from mne_wavelet_clean.transforms.separation import ica
from tests.methods import literal
from tests.signals import blinks, eeg, muscle, within

pytestmark = pytest.mark.filterwarnings("ignore:.*invalid escape sequence")  # PyEMD's

SFREQ = 256
MICROVOLTS = 1e6


def to_trace(x, span=None, reference=None):
    """Hand samples to a method as they are; the engine would centre and scale them."""
    whole, live = as_intervals([0, len(x)]), np.ones(len(x), bool)
    spans = as_intervals(span) if span else whole
    clean = ~within(len(x), 1, [span]) if span else live
    return Trace(x, SFREQ, whole, spans, bool(span), live, clean, reference=reference)


def ours(name, x, span=None, rest=None, **params):
    rows = np.atleast_2d(x)
    rests = [None] * len(rows) if rest is None else map(to_trace, rest)
    traces = [to_trace(row, span, r) for row, r in zip(rows, rests, strict=True)]
    method = make_method(name, {"paper": True, **params}).resolve(SFREQ)
    return x - np.reshape(method.estimate_joint(traces), x.shape)


def assert_same_repair(actual, expected, x, tolerance=1e-6):
    """Compare with a tolerance relative to the change, which must not be nothing."""
    change = np.abs(expected - x).max()
    assert change > 0.1
    assert_allclose(actual, expected, rtol=0, atol=tolerance * change)


def mixture(seconds=3.5, seed=0):
    """EEG in µV with a blink of each polarity and a burst of muscle."""
    n_times = round(seconds * SFREQ)
    artifacts = blinks(n_times, SFREQ, [0.8]) - blinks(n_times, SFREQ, [2.0], 120e-6)
    artifacts += muscle(n_times, SFREQ, [(2.6, 3.1)])
    return MICROVOLTS * (eeg(seconds, seed=seed) + artifacts)


def noises(x, n_trials):
    """The noise that the package draws for a window at the start of a recording."""
    rng = np.random.default_rng(to_trace(x).seed_at(0))
    return rng.standard_normal((n_trials, len(x)))


@pytest.mark.parametrize("mode", ["hard", "soft"])
def test_subar_follows_algorithm_1(mode):
    x, n_surrogates = mixture(), 100
    rng = np.random.default_rng(to_trace(x).seed_at(0))
    starts = rng.standard_normal((n_surrogates, len(x)))
    made = np.array([literal.iaaft(x, start, 20) for start in starts])
    theirs = literal.mirrored(literal.modwt(made, "sym5", 5))
    mean = theirs.mean(axis=1)  # equation 5
    limit = np.sort(np.abs(theirs - mean[:, None]), axis=1)[:, 95]  # above 95 of 100
    w = literal.modwt(literal.mirrored(x), "sym5", 5)
    replacement = mean if mode == "hard" else mean + np.sign(w - mean) * limit
    w = np.where(np.abs(w - mean) > limit, replacement, w)  # equation 7
    expected = literal.details(w, "sym5").sum(axis=0)[: len(x)]
    actual = ours("subar", x, n_surrogates=n_surrogates, pool=False, mode=mode)
    assert_same_repair(actual, expected, x)


@pytest.mark.parametrize("mode", ["hard", "soft"])
@pytest.mark.parametrize("seconds", [3.5, 8.0])
def test_threshold_follows_chavez_equation_8(mode, seconds):
    x = mixture(seconds)
    coefs = literal.modwt(literal.mirrored(x), "sym5", 5)
    for w in coefs:
        limit = literal.universal_threshold(w[: len(x)])
        large = np.abs(w) > limit
        w[large] = 0 if mode == "hard" else limit * np.sign(w[large])
    expected = literal.details(coefs, "sym5").sum(axis=0)[: len(x)]
    assert_same_repair(ours("threshold", x, mode=mode, window=seconds), expected, x)


def test_wqn_follows_equations_8_to_13():
    x = np.roll(mixture(8.0), 768)
    levels = pywt.wavedec(x[512:1280], "sym5", "periodization", 3)  # log2(256 / 20)
    for coefs in levels:
        before, own, after = np.split(coefs, 3)
        sizes, reference = np.abs(own), np.sort(np.abs([*before, *after]))
        for n, size in enumerate(sizes):
            share = np.mean(sizes < size) + 0.5 / len(sizes)  # the middle of its step
            target = np.interp(share, np.linspace(0, 1, len(reference)), reference)
            own[n] *= min(1, target / size)
    expected = pywt.waverec(levels, "sym5", "periodization")[256:512]
    actual = ours("wqn", x, span=(768, 1024))[768:1024]
    assert_same_repair(actual, expected, x[768:1024])


def stopping_level(x, marker, threshold):
    """Steps 1 and 2 of both of Shahbakhti's procedures."""

    def at(level):
        return marker(literal.modwt(literal.mirrored(x), "db4", level)[-1, : len(x)])

    return next(j for j in range(2, 9) if abs(at(j) - at(j - 1)) > threshold)


@pytest.mark.parametrize("height", [40e-6, 200e-6, -200e-6])
def test_swt_skewness_follows_section_2_1_1(height):
    x = MICROVOLTS * (eeg(10.0) + blinks(2560, SFREQ, [3, 7], height))
    level = stopping_level(x, lambda a: abs(stats.skew(a)), 0.15)
    coefs = literal.modwt(literal.mirrored(x), "db4", level - 1)
    expected = x - literal.details(coefs, "db4")[-1, : len(x)]
    assert_same_repair(ours("swt-skewness", x), expected, x)


@pytest.mark.parametrize("height", [40, 100])
def test_swt_kurtosis_follows_section_2_1_2(height):
    x = MICROVOLTS * eeg(10.0) + height * within(2560, SFREQ, [(4, 5)])
    level = stopping_level(x, stats.kurtosis, 0.1)
    coefs = literal.modwt(literal.mirrored(x), "db4", level)
    for d in coefs[:-1]:
        d[np.abs(d) > literal.universal_threshold(d[: len(x)])] = 0  # equation 2.7
    expected = literal.details(coefs, "db4")[:-1].sum(axis=0)[: len(x)]
    assert_same_repair(ours("swt-kurtosis", x), expected, x)


@pytest.mark.parametrize("dwt", [False, True])
def test_eemd_cca_dwt_follows_steps_3_to_8(dwt):
    # Beside so large a slow wave, some sources correlate below 0.01 with the signal.
    x = mixture() + 3000 * np.sin(2 * np.pi * 1.3 * np.arange(896) / SFREQ)
    modes = literal.eemd(x, noises(x, 1), 0.002)
    sources, mixing = literal.cca(modes)
    alone = [np.outer(a, s).sum(axis=0) for a, s in zip(mixing.T, sources, strict=True)]
    drop = np.array([stats.pearsonr(x, signal)[0] < 0.01 for signal in alone])  # 5e
    assert 0 < drop.sum() < len(drop)
    modes = modes - mixing[:, drop] @ sources[drop]
    if dwt:
        levels = [pywt.wavedec(mode, "db4", level=5) for mode in modes]
        for k, (smooth, *details) in enumerate(levels):
            sigma = np.median(np.abs(details[-1])) / 0.6745
            shrunk = [literal.rigrsure(detail, sigma) for detail in details]
            modes[k] = pywt.waverec([smooth, *shrunk], "db4")
    actual = ours("eemd-cca-dwt", x, dwt=dwt, n_trials=1, noise=0.002)
    assert_same_repair(actual, modes.sum(axis=0), x, 1e-4)


@pytest.mark.parametrize("method", ["emd-cca", "emd-ica"])
def test_emd_methods_follow_chavez_section_2_b_3(method):
    x = mixture()
    if method == "emd-cca":
        sources, mixing = literal.cca(literal.ceemdan(x, noises(x, 1)))
    else:
        sources, mixing, _ = ica(literal.eemd(x, noises(x, 1)))
    power = np.abs(np.fft.rfft(sources)) ** 2
    rms_hertz = np.sqrt(power @ np.fft.rfftfreq(896, 1 / SFREQ) ** 2 / power.sum(1))
    rules = {
        "ocular": np.array([stats.pearsonr(s[1:], s[:-1])[0] > 0.9 for s in sources]),
        "muscle": rms_hertz > 15,
    }
    for target, drop in rules.items():
        assert 0 < drop.sum() < len(drop)
        expected = x - (mixing[:, drop] @ sources[drop]).sum(axis=0)
        actual = ours(method, x, target=target, n_trials=1)
        assert_same_repair(actual, expected, x, 1e-4)


def without_worst_node(rows):
    """Bono's first step, with 512 samples mirrored at each end."""
    padded = np.pad(rows, [(0, 0), (512, 512)], "symmetric")
    trees = [pywt.WaveletPacket(row, "dmey", "periodization", 7) for row in padded]
    energies = [[np.sum(n.data**2) for n in tree.get_level(7)] for tree in trees]
    worst = np.std(energies, axis=0).argmax()
    # dmey does not reconstruct exactly, so the node is rebuilt alone and subtracted.
    for tree in trees:
        for k, node in enumerate(tree.get_level(7)):
            node.data = node.data * (k == worst)
    return rows - np.array([tree.reconstruct()[512:-512] for tree in trees])


def artifact_region(x, rest):
    """Everything within 0.25 s of a sample beyond 6 robust standard deviations."""
    peaks = np.flatnonzero(np.abs(x) > 6 * np.median(np.abs(rest)) / 0.6745)
    return within(len(x), 1, [(peak - 64, peak + 65) for peak in peaks])


def test_wpt_follows_section_3_4():
    x = np.array([size * mixture(8.0, k) for k, size in enumerate([1, 0.6, 0.3])])
    assert_same_repair(ours("wpt", x), without_worst_node(x), x)


def test_wpt_emd_follows_equation_3():
    # Brief, tall pulses have the largest σ, and a steady tone the largest entropy.
    times = np.arange(2048) / SFREQ
    pulses = (10 + 130 * np.sin(np.pi * times) ** 100) * np.sin(2 * np.pi * 40 * times)
    tone = 34 * np.sin(2 * np.pi * 6.3 * times)
    slow = 100 * np.sin(2 * np.pi * 0.5 * times)
    rest = MICROVOLTS * np.array([eeg(8.0, seed=5), eeg(8.0, seed=6)])
    x = 0.1 * rest[::-1] + np.outer([1, 0.5], slow) + pulses + tone

    def entropy(row, sigma):
        return stats.entropy(literal.shares_of_bins(row, sigma / 4))

    decomposed, choices = [literal.emd(row) for row in without_worst_node(x)], []
    for weight in (0.0, 0.5, 0.9):
        expected = []
        for modes, quiet, row in zip(decomposed, rest, x, strict=True):
            sigma = quiet.std()
            index = [
                weight * entropy(mode, sigma) / entropy(quiet, sigma)
                + (1 - weight) * mode.std() / sigma
                for mode in modes[:-1, artifact_region(row, quiet)]
            ]
            expected.append(modes.sum(axis=0) - modes[np.argmax(index)])
        choices.append(np.argmax(index))
        actual = ours("wpt-emd", x, rest=rest, weight=weight)
        assert_same_repair(actual, np.array(expected), x)
    assert choices[0] != choices[1]  # so the entropy has counted


def test_wpt_ica_follows_section_3_4():
    # The blink is largest in the artifact region, the steady source over all.
    rng, times = np.random.default_rng(0), np.arange(5120) / SFREQ
    steady = 45 * np.sign(np.sin(2 * np.pi * 7.3 * times))
    sources = [MICROVOLTS * blinks(5120, SFREQ, [4, 13], 900e-6), steady]
    mixing = np.array([[1, 0.3, 0.4], [0.5, 1, -0.6], [0.2, -0.7, 1]])
    x = mixing @ [*sources, rng.uniform(-20, 20, 5120)]
    region = np.any([artifact_region(row, row) for row in x], axis=0)
    first = without_worst_node(x)
    model = FastICA(random_state=0, tol=1e-8)
    found = model.fit_transform(first.T).T
    parts = np.einsum("ck,kt->kct", model.mixing_, found)
    worst = np.linalg.norm(parts[..., region].std(axis=-1), axis=1).argmax()
    assert_same_repair(ours("wpt-ica", x), first - parts[worst], x, 0.01)


@pytest.mark.parametrize("variant", ["awica", "eawica"])
def test_wica_follows_the_outline_in_the_thesis(variant):
    spread = np.outer([1, 0.7, 0.1, 0.05], blinks(2048, SFREQ, [1.5, 4.5, 6.5]))
    x = MICROVOLTS * (spread + [eeg(8.0, seed=k) for k in range(4)])

    def markers(row):
        renyi = -np.log(np.sum(literal.shares_of_bins(row, 0.25) ** 2))
        return np.mean(row**4) - 3, renyi

    def unusual(values):
        scores = stats.zscore(np.reshape(values, (-1, 2)))
        return np.any(np.abs(scores) > 1.5, axis=1).reshape(np.shape(values)[:-1])

    rhythms = []
    for row in x:
        parts = literal.details(literal.modwt(literal.mirrored(row), "db4", 5), "db4")
        rhythms.append([parts[5], parts[4], parts[3], parts[:3].sum(axis=0)])
    rhythms = np.array(rhythms)[..., :2048]
    critical = unusual([[markers(r / r.std()) for r in rows] for rows in rhythms])
    sources, mixing, _ = ica(rhythms[critical])
    flags = unusual([[markers(second) for second in np.split(s, 8)] for s in sources])
    if variant == "awica":
        weights = flags.mean(axis=1, keepdims=True) > 0.2
    else:
        weights = flags.repeat(SFREQ, axis=1)
    rhythms[critical] -= mixing @ (sources * weights)
    # The package eases from one second into the next.
    inner = np.abs(np.arange(2048) % SFREQ - 128) < 110
    actual = ours("wica", x, variant=variant)
    assert_same_repair(actual[:, inner], rhythms.sum(axis=1)[:, inner], x[:, inner])
