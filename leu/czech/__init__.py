"""The Czech scheme for regional lines: station planner, line consent, crossings and release speed."""
