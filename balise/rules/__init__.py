"""Checks on a telegram, on one passage over a group, and on a design as a whole."""

from balise.rules.catalogue import RULES, Rule
from balise.rules.design import Option, check_design
from balise.rules.group import GroupVerdict, check_group
from balise.rules.telegram import check_telegram

__all__ = ["RULES", "GroupVerdict", "Option", "Rule", "check_design", "check_group", "check_telegram"]
