import codecs
from contextlib import nullcontext

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mne_wavelet_clean import read_raw_table

VALUES = np.random.default_rng(0).normal(0, 900, (600, 2)).round(3)
ROWS = [
    [f"{1.6e9 + i / 256:.3f}", f"{a:.3f}", f"{b:.3f}", "2.0" if i == 300 else "0"]
    for i, (a, b) in enumerate(VALUES)
]
HEADER = ["timestamps", "Fp1 (µV)", "Cz (µV)", "Marker"]
TEXT = "".join(",".join(row) + "\n" for row in [HEADER, *ROWS])
SEMICOLONS = TEXT.replace(",", ";").replace(".", ",")


def read(tmp_path, content, **arguments):
    path = tmp_path / "table.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_raw_table(path, **arguments)


def join(rows, header=HEADER, delimiter=","):
    return "\n".join(delimiter.join(row) for row in [header, *rows])


def grouped(row):
    return [row[0], *(f"{float(cell):,.3f}" for cell in row[1:3]), row[3]]


def spans(raw):
    sfreq = raw.info["sfreq"]
    return [
        (a["description"], round(a["onset"] * sfreq), round(a["duration"] * sfreq))
        for a in raw.annotations
    ]


SAVED_AS = {
    "plain": TEXT,
    "utf-8 mark": codecs.BOM_UTF8 + TEXT.encode(),
    "utf-16": TEXT.encode("utf-16"),
    "utf-16 unmarked": TEXT.encode("utf-16-be"),
    "windows": TEXT.encode("cp1252"),
    "dos": TEXT.encode("cp850") + b"\x1a",
    "crlf": TEXT.replace("\n", "\r\n"),
    "cr": TEXT.replace("\n", "\r"),
    "tabs": TEXT.replace(",", "\t"),
    "semicolons": SEMICOLONS,
    "excel hint": "sep=;\n" + SEMICOLONS,
    "spaces": TEXT.replace(" (µV)", "_uV").replace(",", "   "),
    "space after comma": TEXT.replace(",", ", "),
    "two decimal marks": join(
        [[r[0], *(c.replace(".", ",") for c in r[1:3]), r[3]] for r in ROWS],
        delimiter=";",
    ),
    "dashes for units": join([["", "-", "-", ""], *ROWS]),
    "stray byte": b"# \xff\n" + TEXT.encode(),
    "padded": TEXT.replace(",", " , "),
    "quoted commas": '"' + SEMICOLONS.replace(";", '","').replace("\n", '"\n"')[:-1],
    "thousands": join(map(grouped, ROWS), delimiter="\t"),
    "title": "Session 3, eyes open,,\nExported,2024,,\n,,,\n" + TEXT,
    "comments": "# one\n" + TEXT.replace("2.0\n", "2.0\n% pause\n") + "End of file\n",
    "commented header": "# " + TEXT,
    "repeated header": join([*ROWS[:50], HEADER, *ROWS[50:]]),
    "units row": join([["s", "uV", "uV", ""], *ROWS], ["time", "Fp1", "Cz", "Marker"]),
    "empty rows": TEXT.replace("\n", "\n\n,,,\n"),
    "trailing delimiter": TEXT.replace("\n", ",\n"),
    "quoted trailing cell": TEXT.replace("\n", ',""\n'),
    "upper case": TEXT.upper(),
    "lower case": TEXT.lower(),
    "row numbers": join([[str(i), *row] for i, row in enumerate(ROWS)], ["", *HEADER]),
    "true minus": TEXT.replace("-", "−"),
}


@pytest.mark.parametrize("way", SAVED_AS)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, way):
    raw = read(tmp_path, SAVED_AS[way])
    assert (raw.ch_names, raw.info["sfreq"]) == (["Fp1", "Cz"], 256)
    assert raw.info["meas_date"].timestamp() == 1.6e9
    assert_allclose(raw.get_data(), VALUES.T * 1e-6, rtol=1e-12)
    assert spans(raw) == [("2", 300, 0)]


def test_lost_rows_and_empty_cells_become_annotated_gaps(tmp_path):
    rows = [list(row) for row in ROWS]
    rows[10][2], rows[11][2] = "", "n/a"
    del rows[100:112]
    with pytest.warns(RuntimeWarning, match=r"skips 0.047 s in 1 gap"):
        raw = read(tmp_path, join(rows))
    expected = VALUES.T * 1e-6
    expected[1, 10:12] = expected[:, 100:112] = np.nan
    assert_allclose(raw.get_data(), expected, rtol=1e-12)
    assert spans(raw) == [("BAD_gap", 10, 2), ("BAD_ACQ_SKIP", 100, 12), ("2", 300, 0)]
    assert raw.annotations.ch_names.tolist() == [("Cz",), (), ()]


