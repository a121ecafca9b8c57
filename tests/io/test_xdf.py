import struct

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mne_wavelet_clean import clean_raw, read_raw
from mne_wavelet_clean.cli import main
from mne_wavelet_clean.io.read import list_streams
from mne_wavelet_clean.io.xdf import read_raw_xdf

N = 5000
VALUES = np.random.default_rng(0).normal(0, 30, (N, 4))
TIMES = 100 + np.arange(N) / 250
CHANNELS = [
    ("Cz", "EEG", "microvolts"),
    ("left", "EOG", "mV"),
    ("AccX", "EEG", "g"),
    ("P1", "Force", "N"),
]


def chunk(tag, content):
    return struct.pack("<BIH", 4, len(content) + 2, tag) + content


def stream(number, kind, rate, times, rows, channels=(), offsets=((100, 0), (120, 0))):
    """Write a stream's chunks as the XDF 1.0 specification lays them out."""
    is_text = isinstance(rows[0][0], str)
    described = "".join(
        f"<channel><label>{a}</label><type>{b}</type><unit>{c}</unit></channel>"
        for a, b, c in channels
    )
    header = (
        f"<info><name>s{number}</name><type>{kind}</type><nominal_srate>{rate}"
        f"</nominal_srate><channel_count>{len(rows[0])}</channel_count><channel_format>"
        f"{'string' if is_text else 'double64'}</channel_format>"
        f"<desc><channels>{described}</channels></desc></info>"
    )
    key = struct.pack("<I", number)
    parts = [chunk(2, key + header.encode())]
    parts += [chunk(4, key + struct.pack("<dd", *pair)) for pair in offsets]
    samples = []
    for time, row in zip(times, rows, strict=True):
        if is_text:
            cells = b"".join(bytes([1, len(c.encode())]) + c.encode() for c in row)
        else:
            cells = np.array(row, "<f8").tobytes()
        samples.append(struct.pack("<Bd", 8, time) + cells)
    for start in range(0, len(samples), 500):
        some = samples[start : start + 500]
        parts.append(chunk(3, key + struct.pack("<BI", 4, len(some)) + b"".join(some)))
    return b"".join(parts)


def read(tmp_path, *streams, **arguments):
    head = b"XDF:" + chunk(1, b"<info><version>1.0</version></info>")
    (tmp_path / "a.xdf").write_bytes(head + b"".join(streams))
    return read_raw_xdf(tmp_path / "a.xdf", **arguments)


def marks(raw):
    return [(a["description"], round(a["onset"] * 250)) for a in raw.annotations]


EEG = stream(1, "EEG", 250, TIMES, VALUES, CHANNELS)


def test_channels_get_their_types_and_units(tmp_path):
    raw = read(tmp_path, EEG)
    assert raw.ch_names == ["Cz", "left", "AccX", "P1"]
    assert raw.get_channel_types() == ["eeg", "eog", "misc", "misc"]
    assert_allclose(raw.get_data().T, VALUES * [1e-6, 1e-3, 1, 1])


