"""The files of programming tools, balise readers and spreadsheets, in and out."""

from balise.files.reading import LAYOUTS, parse_telegram, read_telegrams
from balise.files.saving import FORMATS, render, write_entries

__all__ = ["FORMATS", "LAYOUTS", "parse_telegram", "read_telegrams", "render", "write_entries"]
