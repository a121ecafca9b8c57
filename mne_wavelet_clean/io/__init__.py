"""Reading and writing recordings, annotations and sidecars."""

#: The formats that can be written, and their extensions.
FORMATS = {
    "fif": ".fif",
    "edf": ".edf",
    "bdf": ".bdf",
    "brainvision": ".vhdr",
    "eeglab": ".set",
}
