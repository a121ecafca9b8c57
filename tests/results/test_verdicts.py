"""What cannot be used is told and marked, and what can is not."""

from dataclasses import dataclass

import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

from mne_wavelet_clean import (
    StreamCleaner,
    Wiener,
    clean_array,
    clean_epochs,
    clean_raw,
    get_provenance,
    make_report,
    plot_cleaning,
    replay,
)
from tests.signals import band_passed, blinks, eeg, muscle, to_raw, within

N_TIMES = 60 * 256


def motion(spans, rms=500e-6, seed=1):
    """Noise with the spectrum of EEG, which no method can tell from it."""
    noise = eeg(60, seed=seed) * rms / 10e-6
    taper = signal.convolve(within(N_TIMES, 256, spans), np.hanning(25) / 12, "same")
    return noise * taper


def saturated(x, start, stop, sfreq=256, rail=2e-4):
    x, first, last = x.copy(), round(start * sfreq), round(stop * sfreq)
    swing = 15 * rail * np.sin(2 * np.pi * 0.5 * np.arange(last - first) / sfreq)
    x[first:last] = np.clip(x[first:last] + swing, -rail, rail)
    return x


def cleaned(data, sfreq=256, **arguments):
    arguments = {"mark_bad": True, "return_log": True, **arguments}
    return clean_raw(to_raw(data, sfreq), **arguments)


def judged(log, *verdicts, name="E0"):
    spans = [
        s[:2] for s in log.channels[name].unusable if not verdicts or s[2] in verdicts
    ]
    return within(round(log.duration * log.sfreq), log.sfreq, spans)


@pytest.fixture
def spoilt():
    """Blinks on both channels; on the first, motion at 20 s and saturation at 40 s."""
    data = [eeg(60, seed=k) + blinks(N_TIMES, 256, [5, 10, 31, 50]) for k in (2, 3)]
    data[0] = saturated(data[0] + motion([(20, 23)]), 40, 44, rail=3e-3)
    onsets = [4.5, 19.9, 40]
    notes = mne.Annotations(onsets, [1, 3.2, 4], ["BAD_blink", "BAD_move", "BAD_rail"])
    return to_raw(data).set_annotations(notes)


def test_ordinary_blinks_are_usable_and_need_no_warning():
    raw = to_raw(eeg(60) + blinks(N_TIMES, 256, range(3, 58, 5)))
    _, log = clean_raw(raw, return_log=True)
    assert (log.channels["E0"].unusable, log.channels["E0"].usable_share) == ([], 1)
    assert len(log.channels["E0"].reliability) == len(log.channels["E0"].spans) == 11
    assert "100.0% usable" in repr(log)


@pytest.mark.parametrize("method", ["wiener", "wiener-joint", "wqn", "subar", "wpt"])
def test_the_reliability_is_near_the_true_one(method):
    errors, truths, spans = [], [], [(s, s + 3) for s in range(5, 55, 12)]
    for seed, size in enumerate([20e-6, 60e-6, 400e-6]):
        truth = eeg(60, seed=10 + seed)
        for added in (motion(spans, size, seed), muscle(N_TIMES, 256, spans, size)):
            notes = mne.Annotations([s - 0.1 for s, _ in spans], 3.2, "BAD")
            out, log = cleaned(truth + added, method=method, annotations=notes)
            x, y = band_passed(truth), band_passed(out.get_data()[0])
            rows = np.rint(256 * log.channels["E0"].spans).astype(int)
            for (a, b), stated in zip(
                rows, log.channels["E0"].reliability, strict=True
            ):
                truths.append(max(np.corrcoef(x[a:b], y[a:b])[0, 1], 0) ** 2)
                errors.append(stated - truths[-1])
    best_constant = np.abs(truths - np.median(truths)).mean()
    assert np.abs(errors).mean() < min(0.15, best_constant / 1.5)


