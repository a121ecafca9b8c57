"""Reading and writing recordings, annotations and sidecars."""

from .._moved import keep_old_paths

keep_old_paths(__name__, {"table": "io.tables.table"})

#: The formats that can be written, and their extensions.
FORMATS = {
    "fif": ".fif",
    "edf": ".edf",
    "bdf": ".bdf",
    "brainvision": ".vhdr",
    "eeglab": ".set",
}
