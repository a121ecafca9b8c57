"""What a channel measures, according to its type or to its label."""

import re
import unicodedata

import mne

#: An ear or a mastoid.
_REFERENCE_SITE = "[am][12]"
#: A site of the 10-05 system (with the older T1 to T6), or a usual addition to it.
_ELECTRODE = (
    r"(?:(?:fp|af|fc|ft|cp|tp|po|[afc]{3}|[ftp]{3}|[cpo]{3}|afp|oi|nfp|[fptn])"
    rf"(?:(?:10|[1-9])h?|z)|c(?:[1-6]h?|z)|[oi](?:[12]h?|z)|o9|o10|(?:cb|sp)[12]|"
    rf"(?:f|ft|tp|p|po)1[12]|{_REFERENCE_SITE})"
)
#: The usual names of a reference that is no single electrode.
_COMMON_REFERENCE = r"(?:\w?ref[a-z]*\d?|av[a-z]*|car|le|linked.*|mast\w*|ears?|nose)"
#: What clinical systems put before every label, whatever the signal.
_PREFIX = r"(?:(?:eeg|pol)[\s_:.-]*)?"
#: An electrode with an optional reference, padding dots, unit and MNE's running number.
_DERIVATION = re.compile(
    rf"(?:raw_|{_PREFIX}){_ELECTRODE}(?:[ap]|''?)?\.*"
    rf"(?:[ _]?(?:{_ELECTRODE}|{_COMMON_REFERENCE}|raw)"
    rf"| ?[-–:/] ?(?:{_COMMON_REFERENCE}|[a-z]{{1,3}}\d*[hz]?|\(.*\)|[am\d+/]+))?"
    r"\.*(?: ?[(\[]\w?v[)\]])?(?:-\d+)?"
)
#: In the AASM's sleep montage, E1 and E2 are beside the eyes. Alone, they are EGI's.
_AASM_EOG = r"e[12] ?[-:/] ?(?:[am][12]|fpz)"
#: Keeps out numbered depth contacts, such as ACC1 in the anterior cingulate cortex.
_NO_NUMBER = r"(?! ?\d)"

#: The first type with a pattern that matches a whole word of the label wins.
_WORDS = {
    "misc": (
        "cq|eq|quality|imped[a-z]*|imp|k?ohms?|hsi|battery|counter|interpolated|"
        "time|timestamps?|index|packet|sequence|validation|unused|buffer"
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
    """Return the MNE channel type that a label names, if that is not EEG.

    "EOG LOC-A2" gives "eog", "Chin" "emg", "SpO2" "bio", "AccX" and "CQ_AF3" "misc",
    and "Event marker" "stim". Electrodes, derivations and unknown labels give None.
    """
    label = name.strip().lower()
    if re.fullmatch(_PREFIX + _AASM_EOG, label):
        return "eog"
    if _DERIVATION.fullmatch(label) and not re.search("[ce]q|imp|ohm", label):
        return None  # it is EEG even if its reference is called EOG
    spellings = label_words(name)
    for kind, words in (*_WORDS.items(), ("misc", _SENSORS)):
        pattern = f"(?<![a-z])(?:{words})(?![a-z])"
        if any(re.search(pattern, text) for text in spellings):
            return kind
    return None


def label_words(name: str) -> tuple[str, str]:
    """Spell a label as plain lower-case words, with "LeftEye" as one and as two."""
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", name))
    whole, split = (
        re.sub(r"[\W_]+", " ", text.lower()).strip()
        for text in (plain, re.sub("(?<=[a-z])(?=[A-Z])", " ", plain))
    )
    return whole, split


def is_eeg_label(name: str) -> bool:
    """Tell whether a label is a standard electrode or derivation, or says "EEG".

    It is not enough to contain an electrode's name, as "C3 offset" does.
    """
    label = name.strip().lower()
    # "EXG Channel 0" is OpenBCI's name for its EEG inputs.
    says_eeg = re.search(r"^eeg|(?<![a-z])eeg(?![a-z])|^exg channel", label)
    return bool(says_eeg or _DERIVATION.fullmatch(label))


def is_reference_site(name: str) -> bool:
    """Tell whether a label is an ear or a mastoid, which caps of every kind have."""
    return bool(re.fullmatch(_REFERENCE_SITE, name.strip().lower()))


def numbered_series(name: str) -> str | None:
    """Return the stem of a numbered contact: "e" for "E12", "la" for "LA1-LA2"."""
    found = re.fullmatch(r"([a-z' _]*?)[ _-]*\d+(?:-\w+)?", name.strip().lower())
    return found[1] if found else None


def types_of(info: mne.Info) -> dict[str, str]:
    """Map names to types. ``get_channel_types`` fails on a channel named "all"."""
    return {name: mne.channel_type(info, k) for k, name in enumerate(info["ch_names"])}