def test_marks_land_on_their_channel_and_nothing_else_changes(spoilt):
    spoilt.crop(1)
    with pytest.warns(
        RuntimeWarning, match=r"cannot be used.*E0 \(1\d\.\d%\).*mark_bad"
    ) as w:
        plain = clean_raw(spoilt)
    assert len(w) == 1
    assert plain.annotations == spoilt.annotations
    marked, log = clean_raw(spoilt, mark_bad=True, return_log=True)
    assert_array_equal(marked.get_data(), plain.get_data())
    new = [note for note in marked.annotations if note.get("ch_names")]
    assert len(marked.annotations) == len(new) + 3
    assert {note["ch_names"] for note in new} == {("E0",)}
    assert [(n["onset"] - 1, n["description"]) for n in new] == [
        (pytest.approx(start), f"BAD_{why}")
        for start, _, why in log.channels["E0"].unusable
    ]
    assert judged(log, "unrecovered")[within(marked.n_times, 256, [(19, 22)])].all()
    assert judged(log, "no_signal")[within(marked.n_times, 256, [(39, 43)])].all()
    assert log.channels["E0"].usable_share == pytest.approx(1 - judged(log).mean())
    assert get_provenance(marked)[0]["usable_share"]["E1"] == 1
    assert replay(spoilt, get_provenance(marked)[0]).annotations == marked.annotations


def test_marks_land_on_a_cropped_raw_with_a_date(spoilt):
    first, second = (
        clean_raw(spoilt.copy().set_meas_date(date).crop(2), mark_bad=True)
        for date in (None, 1e9)
    )
    assert_allclose(first.annotations.onset, second.annotations.onset)


def test_the_user_moves_the_limit(spoilt):
    def lost(limit):
        log = clean_raw(spoilt, mark_bad=True, min_reliability=limit, return_log=True)[
            1
        ]
        return judged(log, "unrecovered", name="E1"), log.channels["E1"].spans

    assert not lost(0)[0].any()
    marks, spans = lost(1)
    assert_array_equal(marks, within(N_TIMES, 256, spans))
    with pytest.raises(
        ValueError, match="min_reliability must be a number from 0 to 1"
    ):
        clean_raw(spoilt, min_reliability=20)


def test_what_is_lost_is_never_called_repaired(spoilt):
    with pytest.warns(RuntimeWarning, match="cannot be used"):
        out = clean_raw(spoilt, annotations="BAD", relabel="repaired")
    assert list(out.annotations.description) == [
        "repaired_blink",
        "BAD_move",
        "BAD_rail",
    ]
    once = clean_raw(spoilt, mark_bad=True)
    twice = clean_raw(once, annotations="BAD", relabel="repaired", mark_bad=True)
    assert {"BAD_unrecovered", "BAD_no_signal"} <= set(twice.annotations.description)


@pytest.mark.parametrize("sfreq", [100, 256, 2000])
@pytest.mark.parametrize("band", [None, (None, 35), (0.5, 40)])
@pytest.mark.parametrize("fault", ["rail", "flat"])
def test_no_signal_is_found_at_any_rate_also_after_a_filter(sfreq, band, fault):
    x = eeg(40, sfreq)
    if fault == "rail":
        x = saturated(x, 20, 24, sfreq)
    else:
        x[20 * sfreq : 24 * sfreq] = x[20 * sfreq]
    if band:
        kind = ("bandpass", band) if band[0] else ("lowpass", band[1])
        x = signal.sosfilt(
            signal.butter(2, kind[1], kind[0], fs=sfreq, output="sos"), x
        )
    found = judged(cleaned(37 * x + 0.02, sfreq)[1], "no_signal")
    assert found[within(len(x), sfreq, [(20, 24)])].mean() > 0.9
    assert not found[~within(len(x), sfreq, [(19, 25)])].any()


@pytest.mark.parametrize("rms", [300e-6, 1000e-6])
def test_eeg_after_long_and_huge_muscle_has_signal_but_a_flat_stretch_has_none(rms):
    x = eeg(60) + muscle(N_TIMES, 256, [(0, 54)], rms)
    x[20 * 256 : 22 * 256] = x[20 * 256]
    x = signal.sosfilt(signal.butter(2, [0.5, 100], "band", fs=256, output="sos"), x)
    live = [v[1:3] for v in stream(x[None]).verdicts if v.verdict == "no_signal"]
    offline = judged(cleaned(x, verbose="error")[1], "no_signal")
    for found in (within(N_TIMES, 256, live), offline):
        assert found[within(N_TIMES, 256, [(20.5, 21.5)])].all()
        assert not found[23 * 256 :].any()


