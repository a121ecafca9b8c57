"""EEGLAB datasets: MATLAB files, with the samples inside or in an .fdt file."""
