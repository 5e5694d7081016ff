"""The files of programming tools, balise readers and spreadsheets, in and out."""

from balise.files.reading import LAYOUTS, parse_telegram, read_records, read_telegrams
from balise.files.records import Entry, Record
from balise.files.saving import FORMATS, OutputFormat, format_for, render, write_entries
from balise.telegram import INVERTED, Telegram

__all__ = [
    "FORMATS",
    "INVERTED",
    "LAYOUTS",
    "Entry",
    "OutputFormat",
    "Record",
    "Telegram",
    "format_for",
    "parse_telegram",
    "read_records",
    "read_telegrams",
    "render",
    "write_entries",
]