@pytest.mark.parametrize(("n_clipped", "is_lost"), [(4, False), (20, True)])
def test_a_single_visit_to_a_rail_counts_only_if_it_lasts(n_clipped, is_lost):
    x = eeg(60)
    x[5000 : 5000 + n_clipped] = 1.1 * x.max()
    assert judged(cleaned(x, verbose="error")[1], "no_signal").any() == is_lost


def test_quiet_eeg_is_not_taken_for_no_signal():
    # Between long, strong muscle; and the suppression between bursts.
    tense = eeg(60) + muscle(N_TIMES, 256, [(10, 50)], 400e-6)
    loud = within(N_TIMES, 256, [(s, s + 8) for s in range(0, 60, 10)])
    bursts = 5 * eeg(60) * loud + 0.3 * eeg(60, seed=1)
    for x, quiet in ((tense, ~within(N_TIMES, 256, [(9, 51)])), (bursts, ~loud)):
        assert not judged(cleaned(x, verbose="error")[1], "no_signal")[quiet].any()


@pytest.mark.parametrize("size", [150e-6, 0.1e-6])
def test_an_electrode_that_is_off_joins_the_bad_channels(size):
    noise = size * np.random.default_rng(0).standard_normal(N_TIMES)
    data = [eeg(60), eeg(60, seed=1), noise]
    out, log = cleaned(data)
    assert out.info["bads"] == log.unusable_channels == ["E2"]
    assert get_provenance(out)[0]["marked_channels"] == ["E2"]
    assert not len(out.annotations)
    with pytest.warns(RuntimeWarning, match="E2.*electrode off"):
        assert not clean_raw(to_raw(data)).info["bads"]


@pytest.mark.parametrize(("size", "share"), [(150e-6, 0), (10e-6, 1), (10, 1)])
def test_a_lone_channel_of_white_noise_is_off_if_no_eeg_is_so_large(size, share):
    noise = size * np.random.default_rng(0).standard_normal(N_TIMES)
    assert cleaned(noise)[1].channels["E0"].usable_share == share


def test_an_electrode_that_comes_off_for_good_is_found_in_later_blocks():
    x = eeg(1300, 100)
    x[40_000:] = 200e-6 * np.random.default_rng(0).standard_normal(90_000)
    out, log = cleaned(x, 100)
    assert judged(log, "no_signal")[40_200:].all()
    assert not judged(log)[:39_000].any()
    assert not out.info["bads"]  # no other channel remains
    assert "BAD_no_signal" in out.annotations.description


def test_steady_muscle_is_marked_only_if_it_drowns_the_eeg():
    data = [eeg(60) + muscle(N_TIMES, 256, [(0, 60)], s) for s in (12e-6, 200e-6)]
    log = cleaned([*data, eeg(60)], verbose="error")[1]
    assert log.channels["E0"].usable_share == 1
    assert log.unusable_channels == ["E1"]


def test_a_marked_break_is_no_part_of_the_recording():
    raw = to_raw(eeg(60))
    raw[0, 2560:12800] = raw.get_data()[0, 2559]
    raw.set_annotations(mne.Annotations(10, 40, "BAD_ACQ_SKIP"))
    out, log = clean_raw(raw, mark_bad=True, return_log=True)
    assert (log.channels["E0"].usable_share, len(out.annotations)) == (1, 1)


def test_the_shares_of_the_verdicts_leave_a_marked_break_out():
    raw = to_raw(eeg(60)).set_annotations(mne.Annotations(40, 20, "BAD_ACQ_SKIP"))
    raw[0, 2560:5120] = 0
    table = clean_raw(raw, mark_bad=True, return_log=True)[1].to_data_frame()
    shares = table.loc[0, ["usable_share", "share_no_signal"]].tolist()
    assert shares == pytest.approx([30 / 40, 10 / 40], abs=0.02)


def test_unusable_epochs_are_dropped_with_their_verdict(spoilt):
    epochs = mne.make_fixed_length_epochs(spoilt, 4, True, reject_by_annotation=False)
    out, log = clean_epochs(epochs.drop([0]), mark_bad=True, return_log=True)
    assert "BAD_unrecovered" in out.drop_log[5]
    assert out.drop_log[10] == ("BAD_no_signal",)
    assert {2, 7, 9, 11, 12} <= set(out.selection)
    assert len(epochs) == 14
    assert "dropped epoch(s)" in "".join(make_report(epochs, out, log).html)
    plot_cleaning(epochs, out, log=log, show=False)
    none, log = clean_epochs(
        epochs[[4, 9]].pick("E0"),
        mark_bad=True,
        min_reliability=1,
        return_log=True,
        annotations="BAD",
    )
    assert not len(none)
    assert "2 dropped epoch(s)" in "".join(make_report(epochs[[4, 9]], none, log).html)


