"""Release speed and the place of the end of authority, after the provisional SZDC requirements of 2018."""

from leu.czech.release.decision import Assessment, Decision, Ruling
from leu.czech.release.file import ReleaseSpeed
from leu.czech.release.rules import decide_release_speed

__all__ = ["Assessment", "Decision", "ReleaseSpeed", "Ruling", "decide_release_speed"]
