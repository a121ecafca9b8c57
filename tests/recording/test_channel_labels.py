import mne
import pytest

from mne_wavelet_clean.recording.channel_labels import type_from_label

LABELS = {
    "eog": "EOG LOC-A2, EOG1, VEOGb, hEOG, ROC-M1, EEG LOC-REF, E1-M2, EOG(L), LeftEye",
    "ecg": "EKG, ECG ECG, EEG EKG1-REF, ECGII, AUX ECG",
    "emg": "Chin, Chin1-Chin2, EMG submental, LLeg, Leg/R, LAT",
    "resp": "Canula, Pressure, Sum, "
    "Resp oro-nasal, THOR RES, Airflow, ABD, EEG Effort-Ref, Snore",
    "bio": "SpO2, SaO2, SPO2, Pleth, Pulse, H.R., EtCO2, PPG1",
    "temperature": "Temp rectal, Temperature",
    "gsr": "GSR1, EDA",
    "misc": "AccX, ACC_Y, GYROX, CQ_AF3, AF3-CQ, COUNTER, Position, POL DC01, x_dir, "
    "EEG.FwBufferSize",
    "stim": "Event marker, MARKER, Trigger, STI 014, Status",
    None: "EEG Fpz-Cz, Fp1-EOG, Fc5., E1, EXG1, EEG(sec), ECoG 3, ACC1, LOC2, HR1, "
    "LAT3, Temp L, Temporal, RAW_TP9, Channel 1, T8-P8-0, EEG 001, A2-A1",
}


@pytest.mark.parametrize("kind", LABELS)
def test_labels_name_their_type(kind):
    found = {name: type_from_label(name) for name in LABELS[kind].split(", ")}
    assert found == dict.fromkeys(found, kind)


def test_no_electrode_of_any_cap_is_taken_for_another_sensor():
    names = {
        name
        for cap in mne.channels.get_builtin_montages()
        if not cap.startswith(("standard", "artinis"))
        for name in mne.channels.make_standard_montage(cap).ch_names
    }
    assert len(names) > 700
    forms = ("{}", "EEG {}-REF", "{}-M1", "Cz-{}")
    labels = [form.format(name) for name in names for form in forms]
    labels += [label.upper() for label in labels]
    assert [label for label in labels if type_from_label(label)] == [
        label for label in labels if label in ("E1-M1", "E2-M1")
    ]