@pytest.mark.parametrize(
    "spell",
    [
        lambda t: f"{t:.4f}",
        lambda t: f"{1000 * t:.0f}",
        lambda t: f"2024-03-01 10:00:{t:06.3f}",
        lambda t: (
            f"01/03/2024 23:59:{58 + t:06.3f}" if t < 2 else f"0:00:{t - 2:06.3f}"
        ),
    ],
)
def test_the_rate_comes_from_any_spelling_of_time(tmp_path, spell):
    raw = read(tmp_path, join([[spell(i / 256), *r[1:]] for i, r in enumerate(ROWS)]))
    assert (raw.info["sfreq"], raw.n_times) == (256, 600)


def test_columns_get_their_types_and_units(tmp_path):
    header = ["C3 [mV]", "VEOG", "AccX", "Battery", "Note", "Event"]
    rows = [[*row[1:3], row[1], "0", "fine", ""] for row in ROWS]
    rows[5][-1] = rows[6][-1] = "eyes closed"
    raw = read(tmp_path, "# Unit: uV\n# fs = 1 kHz\n" + join(rows, header))
    assert raw.info["sfreq"] == 1000
    assert raw.get_channel_types() == ["eeg", "eog", "misc"]
    assert_allclose(raw.get_data().T, VALUES[:, [0, 1, 0]] * [1e-3, 1e-6, 1])
    assert spans(raw) == [("eyes closed", 5, 2)]


@pytest.mark.parametrize("name", ["data", "eeg", "all", "x"])
def test_a_channel_of_any_name_can_be_picked_by_type(tmp_path, name):
    raw = read(tmp_path, join([row[:2] for row in ROWS], ["time", name]), unit="V")
    for picks in ("data", "eeg", "all"):
        assert_array_equal(raw.get_data(picks)[0], VALUES[:, 0])


def test_other_sensors_are_never_eeg(tmp_path):
    names = ["Cz", "X", "Y", "Z", "SpO2", "Pulse", "CQ_Cz", "AUX1", "Gyr X", "Thorax"]
    raw = read(tmp_path, join([[r[1]] * 10 for r in ROWS], names), sfreq=100, unit="V")
    assert raw.get_channel_types() == ["eeg"] + ["misc"] * 9


def test_time_in_whole_seconds(tmp_path):
    rows = [[f"9:15:{i // 512:02d}", f"{i % 7}.5"] for i in range(300, 6000)]
    raw = read(tmp_path, join(rows, ["Time", "Value"]), unit="uV")
    assert (raw.info["sfreq"], raw.n_times) == (512, 5700)


@pytest.mark.parametrize("decimal", ".,")
def test_one_column_without_a_header_needs_both_flags(tmp_path, decimal):
    text = "\n".join(row[1].replace(".", decimal) for row in ROWS)
    with pytest.raises(ValueError, match="--sfreq HZ and --unit"):
        read(tmp_path, text)
    with pytest.raises(ValueError, match=r"tell the unit .*--unit"):
        read(tmp_path, text, sfreq=100)
    raw = read(tmp_path, text, sfreq=100, unit="mV")
    assert_allclose(raw.get_data()[0], VALUES[:, 0] * 1e-3)


def test_a_row_that_only_holds_an_event_is_no_sample(tmp_path):
    rows = [[*row[:3], ""] for row in ROWS]
    rows.insert(41, [ROWS[40][0], "", "", '"eyes\nshut"'])
    raw = read(tmp_path, join(rows))
    assert_allclose(raw.get_data(), VALUES.T * 1e-6, rtol=1e-12)
    assert spans(raw) == [("eyes\nshut", 40, 0)]


def test_a_column_of_three_decimals_is_not_taken_for_thousands(tmp_path):
    text = "time;C3;C4\n1000.5;0,488;27,832\n1000.6;1,500;22,949\n"
    raw = read(tmp_path, text, sfreq=10, unit="V")
    assert_array_equal(raw.get_data()[1], [27.832, 22.949])


def test_a_table_without_a_header(tmp_path):
    rows = [[str(i % 256), *row[1:3], "0.5", row[0]] for i, row in enumerate(ROWS)]
    raw = read(tmp_path, join(rows, ["%OpenBCI\n%Number of channels = 2"]))
    assert (raw.ch_names, raw.info["sfreq"]) == (
        ["EEG 001", "EEG 002", "MISC 003"],
        256,
    )
    raw = read(tmp_path, "nan nan\n512 498\n300 501\n", sfreq=100, unit="V")
    assert_array_equal(raw.get_data(), [[np.nan, 512, 300], [np.nan, 498, 501]])