def test_the_table_the_plot_and_the_report_show_the_verdicts(spoilt):
    out, log = clean_raw(spoilt, mark_bad=True, return_log=True)
    row = log.to_data_frame().iloc[0]
    assert row["usable_share"] == pytest.approx(
        1 - row.filter(regex="^share_(?!ch)").sum()
    )
    assert row["share_no_signal"] == pytest.approx(4.5 / 60, abs=0.01)
    spans = log.to_data_frame("span").query("channel == 'E1'")
    assert_array_equal(spans["reliability"], log.channels["E1"].reliability)
    legend = [text.get_text() for text in log.plot(show=False).legends[0].get_texts()]
    assert {"no signal", "unrecovered"} <= set(legend)
    for report in (make_report(spoilt, out, log), make_report(spoilt, out)):
        assert f"{row['usable_share']:.1%}" in report.html[0]
        assert "were marked as bad" in report.html[-1]


def test_a_users_own_method_is_said_not_to_be_calibrated(spoilt):
    @dataclass(frozen=True, kw_only=True)
    class Mine(Wiener):
        pass

    for method, expected in ((Mine(), True), (Wiener(), False)):
        log = clean_raw(spoilt, method, mark_bad=True, return_log=True)[1]
        assert any("not calibrated" in note for note in log.notes) == expected
        assert log.channels["E0"].reliability.min() < 0.2


def test_an_array_warns_too(spoilt):
    with pytest.warns(RuntimeWarning, match=r"cannot be used.*row 0 \("):
        clean_array(spoilt.get_data(), 256)


def stream(data, size=256, **arguments):
    cleaner = StreamCleaner(256, len(data), **arguments)
    for start in range(0, data.shape[1], size):
        cleaner.process(data[:, start : start + size])
    cleaner.flush()
    return cleaner


def test_a_stream_gives_the_same_kinds_of_verdict(spoilt):
    cleaner = stream(spoilt.get_data())

    def share(channel, span, *verdicts):
        found = [
            v[1:3] for v in cleaner.verdicts if v[0] == channel and v[3] in verdicts
        ]
        return within(N_TIMES, 256, found)[within(N_TIMES, 256, [span])].mean()

    assert share(0, (40, 44), "no_signal") > 0.95
    assert share(0, (20, 23), "unrecovered", "uncertain", "contaminated") > 0.9
    assert share(1, (9.9, 10.1), "repaired") == 1
    assert {v.verdict for v in cleaner.verdicts if v.channel == 1} == {"repaired"}
    assert max(v.stop - v.start for v in cleaner.verdicts) < 3
    assert str(cleaner.verdicts) == str(stream(spoilt.get_data(), 77).verdicts)
    cleaner.reset()
    assert not cleaner.verdicts


def test_a_stream_goes_on_telling_of_an_electrode_that_is_off():
    x = eeg(90)
    x[30 * 256 :] = 200e-6 * np.random.default_rng(0).standard_normal(60 * 256)
    off = [v[1:3] for v in stream(x[None]).verdicts if v.verdict == "no_signal"]
    assert within(len(x), 256, off)[36 * 256 :].all()


@settings(max_examples=10)
@given(st.integers(0, 2**16), st.floats(0, 1))
def test_no_moment_has_two_verdicts(seed, limit):
    starts = np.random.default_rng(seed).uniform(1, 55, 3)
    x = eeg(60, seed=seed) + motion([(starts[0], starts[0] + 2)])
    x = saturated(x, starts[1], starts[1] + 2, rail=5e-3)
    x[round(256 * starts[2]) :][:100] = np.nan
    log = cleaned(x, min_reliability=limit)[1].channels["E0"]
    edges = np.ravel([span[:2] for span in log.unusable])
    assert np.all(np.diff(edges) >= 0)
    assert np.all((log.reliability >= 0) & (log.reliability <= 1))
