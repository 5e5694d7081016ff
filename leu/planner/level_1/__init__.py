"""The level 1 planner. It places groups and names routes; the site derives the packets from those."""
