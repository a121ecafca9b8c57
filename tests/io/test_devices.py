import json
from contextlib import nullcontext

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from mne_wavelet_clean import read_raw_table

N = 1200
K = np.arange(N)
EEG = np.random.default_rng(0).normal(800, 40, (16, N)).round(2)
OTHER = np.random.default_rng(1).normal(0, 1, (18, N)).round(3)
MARKER = np.where(K == 900, 7, 0)
SPARSE = np.where(K == 900, "7", "")
LOST = np.s_[360:384]
MUSE = ["TP9", "AF7", "AF8", "TP10"]
OLD_GUI = (
    "%OpenBCI Raw EEG Data\n%\n%Sample Rate = {}.0 Hz\n%First Column = SampleIndex"
)


def unix(rate, packet=1):
    return (1.65e9 + K // packet * packet / rate).round(4)


def dates(rate, form="%H:%M:%S.%f"):
    return pd.to_datetime(unix(rate), unit="s").strftime(form).str[:-3]


def gui(count, rate, index):
    names = ["Sample Index", *(f"EXG Channel {k}" for k in range(count))]
    names += ["Accel Channel 0", "Other", "Analog Channel 0", "Timestamp"]
    names += ["Marker Channel", "Timestamp (Formatted)"]
    head = f"%OpenBCI Raw EXG Data\n%Sample Rate = {rate} Hz\n{', '.join(names)}"
    columns = [index, *EEG[:count], *OTHER[:3], unix(rate, 12), MARKER, dates(rate)]
    return head, columns, rate, count


def brainflow(count, others, rate, index, marker=(MARKER,)):
    return "", [index, *EEG[:count], *OTHER[:others], unix(rate), *marker], rate, count


#: The header, the columns, the rate and the number of EEG channels.
LAYOUTS = {
    "muse-lsl": (
        f"timestamps,{','.join(MUSE)},Right AUX,Marker0",
        [unix(256), *EEG[:5], MARKER],
        256,
        4,
    ),
    "Mind Monitor, Muse 2014": (
        f"TimeStamp,Alpha_TP9,RAW_{',RAW_'.join(MUSE)},Mellow,HSI_TP9,Elements",
        [dates(220, "%Y-%m-%d %H:%M:%S.%f"), OTHER[0], *EEG[:6], SPARSE],
        220,
        4,
    ),
    "OpenBCI 1": (OLD_GUI.format(250), [K % 256, *EEG[:8]], 250, 8),
    "OpenBCI 2, Ganglion": (
        OLD_GUI.format(200),
        [K % 201, *EEG[:4], *OTHER[:3], dates(200)],
        200,
        4,
    ),
    "OpenBCI 3, Daisy": (
        OLD_GUI.format(125),
        [2 * K % 256, *EEG, *OTHER[:3], dates(125)],
        125,
        16,
    ),
    "OpenBCI 4, digital pins": (
        OLD_GUI.format(250) + "\n%Number of channels = 8",
        [K % 256, *EEG[:8], *OTHER[:5], dates(250), 1000 * unix(250)],
        250,
        8,
    ),
    "OpenBCI 6": gui(8, 250, K % 256),
    "OpenBCI 6, Ganglion": gui(4, 200, 1 + K // 2 % 100),
    "OpenBCI SD card": ("%OBCI Data Log", [K % 256, *EEG[:8], *OTHER[:3]], 250, 8),
    "BrainFlow Cyton": brainflow(8, 13, 250, K % 256),
    "BrainFlow Cyton, no marker": brainflow(8, 13, 250, K % 256, ()),
    "BrainFlow Daisy": brainflow(16, 13, 125, 2 * K % 256),
    "BrainFlow Ganglion": brainflow(4, 8, 200, 101 + K // 2 % 100),
    "BrainFlow Ganglion, WiFi": brainflow(4, 18, 1600, K % 256),
    "BrainFlow Muse 2016": brainflow(4, 0, 256, 5000 + K // 12),
    "BrainFlow Muse 2": brainflow(4, 1, 256, (65500 + K // 12) % 65536),
    "BrainFlow Unicorn": (
        "",
        [*EEG[:8], *OTHER[:7], K + 9, K**0, unix(250), MARKER],
        250,
        8,
    ),
    "BrainFlow through pandas": (
        "," + ",".join(map(str, range(24))),
        [K, *brainflow(8, 13, 250, K % 256)[1]],
        250,
        8,
    ),
    "Emotiv TestBench": (
        "title:a, recorded:01.02.15 10.00.00, sampling:128, subject:b, labels:COUNTER "
        "INTERPOLATED AF3 T7 Pz RAW_CQ GYROX MARKER SYNC CQ_AF3, chan:10, units:emotiv",
        [K % 129, 0 * K, *EEG[:5], MARKER, *OTHER[:2]],
        128,
        3,
    ),
    "EmotivPRO": (
        "title:a, start timestamp:1650000000.0, sampling rate:eeg_256;mot_32\n"
        "Timestamp,EEG.Counter,EEG.Interpolated,EEG.AF3,EEG.Pz,EEG.RawCq,MarkerIndex,"
        "MarkerType,MarkerValueInt,EEG.MarkerHardware,CQ.AF3,MC.Action,POW.AF3.BetaL",
        [unix(256), K % 256, 0 * K, *EEG[:3], *[SPARSE] * 3, 0 * K, *OTHER[:3]],
        256,
        2,
    ),
    "Neurosity": ("", [K % 32, *EEG[:8], SPARSE, 1000 * unix(256)], 256, 8),
    "Unicorn": (
        ",".join(f"EEG {k + 1}" for k in range(8)) + ",ACC X,GYR X,CNT,VALID,DT,STATUS",
        [*EEG[:8], *OTHER[:2], K + 70, K**0, OTHER[2], MARKER],
        250,
        8,
    ),
    "Unicorn, rearranged": (
        "Validation Indicator,Counter," + ",".join(f"EEG {k + 1}" for k in range(8)),
        [K**0, K + 70, *EEG[:8]],
        250,
        8,
    ),
    "Unicorn, no header": ("", [*EEG[:8], *OTHER[:7], K + 70, K**0], 250, 8),
}


def save(tmp_path, head, columns, without=()):
    rows = np.delete(np.array(columns, str).T, without or [], axis=0)
    lines = [head, *map(("," if head else "\t").join, rows)]
    (tmp_path / "a.csv").write_text("\n".join(lines).lstrip("\n"))
    return tmp_path / "a.csv"


@pytest.mark.parametrize("lossy", [False, True])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_known_layout_needs_no_arguments(tmp_path, layout, lossy):
    head, columns, rate, count = LAYOUTS[layout]
    with pytest.warns(RuntimeWarning, match="in 1 gap") if lossy else nullcontext():
        raw = read_raw_table(save(tmp_path, head, columns, LOST if lossy else ()))
    expected = EEG[:count] * 1e-6
    marks = [("7", 900)] * any(c is MARKER or c is SPARSE for c in columns)
    if lossy:
        expected[:, LOST] = np.nan
        marks.insert(0, ("BAD_ACQ_SKIP", LOST.start))
    assert raw.info["sfreq"] == rate
    assert_allclose(raw.get_data("eeg"), expected, rtol=1e-12)
    found = [(a["description"], round(a["onset"] * rate)) for a in raw.annotations]
    assert found == marks


def test_an_unknown_board_is_read_with_a_warning(tmp_path):
    path = save(tmp_path, *brainflow(5, 0, 250, K % 256)[:2])
    with pytest.warns(RuntimeWarning, match="add a header row"):
        raw = read_raw_table(path, unit="uV")
    assert_allclose(raw.get_data(), EEG[:5] * 1e-6)
    assert raw.annotations.description.tolist() == ["7"]


@pytest.mark.parametrize("sfreq", [None, 256])
@pytest.mark.parametrize(("rate", "named"), [(2, "2"), (1, "1"), (1 / 60, "0.017")])
def test_mind_monitor_at_intervals_is_refused(tmp_path, rate, named, sfreq):
    head, columns, *_ = LAYOUTS["Mind Monitor, Muse 2014"]
    path = save(tmp_path, head, [dates(rate, "%Y-%m-%d %H:%M:%S.%f"), *columns[1:]])
    with pytest.raises(ValueError, match=f"of {named} Hz.*Recording Interval"):
        read_raw_table(path, sfreq)


def test_a_muse_keeps_its_rate_when_losses_were_smoothed_over(tmp_path):
    head, columns, *_ = LAYOUTS["muse-lsl"]
    with pytest.warns(RuntimeWarning, match="suggest 245 Hz, but it is read at 256"):
        assert (
            read_raw_table(save(tmp_path, head, [unix(245), *columns[1:]])).n_times == N
        )
    resampled = read_raw_table(save(tmp_path, head, [unix(250), *columns[1:]]))
    assert resampled.info["sfreq"] == 250


def test_opensignals_with_two_boards(tmp_path):
    def board(position, sensors):
        labels = [f"A{k + 1}" for k in range(len(sensors))]
        described = {"position": position, "sampling rate": 100, "sensor": sensors}
        return {**described, "label": labels, "column": ["nSeq", "O1", *labels]}

    boards = {"b": board(1, ["EEGBITREV", "RAW"]), "a": board(0, ["LUX", "ECG"])}
    head = f"# OpenSignals Text File Format\n# {json.dumps(boards)}\n# EndOfHeader"
    columns = [K % 16, K**0, *EEG[:2], K % 16, K**0, *EEG[2:4]]
    with pytest.raises(ValueError, match=r"--unit.*converter's counts"):
        read_raw_table(save(tmp_path, head, columns))
    with pytest.warns(RuntimeWarning, match="not unique"):
        raw = read_raw_table(save(tmp_path, head, columns), unit="V")
    assert raw.info["sfreq"] == 100
    assert_allclose(raw.get_data("eeg"), EEG[2:3])
    assert_allclose(raw.get_data("ecg"), EEG[1:2])
    with pytest.raises(ValueError, match="header that names the columns is damaged"):
        read_raw_table(save(tmp_path, head.replace("}}", ""), columns))


def test_a_last_row_that_is_cut_short_is_left_out(tmp_path):
    path = save(tmp_path, *LAYOUTS["OpenBCI 1"][:2])
    path.write_text(path.read_text()[:-25])
    with pytest.warns(RuntimeWarning, match="line 1204 is cut short"):
        assert_allclose(read_raw_table(path).get_data(), EEG[:8, :-1] * 1e-6)


@pytest.mark.filterwarnings("ignore:.*is cut short")
@pytest.mark.parametrize(
    ("name", "unit", "rate", "shape"),
    [
        ("bitalino.txt", "uV", 1000, (1, 68850)),
        ("muselsl_ssvep.csv", None, 256, (4, 30732)),
        ("neurosity.csv", None, 250, (8, 7525)),
        ("neurosky_filtered.csv", "uV", 512, (1, 7680)),
        ("obci_sdconverted.txt", None, 250, (8, 3471)),
        ("unicorn.csv", None, 250, (8, 10248)),
    ],
)
def test_real_files(real_data, name, unit, rate, shape):
    if not (path := real_data / "devices" / name).exists():
        pytest.skip("needs the sample files of devices")
    raw = read_raw_table(path, unit=unit)
    assert (raw.info["sfreq"], raw.get_data("eeg").shape) == (rate, shape)
