"""Driving a level 1 line: each train with each odometer, over every route and aspect."""

from leu.proof.driving.line import DrivenLine, drive_line

__all__ = ["DrivenLine", "drive_line"]
