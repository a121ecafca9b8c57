import gzip

import edfio
import mne
import pytest
from numpy.testing import assert_allclose

from mne_wavelet_clean.io.annotations import read_annotations

EVENTS = (
    "onset\tduration\ttrial_type\tvalue\n1.5\t0.25\tBAD_µ\t1\n1200.125\tn/a\tn/a\t7\n"
)


@pytest.mark.parametrize("name", ["a.csv", "a.txt", "a-annot.fif"])
@pytest.mark.parametrize("date", [None, 1.6e9, 1.6e9 + 0.25])
def test_what_mne_saves_reads_back(tmp_path, name, date):
    ch_names = [[], ["Fp1", "a:b"]]
    mne.Annotations([5.5, 9], [1, 0], ["BAD x", "2"], date, ch_names).save(
        tmp_path / name
    )
    found = read_annotations(tmp_path / name)
    assert (found.orig_time is None) == (date is None)
    shift = found.orig_time.timestamp() - date if date else 0
    assert_allclose([found.onset + shift, found.duration], [[5.5, 9], [1, 0]])
    assert list(found.description) == ["BAD x", "2"]
    assert list(map(list, found.ch_names)) == ch_names


@pytest.mark.parametrize(
    "content",
    [
        EVENTS.encode(),
        EVENTS.encode("utf-16"),
        EVENTS.replace("\n", "\r\n\r\n").encode("utf-8-sig"),
        EVENTS.replace("\t", ";").replace(".", ",").encode(),
        f"Session 1\n{EVENTS.replace('onset', 'Onset')}".encode(),
        '"# onset"," duration"," label"\n1.5,0.25,BAD_µ\n1200.125,0,7\n'.encode(),
        "1.5,0.25,BAD_µ\n1200.125,0,7.0\n".encode(),
    ],
)
def test_events_read_the_same_however_they_were_saved(tmp_path, content):
    (tmp_path / "events.tsv").write_bytes(content)
    found = read_annotations(tmp_path / "events.tsv")
    assert [found.onset.tolist(), found.duration.tolist()] == [
        [1.5, 1200.125],
        [0.25, 0],
    ]
    assert list(found.description) == ["BAD_µ", "7"]


def test_a_quote_in_a_bids_table_swallows_no_rows(tmp_path):
    text = 'onset\tduration\ttrial_type\n1\t0\t"Hello\n2\t1\tBAD\n3\t0\tyou"\n'
    (tmp_path / "events.tsv").write_text(text)
    found = read_annotations(tmp_path / "events.tsv")
    assert list(found.description) == ['"Hello', "BAD", 'you"']


def test_a_spreadsheet_may_quote_a_cell_of_two_lines(tmp_path):
    (tmp_path / "a.tsv").write_text('onset\tduration\tlabel\tx\n1\t0\t"a\nb"\t2\n')
    assert read_annotations(tmp_path / "a.tsv").onset.tolist() == [1]


def test_a_row_without_an_onset_is_reported(tmp_path):
    (tmp_path / "events.tsv").write_text(EVENTS.replace("1.5", "n/a"), "utf-8")
    with pytest.warns(RuntimeWarning, match="line 2: rows without an onset"):
        assert read_annotations(tmp_path / "events.tsv").onset.tolist() == [1200.125]


def test_a_file_with_only_a_header_is_empty(tmp_path):
    (tmp_path / "events.tsv").write_text("onset\tduration\ttrial_type\n")
    assert len(read_annotations(tmp_path / "events.tsv")) == 0


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("onset,duration\n#DIV/0!,2\n3,1\n", "line 2: '#DIV/0!'"),
        ("start,stop\n1,2\n", "no column 'onset'"),
        ("onset,duration\n1,2\n3,-1\n", "line 3: '-1' in column 'duration'"),
        (
            "onset,duration\n01/02/2024 10:00,2\n",
            "line 2: .*not seconds, or a date",
        ),
    ],
)
def test_bad_files_are_refused(tmp_path, text, message):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(ValueError, match=message):
        read_annotations(tmp_path / "a.csv")


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1"])
def test_annotations_in_edf_are_read_in_either_encoding(tmp_path, encoding):
    text, path = "Tür".encode(encoding), tmp_path / "a.REC"
    edfio.Edf([], annotations=[edfio.EdfAnnotation(3, 1, "#" * len(text))]).write(path)
    path.write_bytes(path.read_bytes().replace(b"#" * len(text), text))
    assert list(read_annotations(path).description) == ["Tür"]
    path.with_suffix(".fif").write_bytes(bytes(99))
    with pytest.raises(ValueError, match=r"a\.fif as annotations: .*export it again"):
        read_annotations(path.with_suffix(".fif"))


def test_a_packed_file_reads_like_the_plain_one(tmp_path):
    (tmp_path / "a.tsv.gz").write_bytes(gzip.compress(EVENTS.encode()))
    assert list(read_annotations(tmp_path / "a.tsv.gz").description) == ["BAD_µ", "7"]
