import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_wavelet_clean import clean_epochs, plot_cleaning
from tests.signals import eeg, to_raw


def shaded(ax):
    paths = ax.collections[0].get_paths()
    return [(path.vertices[:, 0].min(), path.vertices[:, 0].max()) for path in paths]


def test_the_lines_are_the_data_in_microvolts(cleaning):
    before, after, log = cleaning
    fig = plot_cleaning(before, after, log=log, picks="E1", start=8, duration=4)
    traces, removed, _ = fig.axes
    old, new = (1e6 * raw.get_data("E1", 2048, 3072)[0] for raw in (before, after))
    assert_allclose(traces.lines[0].get_xdata(), before.times[2048:3072])
    assert_allclose(traces.lines[0].get_ydata(), old - np.median(new))
    assert_allclose(traces.lines[1].get_ydata(), new - np.median(new))
    assert_allclose(removed.lines[0].get_ydata(), old - new, atol=1e-9)
    assert_allclose(shaded(traces), [(9.5, 10.5)], atol=0.02)


def test_by_default_the_largest_repair_is_in_view(cleaning):
    assert_allclose(plot_cleaning(*cleaning[:2]).axes[0].get_xlim(), (35, 55), atol=0.5)


def test_a_long_trace_is_thinned_but_keeps_its_peaks():
    after = to_raw(eeg(1200))
    before = after.copy()
    before[0, 123_457] = 1e-3
    (line, _) = plot_cleaning(before, after, duration=1e6).axes[0].lines
    assert len(line.get_xdata()) <= 6000
    assert_allclose(line.get_ydata().max(), 1000, atol=1)


def test_of_many_channels_the_most_changed_are_shown():
    data = np.array([eeg(4, seed=k) for k in range(40)])
    gains = np.ones((40, 1))
    gains[[30, 3, 20, 7, 9], 0] = 5, 4, 3, 2, 1.5
    fig = plot_cleaning(to_raw(gains * data), to_raw(data))
    names = [ax.get_ylabel().split()[0] for ax in fig.axes[::3]]
    assert names == ["E3", "E7", "E20", "E30"]
    assert "4 most changed of 40" in fig.axes[0].get_title()


def test_epochs_lie_end_to_end(cleaning):
    epochs = mne.make_fixed_length_epochs(cleaning[0], 4, reject_by_annotation=False)
    after, log = clean_epochs(epochs, "wqn", return_log=True)
    ax = plot_cleaning(epochs, after, log=log, picks="E1", start=0, duration=14).axes[0]
    assert not epochs.preload
    assert_allclose(shaded(ax), [(9.5, 10.5)], atol=0.02)
    assert [line[0, 0] for line in ax.collections[-1].get_segments()] == [4, 8, 12]


def test_odd_channels_and_names_draw_without_a_warning():
    data = np.array([eeg(5), np.full(1280, 0.03), np.full(1280, np.nan), 1e-7 * eeg(5)])
    data[0, 300:400] = np.inf
    raw = to_raw(data, types=["eeg", "eeg", "eeg", "grad"])
    raw.rename_channels({"E0": r"$\nonsense{$"})
    fig = plot_cleaning(raw, raw.copy())
    fig.canvas.draw()
    assert np.isnan(fig.axes[0].lines[0].get_ydata()).sum() == 100
    assert [ax.axison for ax in fig.axes[2::3]] == [True, False, False, True]
    assert "fT/cm" in fig.axes[9].get_ylabel()


@pytest.mark.parametrize(
    ("arguments", "match"),
    [
        ({"start": 61}, "start must be a number from 0 to 59.99"),
        ({"duration": 0}, "duration must be"),
        ({"picks": "Cz"}, "No channel picked"),
    ],
)
def test_bad_arguments(cleaning, arguments, match):
    with pytest.raises(ValueError, match=match):
        plot_cleaning(*cleaning[:2], **arguments)
