"""A module for each form of capture and waveform file; `choose` tells which one a file has."""
