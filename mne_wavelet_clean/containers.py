"""The name, up to release 0.2, of ``cleaning``, ``recording`` and ``results``."""

from ._moved import keep_old_paths

keep_old_paths(
    __name__,
    {
        "annotate": "cleaning.annotate",
        "arguments": "cleaning.arguments recording.containers recording.picks checks",
        "array": "cleaning.array",
        "channel_labels": "recording.channel_labels",
        "clean": "cleaning.clean",
        "log": "results.log results.channel_log",
        "marks": "recording.annotations",
        "provenance": "results.provenance cleaning.provenance_record",
        "register": "cleaning.register",
        "replay": "cleaning.replay",
        "stream": "cleaning.stream",
        "transformer": "cleaning.transformer",
    },
)
