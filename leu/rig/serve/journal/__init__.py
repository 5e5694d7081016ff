"""The journal of `leu serve`: its format, its folder, its writer, and its replay as a scenario."""
