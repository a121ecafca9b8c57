"""``python -m mne_wavelet_clean``."""

from .cli import main

if __name__ == "__main__":
    raise SystemExit(main())
