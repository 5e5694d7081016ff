"""SUBSET-036 4.3: shaping user data into telegrams, checking them, and the reverse."""

from balise.coding.standard import LONG, SHORT, Format, format_of

__all__ = ["LONG", "SHORT", "Format", "format_of"]