def test_a_header_may_number_its_channels(tmp_path):
    rows = [[*row[:3], row[1]] for row in ROWS]
    raw = read(tmp_path, join(rows, ["time", "7", "2", "3"]), unit="uV")
    assert (raw.ch_names, raw.n_times) == (["7", "2", "3"], 600)


def test_what_is_doubtful_gets_a_warning(tmp_path):
    with pytest.warns(RuntimeWarning, match="suggest 256 Hz"):
        assert read(tmp_path, TEXT, sfreq=128).n_times == 600
    with pytest.warns(RuntimeWarning, match="read as cp1252"):
        read(tmp_path, TEXT.replace("Cz", "Schläfe").encode("cp1252"))
    for text in ("C3,C4\n1.5,2\n,\n3,4\n", "1.5\n\n3.5\n\n"):
        with pytest.warns(RuntimeWarning, match="1 empty rows"):
            assert read(tmp_path, text, sfreq=100, unit="uV").n_times == 2


def with_row(row):
    return join([*ROWS[:400], row, *ROWS[401:]])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("\n\n", "holds no table"),
        (",".join(HEADER), "holds no signal"),
        ("Dear reader,\nthis is prose.\n", "holds no signal"),
        (bytes(range(256)), "not a text file"),
        (with_row([ROWS[400][0], "1.2.3", "0", "0"]), "line 402: '1.2.3' in column"),
        (join([["1.6e9", "#DIV/0!", "x", "0"], *ROWS]), "line 2: '#DIV/0!'"),
        ("0.5,about 2,-3,4\n" + "1.5,2,-3,4\n" * 9, "line 1: 'about 2' in column 2"),
        ("time,Cz\n0:00.1,1\n0:00.2,2\nTotal,3\n", "line 4: 'Total' .* not a time"),
        (with_row([*ROWS[400], "5"]), "line 402 has 5 cells"),
        (with_row(['"1', "2", "3", "0"]), "unclosed quote"),
        (join(ROWS * 2), "line 602: the time runs backwards"),
        (join(ROWS[::-1]), "line 3: the time runs backwards"),
        ("# fs = 10 Hz\nCz\n1.5\n2.5\n", "rate of 10 Hz, too low"),
        ("TP9,AF7,AF8,TP10\n1.5,2,3,4\n", "tell the sampling rate of"),
        (join(ROWS[::32]), "rate of 8 Hz, too low"),
        (join([*ROWS, *([f"17{r[0][2:]}", *r[1:]] for r in ROWS)]), "602.*limit is 24"),
        (join(zip(*ROWS, strict=True), []), "Transpose"),
        ("512,498\n300,501\n400,480\n", "one number or two"),
    ],
    ids=lambda value: value if len(value) < 40 else "",
)
def test_bad_files_are_refused_with_the_cause(tmp_path, content, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, content)


def test_bad_arguments_are_refused(tmp_path):
    with pytest.raises(ValueError, match="unit must be one of V, mV, uV, nV"):
        read(tmp_path, TEXT, unit="ms")
    with pytest.raises(ValueError, match="sfreq must be a number"):
        read(tmp_path, TEXT, sfreq=0)


def test_muse_files(real_data):
    for path in sorted((real_data / "muse").glob("*.csv")):
        raw = read_raw_table(path)
        cells = np.loadtxt(path, delimiter=",", skiprows=1)
        assert raw.info["sfreq"] == 256
        assert_allclose(raw.get_data("eeg"), cells[:, 1:5].T * 1e-6, rtol=1e-12)
        marked = np.flatnonzero(cells[:, 6])
        assert spans(raw) == [(f"{cells[i, 6]:.0f}", i, 0) for i in marked]


@pytest.mark.parametrize(("start", "stop"), [(0, 0), (250, 260), (5000, 5256 + 3)])
def test_openbci_file_with_rows_lost(real_data, tmp_path, start, stop):
    (path,) = (real_data / "openbci").glob("*.txt")
    lines = path.read_text().splitlines()
    expected = np.loadtxt(lines[5:], delimiter=",", usecols=range(1, 9)).T * 1e-6
    expected[:, start:stop] = np.nan
    del lines[5 + start : 5 + stop]
    with pytest.warns(RuntimeWarning, match="1 gap") if stop else nullcontext():
        raw = read(tmp_path, "\n".join(lines))
    assert raw.info["sfreq"] == 250
    assert_allclose(raw.get_data("eeg"), expected, rtol=1e-12)