def test_markers_land_on_their_samples_despite_jitter_and_another_clock(tmp_path):
    jittered = TIMES + np.random.default_rng(0).normal(0, 0.004, N)
    held = (np.arange(N)[:, None] // 100 == 30) * 4.0
    offsets = [(600, -500), (620, -500)]
    raw = read(
        tmp_path,
        stream(1, "EEG", 250, jittered, VALUES, CHANNELS),
        stream(2, "Markers", 0, TIMES[[700, 900]] + 500, [["é"], ["b"]], (), offsets),
        stream(3, "Markers", 0, TIMES[[1000, 1100]], [[2.0], [2.0]]),
        stream(4, "Triggers", 250, TIMES, held),
    )
    assert raw.n_times == N
    assert marks(raw) == [("é", 700), ("b", 900), ("2", 1000), ("2", 1100), ("4", 3000)]


def test_a_clock_reset_leaves_a_gap_and_markers_in_place(tmp_path):
    # The sender restarts after 40 s, and is back 20 s later with its clock at 0.
    kept = np.r_[:10_000, 15_000:25_000]
    rng = np.random.default_rng(0)
    offsets = [(1000 + t, rng.normal(-900, 1e-5)) for t in range(0, 40, 2)]
    offsets += [(t, rng.normal(160, 1e-5)) for t in range(0, 40, 2)]
    times = kept / 250 + np.where(kept < 10_000, 1000, -60)
    values = rng.normal(size=(len(kept), 1))
    with pytest.warns(RuntimeWarning, match="skips 20.000 s in 1 gap"):
        raw = read(
            tmp_path,
            stream(1, "EEG", 250, times, values, (), offsets),
            stream(2, "Markers", 0, [110, 180], [["a"], ["b"]]),
            unit="V",
        )
    assert_array_equal(raw.get_data()[0, kept], values[:, 0])
    assert marks(raw) == [("a", 2500), ("BAD_ACQ_SKIP", 10_000), ("b", 20_000)]


def test_a_short_loss_is_a_gap_and_the_rate_may_be_unstated(tmp_path):
    kept = np.r_[:2000, 2010:N]
    with pytest.warns(RuntimeWarning, match="skips 0.040 s"):
        raw = read(tmp_path, stream(1, "EEG", 0, TIMES[kept], VALUES[kept], CHANNELS))
    assert (raw.info["sfreq"], marks(raw)) == (250, [("BAD_ACQ_SKIP", 2000)])


@pytest.mark.parametrize(
    ("more", "message"),
    [
        (stream(2, "EEG", 250, TIMES[:9], VALUES[:9]), r"only 's1' .* not 's2'"),
        (stream(2, "Markers", 0, [99.0], [["early"]]), "1 marker.* outside"),
        (stream(2, "Markers", 0, [101.0], [["cut"]])[:-9], "damaged or cut short"),
    ],
    ids=["stream", "marker", "damage"],
)
def test_what_is_left_out_is_named(tmp_path, more, message):
    with pytest.warns(RuntimeWarning, match=message):
        raw = read(tmp_path, EEG, more)
    assert (raw.n_times, marks(raw)) == (N, [])


def test_refusals_name_the_cause(tmp_path):
    with pytest.raises(ValueError, match=r"tell the unit .*--unit"):
        read(tmp_path, stream(1, "EEG", 250, TIMES, VALUES))
    with pytest.raises(ValueError, match=r"type EEG.*'s1' \(Gaze, 4 ch"):
        read(tmp_path, stream(1, "Gaze", 250, TIMES, VALUES))
    with pytest.raises(ValueError, match="rate of 10 Hz, too low"):
        read(tmp_path, stream(1, "EEG", 10, TIMES[::25], VALUES[::25], CHANNELS))
    with pytest.raises(ValueError, match="run backwards"):
        read(tmp_path, stream(1, "EEG", 250, np.roll(TIMES, 999), VALUES, CHANNELS))
    (tmp_path / "b.xdf").write_text("time,Cz")
    with pytest.raises(ValueError, match=r"Cannot read .* as XDF"):
        read_raw_xdf(tmp_path / "b.xdf")


def test_a_real_file_with_a_clock_reset(real_data):
    if not (path := real_data / "devices" / "labrecorder.xdf").exists():
        pytest.skip("needs the sample files of devices")
    with (
        pytest.warns(RuntimeWarning, match=r"skips 273\.\d+ s in 1 gap"),
        pytest.warns(RuntimeWarning, match="is read at 100 Hz"),
    ):
        raw = read_raw_xdf(path, unit="uV")
    assert np.isfinite(raw.get_data()).sum() == 8 * 27815
    assert len(raw.annotations) == 175 + 1


def test_the_unit_argument_spares_channels_that_state_their_own(tmp_path):
    channels = [("Cz", "EEG", ""), *CHANNELS[1:]]
    raw = read(tmp_path, stream(1, "EEG", 250, TIMES, VALUES, channels), unit="uV")
    assert_allclose(raw.get_data().T, VALUES * [1e-6, 1e-3, 1, 1])


def test_the_command_line_cleans_a_file_without_a_word(tmp_path, capfd, caplog):
    raw = read(tmp_path, EEG, stream(2, "Markers", 0, TIMES[[700]], [["go"]]))
    source, output = tmp_path / "a.xdf", tmp_path / "b_raw.fif"
    assert_array_equal(read_raw(source).get_data(), raw.get_data())
    capfd.readouterr()
    assert main(["clean", str(source), "-o", str(output), "-qm", "threshold"]) == 0
    assert (*capfd.readouterr(), "pyxdf" in caplog.text) == ("", "", False)
    cleaned = read_raw(output)
    assert_array_equal(cleaned.get_data(), clean_raw(raw, "threshold").get_data())
    assert marks(cleaned) == [("go", 700)]


def two_channels(number, kind, scale):
    channels = [("Fp1", kind, "uV"), ("Fp2", kind, "uV")]
    return stream(number, kind, 250, TIMES, scale * VALUES[:, :2], channels)


@pytest.mark.parametrize("kind", ["EEG", "Gaze", "Markers", ""])
def test_a_stream_is_chosen_by_name_whatever_its_type(tmp_path, kind):
    go = stream(3, "Markers", 0, TIMES[[700]], [["go"]])
    raw = read(tmp_path, EEG, two_channels(2, kind, 2), go, stream="S2")
    assert_allclose(raw.get_data("eeg").T, 2e-6 * VALUES[:, :2])
    assert marks(raw) == [("go", 700)]
    with pytest.raises(ValueError, match=r"no signal named 's3'.*'s1'.*'s2'"):
        read_raw(tmp_path / "a.xdf", stream="s3")


def test_several_streams_of_eeg_are_listed(tmp_path):
    twins = [two_channels(k, "EEG", k).replace(b">s%d<" % k, b">me<") for k in (1, 2)]
    with pytest.raises(ValueError, match=r"several .*--stream .*'me#1'.*'me#2'"):
        read(tmp_path, *twins)
    assert list_streams(tmp_path / "a.xdf") == [
        f"'me#{k}' (EEG, 2 channel(s), 250 Hz)" for k in (1, 2)
    ]
    with pytest.raises(ValueError, match="several signals named 'me'"):
        read(tmp_path, *twins, stream="me")
    raw = read(tmp_path, *twins, stream="me#2")
    assert_allclose(raw.get_data().T, 2e-6 * VALUES[:, :2])


def test_the_clearly_largest_stream_of_eeg_is_read_with_a_warning(tmp_path):
    channels = [("Fp1", "EEG", "uV"), ("Fp2", "EEG", "uV")]
    half = len(TIMES) // 2
    shorter = stream(1, "EEG", 250, TIMES[:half], VALUES[:half, :2], channels)
    with pytest.warns(RuntimeWarning, match="only 's2' is read, not 's1'.*--stream"):
        raw = read(tmp_path, shorter, two_channels(2, "EEG", 2))
    assert_allclose(raw.get_data().T, 2e-6 * VALUES[:, :2])


def test_a_stream_without_electrodes_has_only_its_real_gaps(tmp_path):
    kept = np.r_[:1000, 2000:N]
    other = stream(1, "Data", 250, TIMES[kept], VALUES[kept, :1], [("a", "misc", "uV")])
    with pytest.warns(RuntimeWarning, match="skips 4.000 s"):
        raw = read(tmp_path, other, stream="s1")
    assert raw.get_channel_types() == ["misc"]
    assert (marks(raw), *raw.annotations.duration) == ([("BAD_ACQ_SKIP", 1000)], 4)
