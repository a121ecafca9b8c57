"""The figures of the status line."""

from mne_wavelet_clean.live.relay import Marker
from mne_wavelet_clean.live.status import Status


def status_after_a_minute(channels, verdicts):
    status = Status(channels)
    for channel, verdict, start, stop in verdicts:
        status.add(Marker(0, channel, verdict, "", start, stop, 0.5))
    for second in range(64):
        status.count(second, 250 * second)
        status.published(second, 9 if second == 40 else 0.5, second)
    return status


def test_only_unusable_stretches_of_the_last_ten_seconds_count():
    verdicts = [
        ("C3", "no_signal", 10, 30),
        ("Cz", "contaminated", 48, 52),
        ("C3", "repaired", 53, 58),
        ("Cz", "uncertain", 55, 56),
    ]
    status = status_after_a_minute(["C3", "Cz"], verdicts)
    assert status.text(63, 80) == "250 Hz | delay 0.50 s | usable: C3 100%, Cz 70%"
    assert status.text(72, 80).startswith("125 Hz")  # as long again without samples


def test_a_narrow_terminal_shows_the_worst_channels():
    verdicts = [("E40", "no_signal", 50, 60), ("E7", "no_signal", 55, 60)]
    status = status_after_a_minute([f"E{k}" for k in range(64)], verdicts)
    assert status.text(63, 65).endswith("usable: E40 0%, E7 50%, 62 more >= 100%")
