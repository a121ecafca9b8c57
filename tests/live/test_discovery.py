"""Choosing among the streams that are seen."""

import pytest

from mne_wavelet_clean.live.discovery import choose, search
from tests.live.streams import PATIENCE, make_outlet


@pytest.fixture
def streams(lsl):
    """Descriptions by source ID."""
    rows = [
        ("Muse", "EEG", 5, 256, "float32", "muse-1"),
        ("Muse", "EEG", 5, 256, "float32", "muse-2"),
        ("Muse", "ACC", 3, 52, "float32", "muse-1-acc"),
        ("Muse-clean", "EEG", 5, 256, "float32", "muse-1-clean"),
        ("Cyton", "exg", 8, 250, "double64", "cyton"),
        ("Events", "Markers", 1, 0, "string", "events"),
        ("Uneven", "EEG", 1, 0, "float32", "uneven"),
    ]
    return {row[-1]: lsl.StreamInfo(*row) for row in rows}


@pytest.mark.parametrize(
    ("wanted", "seen", "chosen"),
    [
        (None, "cyton events muse-1-acc", "cyton"),
        ("Cyton", "cyton muse-1", "cyton"),
        ("Muse", "muse-1-acc muse-1", "muse-1"),
        ("muse-2", "muse-1 muse-2 muse-1-clean", "muse-2"),
    ],
)
def test_the_choice(streams, wanted, seen, chosen):
    assert choose(wanted, [streams[key] for key in seen.split()]) is streams[chosen]


@pytest.mark.parametrize(
    ("wanted", "seen", "message"),
    [
        (None, "", "no stream of type EEG, nor any other"),
        (None, "events", "no stream of type EEG. Name one of these: 'Events'"),
        ("muse", "muse-1", r"no stream named 'muse'.*'Muse' \(EEG, 5 channels, 256 Hz"),
        (None, "cyton muse-1", "2 streams of type EEG.*Name the one"),
        ("Muse", "muse-1 muse-2", "2 streams named 'Muse'.*muse-2.*Give the source ID"),
        ("Muse", "muse-1 muse-1", "2 streams named 'Muse'.*Close or rename"),
        ("Events", "events", "carries strings"),
        ("Uneven", "uneven", "irregular rate"),
        (None, "muse-1 muse-1-clean", "being cleaned already"),
    ],
)
def test_the_errors(streams, wanted, seen, message):
    with pytest.raises((ValueError, ConnectionError), match=message):
        choose(wanted, [streams[key] for key in seen.split()])


def test_a_name_is_text_and_no_query(lsl, name):
    name += '\'s "EEG" & <µ>'
    outlet = make_outlet(lsl, name, 1)
    assert choose(name, search(name, PATIENCE)).uid() == outlet.get_info().uid()
