"""From the layout of a station on a D3 line to its site file."""
