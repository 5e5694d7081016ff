"""The line consent, which sets the covering signals at both ends of a single-track section."""

from leu.czech.line.consent import LineConsent
from leu.czech.line.file import LineSpec, line_drivers
from leu.czech.line.points import SpringPoints

__all__ = ["LineConsent", "LineSpec", "SpringPoints", "line_drivers"]
