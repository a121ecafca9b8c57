"""Looking at recordings as a cleaning would, without cleaning them."""

from dataclasses import dataclass, field
from pathlib import Path

from .messages import one_line
from .overview import Overview
from .settings import Settings
from .task import open_source, recorded_warnings


@dataclass(frozen=True)
class Preview:
    """The overview of a recording, or why there is none."""

    overview: Overview | None = None
    warnings: list[str] = field(default_factory=list)
    error: Exception | None = None


def preview(source: Path, settings: Settings, bids_root: Path | None) -> Preview:
    """Describe a recording. Its samples are not loaded, if its format allows that."""
    try:
        with recorded_warnings() as caught:
            inst, _ = open_source(source, settings, bids_root, copies=0, load=False)
            overview = Overview.of(inst, settings.picks)
    except Exception as error:
        return Preview(error=error)
    return Preview(overview, list(dict.fromkeys(one_line(w.message) for w in caught)))
