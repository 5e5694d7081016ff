"""The planner of a whole D3 line, from its table."""
