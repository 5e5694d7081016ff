"""Derived packets, against values worked out by hand from the table."""

import pytest

from balise.base.errors import InputError
from balise.language import version_named
from leu.check.site import check_site
from leu.derive.distances import with_distances
from tests.level_1.helpers import ROWS, complaints, edited, planned, steps, told
from tests.site.helpers import REMOVE

ENTRIES = "outputs/BG_Lhota_L/entries"
RESTRICTION = {"packet": 65, "Q_DIR": "nominal", "NID_TSR": 1, "Q_FRONT": "rear", "V_TSR": "30 km/h"}


def test_into_the_loop(lhota):
    message = told(lhota.site, "BG_Lhota_L to L2")  # from km 10.986
    assert (message.authority.end, *message.authority.danger_point) == (964, 1064, 20)
    assert steps(message, 27) == [(0, 100), (314, 40), (364, 50)]
    assert steps(message, 21) == [(0, -9), (264, 0)]
    names = {group.nid_bg: name for name, group in lhota.site.groups.items()}
    assert [(one.at, names[one.nid_bg], one.orientation, one.reaction) for one in message.links] == [
        (458, "BG_Lhota_S2", "reverse", "service brake"),
        (950, "BG_Lhota_L2", "nominal", "trip"),
    ]


def test_through_the_loop_and_out_the_other_way(lhota):
    message = told(lhota.site, "BG_Lhota_S through S2")  # from km 12.414
    assert (message.authority.end, message.authority.target_speed) == (3914, 100)
    assert steps(message, 27) == [(0, 100), (314, 50), (1064, 40), (1114, 100)]
    assert steps(message, 21) == [(0, 12), (264, 0), (1164, 8), (2014, -3)]


def test_the_announcement_gives_an_authority_from_the_border_on(lhota):
    message = told(lhota.site, "BG_entry_up")
    assert (message.level_order, message.authority.end, message.supervised) == ((2, 500), 3000, 3300)
    assert steps(message, 21) == [(500, 3), (2400, -9), (3250, 0)]


def test_a_stop_ends_at_its_signal_and_infill_repeats_it(lhota):
    stop, infill = told(lhota.site, "BG_Lhota_L restrictive"), told(lhota.site, "BG_PrL restrictive", True)
    assert (stop.trips, stop.stop_order.end, *stop.stop_order.danger_point) == (True, 14, 314, 20)
    assert stop.first(137).packet.raw("Q_SRSTOP") == 0
    assert (infill.origin.name, infill.stop_order, infill.first(137)) == ("BG_Lhota_L", stop.stop_order, None)


def test_rounding_errs_on_the_safe_side(tmp_path):
    rows = ROWS.replace("12,900;13,250;;;80", "12,9007;13,2502;;;84").replace(
        "12,150;;;;-12", "12,1506;;;;-11,2"
    )
    site = planned(tmp_path, rows, groups={"BG_Lhota_L1": {"at": "km 11.950"}}).site
    message = told(site, "BG_Lhota_L1 to level border down")
    assert steps(message, 27) == [(0, 100), (950, 80), (1301, 100)]
    assert steps(message, 21) == [(0, 0), (200, -12)]
    site = planned(tmp_path, groups={"BG_Lhota_L": {"at": "km 10.9854"}}).site
    authority = told(site, "BG_Lhota_L to L1").authority
    assert (authority.end, authority.danger_point.at) == (984, 1064)  # of 984.6 m and 1064.6 m


@pytest.mark.parametrize(
    ("old", "new", "end", "danger"),
    [
        ("fouling point;;12,050;;1", "fouling point;;11,975;;1", 974, 989),  # too near: the end moves back
        ("Lhota;fouling point;;12,050;;1;;\n", "", 974, 984),  # unknown, so it is the signal
        (";level crossing;P7;13,100", ";level crossing;P7;12,000", 984, 1014),
    ],
)
def test_the_danger_point(tmp_path, old, new, end, danger):
    authority = told(planned(tmp_path, ROWS.replace(old, new)).site, "BG_Lhota_L to L1").authority
    assert (authority.end, authority.danger_point.at) == (end, danger)


def test_a_block_signal_protects_only_what_the_designer_says(tmp_path):
    rows = ROWS + ";signal;B;13,800;;;up;block\n"
    assert told(planned(tmp_path, rows).site, "BG_Lhota_L1 to B").supervised == 13_800 - 11_956
    plan = planned(
        tmp_path, rows, signals={"B": {"danger_point": "km 13.900", "release_speed": "calculated"}}
    )
    assert told(plan.site, "BG_Lhota_L1 to B").authority.danger_point == (13_900 - 11_956, "on board")
    assert complaints(plan.findings) == []


def test_many_gradients_are_merged_towards_safety_and_spread_where_they_can_be(tmp_path):
    hills = "".join(f";gradient;;{8.55 + n / 10:.3f};;;;{n * 7 % 13 - 6}\n" for n in range(18))
    plan = planned(tmp_path, ROWS + hills)
    notes = {finding.path: finding.message for finding in plan.findings if finding.rule == "route-fitted"}
    assert "steps of the gradient profile are merged into" in notes["BG_Lhota_S1 to level border up"]
    assert "spread over 2 telegrams" in " ".join(f.message for f in plan.findings if f.path == "BG_entry_up")
    assert complaints(plan.findings) == []  # which holds each step against the track
    assert steps(told(plan.site, "BG_Lhota_S2 to level border up"), 27) == [(0, 50), (94, 40), (144, 100)]


