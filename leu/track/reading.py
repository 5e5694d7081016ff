"""A survey from the files of a line's layout."""

from collections.abc import Sequence
from pathlib import Path

from balise.base.errors import InputError, Place
from balise.base.text import open_bytes, read_up_to
from leu.track.railml import read_railml
from leu.track.railml.findings import NEEDS, needs
from leu.track.survey import Survey
from leu.track.table import read_line_table

_BEFORE_MARKUP = b"\xef\xbb\xbf\xfe\xff\0 \t\r\n"  # byte order marks, and blanks in any form of Unicode


def is_xml(path: Path) -> bool:
    with open_bytes(path) as stream:
        return read_up_to(stream, 4096).lstrip(_BEFORE_MARKUP).startswith(b"<")


def read_survey(paths: Sequence[Path]) -> Survey:
    """At most one railML file, and tables that add to it in their order."""
    railml = [path for path in paths if is_xml(path)]
    if len(railml) > 1:
        raise InputError(
            f"a layout takes one railML file, and has {railml[0]} already", Place(str(railml[1]))
        )
    survey = read_railml(railml[0]) if railml else Survey()
    for path in paths:
        if path not in railml:
            read_line_table(path, survey)
    if railml:  # the tables may have met its needs
        others = [finding for finding in survey.findings if finding.rule != NEEDS]
        survey.findings = [*others, *needs(survey, str(railml[0]))]
    return survey
