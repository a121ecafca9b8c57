import json

import pytest

from mne_wavelet_clean import get_provenance
from mne_wavelet_clean.io.read import read_recording
from mne_wavelet_clean.io.sidecar import read_sidecar
from mne_wavelet_clean.io.write import write_recording
from tests import signals

#: As release 0.1 wrote it. Never edit it: add a sample for each new format.
FORMAT_1 = """{
  "format": 1,
  "provenance": [{
    "format": 1, "method": "threshold", "params": {"paper": false, "wavelet": "sym5"},
    "channels": ["E0"], "complete": true, "seed": 0, "sfreq": 256.0,
    "selection": "whole", "padding": 0.0, "relabel": null, "n_spans": 2,
    "seconds": 1.5, "versions": {"mne-wavelet-clean": "0.1.0", "mne": "1.13.2"}
  }],
  "files": {
    "a.edf": "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"
  },
  "request": "81578744fb51ca037da198bfa0a543ecc186cdfe609dc48df0a6995788bdff60",
  "summary": {
    "duration": 30.0, "n_channels": 1, "n_spans": 2, "share_changed": 0.05,
    "share_skipped": 0.0, "power_removed": 0.4, "worst_channel": "E0", "warnings": []
  }
}"""


def store(tmp_path, text, encoding="utf-8"):
    (tmp_path / "a.edf.provenance.json").write_text(text, encoding)
    return tmp_path / "a.edf"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_format_1_opens(tmp_path, encoding):
    path = store(tmp_path, FORMAT_1, encoding)
    sidecar = read_sidecar(path)
    assert json.loads(sidecar.to_json()) == json.loads(FORMAT_1)
    path.write_text("abc")  # the test vector of FIPS 180
    assert sidecar.is_intact(tmp_path)


def test_records_of_a_changed_file_carry_on_with_a_warning(tmp_path):
    path = store(tmp_path, FORMAT_1.replace('"request"', '"added later"'))
    write_recording(signals.to_raw(signals.eeg()), path)
    with pytest.warns(RuntimeWarning, match="has changed since"):
        raw = read_recording(path)
    assert get_provenance(raw) == json.loads(FORMAT_1)["provenance"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"format": 2}', "later release"),
        (FORMAT_1[:200], "damaged"),
        ("[]", "damaged"),
        (FORMAT_1.replace('"a.edf"', '"../a.edf"'), "damaged"),
    ],
)
def test_other_content_is_refused(tmp_path, text, message):
    with pytest.raises(ValueError, match=message):
        read_sidecar(store(tmp_path, text))
