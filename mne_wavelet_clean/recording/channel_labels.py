"""What a channel measures, according to its type or to its label."""

import re

import mne

#: A site of the 10-05 system, an ear or a mastoid.
_ELECTRODE = (
    r"(?:fp|af|fc|ft|cp|tp|po|[afc]{3}|[ftp]{3}|[cpo]{3}|[fctpoinam])(?:\d+h?|z)"
)
#: What clinical systems put before every label, whatever the signal.
_PREFIX = r"(?:(?:eeg|pol)[\s_:.-]*)?"
#: In the AASM's sleep montage, E1 and E2 are beside the eyes. Alone, they are EGI's.
_AASM_EOG = r"e[12] ?[-:/] ?(?:[am][12]|fpz)"
#: Keeps out numbered depth contacts, such as ACC1 in the anterior cingulate cortex.
_NO_NUMBER = r"(?! ?\d)"

#: The first type with a pattern that matches a whole word of the label wins.
_WORDS = {
    "misc": (
        "cq|eq|quality|impedance|imp|hsi|battery|counter|interpolated|"
        "time|timestamps?|index|packet|sequence|validation"
    ),
    "eog": rf"[a-z]*eog[a-z]*|(?:loc|roc){_NO_NUMBER}|eyes?",
    "ecg": "[a-z]*e[ck]g[a-z]*",
    "emg": (
        "[a-z]*emg[a-z]*|[lrc]?chin[lrcz]?|(?:sub)?mental(?:is)?|menton|masseter|"
        "[lr]?legs?[lr]?|tib(?:ial(?:is)?)?|plm[lr]?|^[lr]at$"
    ),
    "resp": (
        "resp[a-z]*|breath[a-z]*|[a-z]?flow|air(?:flow)?|nasal|oronasal|cann?ula|"
        "pressure|^sum$|"
        "therm(?:istor)?|thor(?:ax|acic)?|tho$|chest|abd(?:o|omen|ominal)?|effort|"
        "snor(?:e|ing)|cpap|ptaf"
    ),
    "temperature": f"temperature|temp{_NO_NUMBER}(?! ?(?:l|r|left|right)\\b)",
    "gsr": "gsr|eda",
    "bio": (
        "s[ap] ?o2|osat|sat|ox|oxygen|oxim[a-z]*|(?:et|tc)? ?co2|pleth?[a-z]*|ppg|bvp|"
        rf"pulse[a-z]*|heart[a-z]*|bpm|ibi|^(?:h ?r|pr|rr|bp){_NO_NUMBER}"
    ),
    "stim": "markers?|mark|mkr|events?|triggers?|trigg?|trg|stim|stimulus|sti|^status",
}
#: Other sensors, tried last: "Eye movement" is EOG, and "AUX ECG" is ECG.
_SENSORS = (
    f"acc{_NO_NUMBER}|acc[xyz]|accel[a-z]*|gyro?[xyz]?|gyroscope|mag ?[xyz]|"
    "magneto[a-z]*|motion|movement|mot|activity|position|body|^pos$|light|sound|"
    r"mic|microphone|audio|photic|photo(?:diode)?|aux|auxiliary|^erg ?\d|"
    r"^(?:pol )?dc ?\d+|^[xyz]$|^[xyz] (?:dir|axis)|^samples?$|hypnogram|stages?"
)


def type_from_label(name: str) -> str | None:
    """Give the MNE channel type that a label evidently names, if it is not EEG.

    "EOG LOC-A2" gives "eog", "Chin" "emg", "SpO2" "bio", "AccX" and "CQ_AF3" "misc",
    and "Event marker" "stim". Electrodes, derivations and unknown labels give None.
    """
    label = name.strip().lower()
    if re.fullmatch(_PREFIX + _AASM_EOG, label):
        return "eog"
    if re.match(rf"{_PREFIX}{_ELECTRODE} ?[-:/](?!.*(cq|quality|imp))", label):
        return None  # a derivation is EEG, whatever its reference
    spellings = [
        re.sub(r"[\W_]+", " ", text.lower()).strip()
        for text in (name, re.sub("(?<=[a-z])(?=[A-Z])", " ", name))
    ]
    for kind, words in (*_WORDS.items(), ("misc", _SENSORS)):
        pattern = f"(?<![a-z])(?:{words})(?![a-z])"
        if any(re.search(pattern, text) for text in spellings):
            return kind
    return None


def is_eeg_label(name: str) -> bool:
    """Tell whether a label starts with "EEG" or with the name of an electrode."""
    return bool(re.match(rf"eeg|{_ELECTRODE}(?![a-z])", name.strip().lower()))


def types_of(info: mne.Info) -> dict[str, str]:
    """Give each channel's type. ``get_channel_types`` fails if one is named "all"."""
    return {name: mne.channel_type(info, k) for k, name in enumerate(info["ch_names"])}
