"""Level crossings: lengths and times after CSN 34 2650, as project documents apply it."""

from leu.czech.crossing.calculation import calculate_crossing
from leu.czech.crossing.file import Crossing
from leu.czech.crossing.sheet import CrossingSheet, SheetPart, SheetRow

__all__ = ["Crossing", "CrossingSheet", "SheetPart", "SheetRow", "calculate_crossing"]
