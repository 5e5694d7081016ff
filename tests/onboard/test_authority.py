"""The unit alone, with no train around it."""

from fractions import Fraction

import pytest

from balise import (
    AuthoritySection,
    GradientProfile,
    GradientStep,
    MovementAuthority,
    SpeedProfile,
    SpeedStep,
    onboard,
)
from balise.language import decode, encode_node
from balise.onboard.national import NationalValues
from balise.onboard.position import Odometry
from balise.onboard.unit import GroupMessage, Unit
from tests.language.helpers import HEADER


@pytest.mark.parametrize(("end", "mode"), [("800.1", "FS"), ("800.0", "SR")])
def test_profiles_that_end_exactly_with_the_authority_cover_it(end, mode):
    """As floats, 100.3 + 699.8 is less than 800.1."""
    values = (
        MovementAuthority(40, (AuthoritySection(Fraction("800.1")),)),
        GradientProfile((GradientStep(0, 0), GradientStep(Fraction("100.3"), 2)), Fraction(end)),
        SpeedProfile((SpeedStep(0, 80), SpeedStep(Fraction("0.3"), 60)), None),
    )
    source = {"header": HEADER | {"N_TOTAL": 0}, "packets": [value.to_source("both") for value in values]}
    message = GroupMessage("A", (decode(encode_node(source).user),), reference=0)
    unit = onboard.read(
        Unit("1", "SR", NationalValues.default(), highest_x=2), message, Odometry(0, 10, 2, 20)
    )
    assert unit.mode == mode
