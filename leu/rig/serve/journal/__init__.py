"""The journal of `leu serve`: its folder, its writer, and its replay as a scenario."""
