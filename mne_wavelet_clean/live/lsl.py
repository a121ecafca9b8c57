"""Loading pylsl, which is optional, and closing its outlets without losing samples."""

import time
from types import ModuleType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pylsl import StreamOutlet

#: How long an outlet stays open after its last sample, in seconds.
_LINGER_SECONDS = 1.0


def import_pylsl() -> ModuleType:
    """Return pylsl, or raise an error that says how to install it."""
    try:
        import pylsl
    except ImportError:
        raise ImportError(
            "Live streams need pylsl, the package's extra 'live'. Install it with: "
            "pip install pylsl"
        ) from None
    return pylsl


def let_consumers_finish(*outlets: "StreamOutlet") -> None:
    """Wait a moment, because LSL discards what is unread when an outlet closes."""
    if any(outlet.have_consumers() for outlet in outlets):
        time.sleep(_LINGER_SECONDS)
