"""From a surveyed line to a site file: what every scheme shares, and level 1."""
