"""The headings of a run log, as people and recorders write them."""

import re

from balise.base.nodes import folded

_HEADING = re.compile(r"(odometer|time|telegram|driver_action)(?:[\s_/,]*[(\[]?(?:in )?(k?m|m?s)[)\]]?)?")


def log_column(heading: str) -> tuple[str, str] | None:
    """The column that a heading such as "Odometer [km]" names, and its unit if it gives one."""
    match = _HEADING.fullmatch(folded(heading).strip("\"' #"))
    if re.fullmatch(r"\W*speed[\s_/,]*[(\[]?(?:in )?km[/_]?h[)\]]?\W*", folded(heading)):
        return "speed_kmh", ""
    return (match[1], match[2] or "") if match else None


def is_log_header(line: str) -> bool:
    if "odometer" not in line.lower():
        return False
    named = {column[0] for cell in re.split(r"[\t;,|]", line) if (column := log_column(cell))}
    return {"odometer", "telegram"} <= named
