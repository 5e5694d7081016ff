"""Eurobalise telegrams: encode, shape, verify and receive."""
