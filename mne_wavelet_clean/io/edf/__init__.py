"""EDF and BDF files, which differ only in the size of a sample."""