def test_a_route_above_32_km_counts_in_tens(tmp_path):
    plan = planned(tmp_path, ROWS.replace(";14,900;", ";60,003;"))
    message = told(plan.site, "BG_Lhota_L1 to level border down")
    assert (message.authority.end, complaints(plan.findings)) == (48_040, [])


def test_moving_a_group_is_one_edit(lhota):
    site = edited(lhota, {"groups/BG_Lhota_L2/at": "km 11.900"})
    assert told(site, "BG_Lhota_L to L2").links[-1].at == 914
    assert complaints(check_site(site)) == []


def test_a_restriction_for_track_work_needs_no_sum(lhota):
    work = {"from": "km 14.000", "to": "km 14.2003", "speed": "30 km/h", "temporary": "yes"}
    packets = [{**RESTRICTION, "D_TSR": "to km 14.000", "L_TSR": "to km 14.2003"}]
    changes = {f"groups/BG_Lhota_L{n}/balises/1/packets": packets for n in (1, 2)}
    site = edited(lhota, {"speeds/2": work, **changes})
    for label, start in (
        ("BG_Lhota_L1 to level border down", 2044),
        ("BG_Lhota_L2 to level border down", 2064),
    ):
        message = told(site, label)
        assert [(one.start, float(one.end - one.start)) for one in message.restrictions] == [(start, 200.3)]
        assert 30 not in dict(steps(message, 27)).values()


def test_each_distance_counts_from_where_the_standard_has_it(lhota):
    link = {"Q_LINKORIENTATION": "nominal", "Q_LINKREACTION": "trip", "Q_LOCACC": "2 m", "NID_BG": 1}
    authority = {"packet": 12, "Q_DIR": "nominal", "V_MAIN": "40 km/h", "V_EMA": 0, "T_EMA": "no timeout"}
    authority |= {"d_dp": "to V2", "V_RELEASEDP": 0, "L_ENDSECTION": "TO  L1", "T_ENDTIMER": "60 s"}
    authority |= {
        "D_ENDTIMERSTARTLOC": "to km 11.900",
        "sections": [{"L_SECTION": "100 m"}, {"L_SECTION": "to V1"}],
    }
    links = [{**link, "D_LINK": "to BG_Lhota_S1"}, {**link, "D_LINK": "to BG_Lhota_L1"}]
    packets = [authority, {"packet": 5, "Q_DIR": "nominal", "links": links}]
    site = edited(
        lhota, {f"{ENTRIES}/to L1/packets": packets, "outputs/BG_PrL/entries/to L1/packets": packets}
    )
    for group in ("BG_Lhota_L", "BG_PrL"):
        *_, twelve, five, _ = site.groups[group].balises[0].telegrams["to L1"].decoded.packets
        lengths = {field.name: field.quantity for field in twelve.fields if field.name[:2] in ("L_", "D_")}
        del lengths["L_PACKET"]
        assert lengths == {"L_SECTION": 214, "L_ENDSECTION": 670, "D_ENDTIMERSTARTLOC": 70, "D_DP": 130}
        assert [field.quantity for field in five.fields if field.name == "D_LINK"] == [458, 512]


def test_a_text_that_begins_with_to_is_no_distance():
    version, packet = version_named("2.1"), {"D_TEXTDISPLAY": "raw 5", "text": "to the left"}
    assert with_distances(packet, version.packets[72].body, version, measure=None) == packet


def restricting(**keys):
    return {"groups/BG_Lhota_L1/balises/1/packets": [{**RESTRICTION, "D_TSR": "1 m", "L_TSR": "1 m", **keys}]}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (restricting(D_TSR="to km 11.900"), "'km 11.900' lies 56 m on the wrong side"),
        (restricting(D_TSR="to P8"), "unknown signal, mark or group with a position 'P8'"),
        (restricting(D_TSR="to L2"), "no path leads from BG_Lhota_L1 to L2"),
        (restricting(D_TSR="to P7", Q_DIR="both"), "give Q_DIR as nominal or reverse"),
        (
            {f"{ENTRIES}/to L1/route": ["L", "S"]},
            "no path leads up from BG_Lhota_L by L - S; ahead lies L - L1",
        ),
        ({f"{ENTRIES}/to L1/route": ["L", "level border down"]}, "no path leads up"),
        ({f"{ENTRIES}/to L1/over": ["2"]}, "no path leads up"),
        ({f"{ENTRIES}/restrictive/stop_at": "L1"}, "BG_Lhota_L is not the stop group of L1"),
        ({f"{ENTRIES}/restrictive/stop_at": REMOVE}, "packets is missing"),
        ({"gradients/0/from": "km 9.000"}, "the gradient at km 8.501 is not known"),
        ({"groups/BG_Lhota_L/nominal": REMOVE}, "`at` and `nominal` come together"),
        ({"groups/BG_Lhota_L/balises/0/at": "1 m"}, "not for both"),
        ({"release_speed": "22 km/h"}, "a multiple of 5 km/h"),
        ({"trains": {"T": {"length": "20 m", "max_speed": "80 km/h"}}}, "braking curves need"),
    ],
)
def test_what_cannot_be_derived_is_refused(lhota, changes, message):
    with pytest.raises(InputError) as caught:
        edited(lhota, changes)
    assert message in str(caught.value)
