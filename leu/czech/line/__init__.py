"""The line consent, which sets the covering signals at both ends of a single-track section."""
