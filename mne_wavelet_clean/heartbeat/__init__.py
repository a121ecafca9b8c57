"""Finding the heartbeat in a channel, and estimating what it adds to the EEG.

:func:`find_beats` gives the times of the beats, and :func:`fit_heartbeat` the artifact
at those times. The two may be given different channels.
"""

from .beats import Beats
from .fit import HeartbeatFit, fit_heartbeat
from .search import evident_heartbeat, find_beats
from .template import beat_window

__all__ = [
    "Beats",
    "HeartbeatFit",
    "beat_window",
    "evident_heartbeat",
    "find_beats",
    "fit_heartbeat",
]