def test_openbci_timestamps_alone_give_no_false_gap(real_data, tmp_path):
    (path,) = (real_data / "openbci").glob("*.txt")
    lines = [line.split(",", 1)[1] for line in path.read_text().splitlines()[4:]]
    raw = read(tmp_path, "\n".join(lines))
    assert_array_equal([raw.info["sfreq"], raw.n_times], [250, len(lines) - 1])


@pytest.mark.parametrize(
    ("title", "values"),
    [
        ("GSR (uS)", np.linspace(4, 5, 600)),
        ("RT (ms)", np.repeat(VALUES[:20, 0], 30)),
        ("Roll_deg/s", VALUES[:, 1]),
        ("Force (N)", VALUES[:, 1]),
        ("ax [m/s²]", VALUES[:, 1]),
        ("Sampling Rate", np.full(600, 256)),
        ("target", np.arange(600) // 100 % 2),
    ],
)
def test_another_quantity_is_neither_time_nor_eeg(tmp_path, title, values):
    rows = [[r[1], f"{values[i]:.6f}", f"{i / 256:.3f}"] for i, r in enumerate(ROWS)]
    raw = read(tmp_path, join(rows, ["Cz (uV)", title, "Elapsed (s)"]))
    assert (raw.info["sfreq"], raw.get_channel_types()) == (256, ["eeg", "misc"])
    assert_allclose(raw.get_data("misc")[0], values, atol=1e-6)


def test_the_time_of_a_marker_is_no_marker(tmp_path):
    rows = [[*r, *(["1.17", "0.5"] if r[3] != "0" else ["", ""])] for r in ROWS]
    raw = read(tmp_path, join(rows, [*HEADER, "Event Date", "Event Duration"]))
    assert spans(raw) == [("2", 300, 0)]


def test_a_time_that_starts_anew_with_each_trial_is_refused(tmp_path):
    rows = [[f"{i % 200 / 250 - 0.2:.3f}", r[1]] for i, r in enumerate(ROWS)]
    with pytest.raises(ValueError, match=r"line 202: .* backwards.* trials"):
        read(tmp_path, join(rows, ["time", "Cz (uV)"]))


def test_comments_about_other_things_give_no_rate_or_unit(tmp_path):
    table = join([row[1:2] for row in ROWS], ["Cz"])
    rates = "# Accelerometer sample rate: 50 Hz\n# EEG sample rate: 500 Hz\n"
    assert read(tmp_path, rates + table, unit="uV").info["sfreq"] == 500
    with pytest.raises(ValueError, match="tell the sampling rate"):
        read(tmp_path, rates.replace("EEG", "Amplifier") + table, unit="uV")
    for note in ("# Values in mV, resolution 0.1 uV", "# ADC counts of 0.02 uV"):
        with pytest.raises(ValueError, match="tell the unit"):
            read(tmp_path, f"{rates}{note}\n{table}")


def test_an_argument_that_contradicts_the_file_gets_a_warning(tmp_path):
    text = "# fs = 500 Hz\nCz (mV)\n1.5\n2.5\n"
    with pytest.warns(RuntimeWarning, match="states 500 Hz, but is read at 250"):
        assert read(tmp_path, text, sfreq=250, unit="mV").info["sfreq"] == 250
    with pytest.warns(RuntimeWarning, match="in uV, as asked, but states another"):
        assert_allclose(read(tmp_path, text, unit="uV").get_data(), [[1.5e-6, 2.5e-6]])


def test_a_first_channel_that_only_drifts_upwards_is_no_clock(tmp_path):
    rows = [[f"{0.7 * i:.1f}", row[1]] for i, row in enumerate(ROWS)]
    raw = read(tmp_path, join(rows, ["Ch1", "Ch2"]), sfreq=250, unit="uV")
    assert raw.ch_names == ["Ch1", "Ch2"]


def test_timestamps_are_known_despite_jitter_of_several_rows(tmp_path):
    rng, rows = np.random.default_rng(0), np.arange(3000)
    stamps = 1.7e9 + rows / 200 + rng.uniform(0, 0.02, len(rows))
    ganglion = np.c_[rows % 201, rng.normal(0, 20, (len(rows), 12)), stamps, 0 * rows]
    np.savetxt(tmp_path / "a.csv", ganglion, "%.6f", "\t")
    raw = read_raw_table(tmp_path / "a.csv")
    assert raw.info["sfreq"] == 200
    assert_allclose(raw.get_data("eeg"), 1e-6 * ganglion[:, 1:5].T, atol=1e-12)
