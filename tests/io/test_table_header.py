"""Headers that do not fit their rows are read rightly or refused."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_wavelet_clean import read_raw_table

VALUES = np.random.default_rng(0).normal(0, 30, (300, 2)).round(2)


def read(tmp_path, header, row):
    rows = [row.format(k=k, a=a, b=b) for k, (a, b) in enumerate(VALUES, 1)]
    (tmp_path / "a.csv").write_text("\n".join([header, *rows]))
    return read_raw_table(tmp_path / "a.csv", 100, "uV")


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("KEYS['left','right'], AF3, T7", "0, {a}, {b}"),
        ("AF3,Force (x,y),T7,Marker", "{a},0,{b},0"),
        ("AF3,T7,Marker", "{a},{b}"),
        ("AF3,T7,", "{a},{b}"),
        ("AF3,T7,,", "{a},{b},0,0"),
        ("AF3,T7,Note", "{a},{b},"),
        ('"AF3","T7"', '"{k}",{a},{b}'),
    ],
)
def test_names_stay_on_their_columns(tmp_path, header, row):
    raw = read(tmp_path, header, row)
    assert raw.ch_names == ["AF3", "T7"]
    assert_allclose(raw.get_data().T, VALUES * 1e-6)


@pytest.mark.parametrize(
    ("header", "row", "counts"),
    [
        ("Key, left,AF3,T7", "0,{a},{b}", "4 names.* 3 cells"),
        ("Key, left,AF3,T7,Marker", "0,{a},{b},0", "5 names.* 4 cells"),
        ("Key, left,AF3,T7", "0,{a},{b},", "4 names.* 3 cells"),
        ("AF3,F7,T7", "{a},{b}", "3 names.* 2 cells"),
        ("AF3,T7", "0,{a},{b}", "2 names.* 3 cells"),
        ("# AF3,T7", "0,{a},{b},0", "2 names.* 4 cells"),
    ],
)
def test_a_header_that_may_be_shifted_is_refused(tmp_path, header, row, counts):
    with pytest.raises(ValueError, match=f"header of a.csv has {counts}"):
        read(tmp_path, header, row)


def test_a_title_is_no_header(tmp_path):
    raw = read(tmp_path, "EEG of subject 3, eyes closed", "{a},{b},{a}")
    assert raw.ch_names == ["EEG 001", "EEG 002", "EEG 003"]
    with pytest.warns(RuntimeWarning, match="taken for a title"):
        read(tmp_path, "left,right", "{a},{b},{a}")
