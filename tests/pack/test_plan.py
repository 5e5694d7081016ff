"""The track plan stays readable."""

import xml.etree.ElementTree as ET

import pytest

from leu.report.plan import draw_plan
from tests.site.helpers import example_site


def drawn(tag, changes=None):
    return list(ET.fromstring(draw_plan(example_site(changes))).iterfind(f".//{{*}}{tag}"))


def test_long_names_with_one_beginning_are_told_apart():
    leus = {f"leus/Žďár nad Sázavou zastávka_LEU{n}": {"at": f"{n}00 m"} for n in (3, 4)}
    assert [text.text[-4:] for text in drawn("text", leus) if text.text.startswith("Žďár")] == [
        "LEU3",
        "LEU4",
    ]


@pytest.mark.parametrize(("at", "labelled"), [("1000 m", False), ("1001 m", True)])
def test_a_fouling_point_shares_the_label_of_a_sensor_in_its_place(at, labelled):
    changes = {"marks/fouling point 1/at": at}
    assert ("fouling point 1" in [text.text for text in drawn("text", changes)]) == labelled
    assert ("fouling point 1" in [title.text for title in drawn("title", changes)]) != labelled


def test_the_turnouts_lie_on_one_line():
    tracks = {f"tracks/{n}": {"start": "920 m", "end": "1300 m"} for n in (3, 4)}
    slopes = []
    for line in drawn("polyline", tracks)[1:]:
        (x0, y0), (x1, y1), _ = (map(float, point.split(",")) for point in line.get("points").split())
        slopes.append((x1 - x0) / (y1 - y0))
    assert slopes == pytest.approx([slopes[0]] * 3, rel=0.02)
