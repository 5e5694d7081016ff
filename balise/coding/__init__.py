"""SUBSET-036 4.3: shaping user data into telegrams, checking them, and the reverse."""

from balise.coding.check import CodingVerdict, check_many
from balise.coding.shape import Shaping, shape_all, shape_many
from balise.coding.standard import LONG, SHORT, format_of

__all__ = ["LONG", "SHORT", "CodingVerdict", "Shaping", "check_many", "format_of", "shape_all", "shape_many"]
