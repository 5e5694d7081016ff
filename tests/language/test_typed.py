"""Authority, profiles and linking as values, in both directions."""

import csv
from fractions import Fraction
from itertools import accumulate

import pytest
from hypothesis import given, strategies as st

from balise import (
    AuthoritySection,
    AuthorityTimer,
    CategorySpeed,
    DangerPoint,
    GradientProfile,
    GradientStep,
    InputError,
    LinkedGroup,
    Linking,
    MovementAuthority,
    Overlap,
    SpeedProfile,
    SpeedStep,
)
from balise.language import decode, encode_node, version_names
from tests.language.helpers import AUTHORITY, HEADER, bits_of, first_packet, source, user_data

TYPES = {5: Linking, 12: MovementAuthority, 21: GradientProfile, 27: SpeedProfile}
COUNTRY = HEADER["NID_C"]


def read(packet, nid_c=COUNTRY):
    return TYPES[packet.nid].from_packet(packet, *[nid_c] * (packet.nid == 5))


def written(value, version="2.1"):
    keys = value.to_source("nominal", *[COUNTRY] * isinstance(value, Linking), version)
    return first_packet(keys, version=version)


def sent(case, nid):
    """Each such packet of a run, with the odometer of its group's N_PIG 0."""
    telegrams = [(one["odometer"], decode(bytes.fromhex(one["user"]))) for one in case["balises"]]
    origins = {t.header["NID_BG"]: at for at, t in telegrams if t.header["N_PIG"] == 0}
    return [(origins[t.header["NID_BG"]], read(p)) for _, t in telegrams for p in t.packets if p.nid == nid]


@pytest.mark.parametrize(
    "name", ["fs-entry", "cover-ssp-enough", "shortening", "svl-overlap", "loa", "scale-10-cm", "scale-10-m"]
)
def test_an_authority_ends_where_another_on_board_unit_has_it(outside, name):
    (case,) = (case for case in outside("onboard") if case["id"] == name)
    points = [point for point in case["expected"] if point.get("eoa") is not None]
    assert points
    for point in points:
        origin, authority = [pair for pair in sent(case, 12) if pair[0] < point["odometer"]][-1]
        beyond = authority.supervised_location
        assert float(origin + authority.end) == point["eoa"]
        assert (beyond and float(origin + beyond)) == point["svl"]


@pytest.mark.parametrize(("name", "delay"), [("ssp-length-delay", True), ("ssp-no-length-delay", False)])
def test_a_speed_profile_has_the_ceilings_of_another_on_board_unit(outside, name, delay):
    (case,) = (case for case in outside("onboard") if case["id"] == name)
    ((_, profile),) = sent(case, 27)
    lowest = min(profile.steps, key=lambda step: step.speed)
    ceilings = [point["ceiling"] for point in case["expected"] if point["mode"] == "FS"]
    assert (lowest.speed, lowest.train_length_delay) == (min(ceilings), delay)


def test_the_linking_of_a_real_line_leads_to_its_groups(shared):
    with (shared / "vectors" / "amsterdam-utrecht.csv").open(encoding="utf-8") as file:
        log = [
            (int(at), decode(bytes.fromhex(user))) for at, user in list(csv.reader(file, delimiter=";"))[1:]
        ]
    firsts = [(at, telegram) for at, telegram in log if telegram.header["N_PIG"] == 0]
    places = {(t.header["NID_C"], t.header["NID_BG"]): at for at, t in firsts}
    links, astray = 0, set()
    for origin, telegram in firsts:
        for packet in (packet for packet in telegram.packets if packet.nid == 5):
            announced, real = 0, origin
            for group in read(packet, telegram.header["NID_C"]).groups:
                place = places[group.nid_c, group.nid_bg]
                if abs(group.at - announced - (place - real)) > 19:
                    astray.add((group.nid_bg, group.at - announced, place - real))
                else:  # only a group that is found becomes the reference
                    announced, real, links = group.at, place, links + 1
    assert links > 80
    assert astray == {(403, 590, 499)}


def test_the_gradients_of_a_real_telegram(outside):
    profile = read(decode(bytes.fromhex(outside("fields")[0]["user"])).packets[0])
    steps = (0, -8), (1217, -11), (1728, -6), (1837, -4), (2886, -5), (2943, -2), (3131, -27)
    assert profile == (steps, None)


def meaning(packet):
    """Every field up to the end mark, less what carries no meaning. Shares nothing with the typed values."""
    told, country = [], COUNTRY
    for field in packet.fields:
        if field.name in ("G_A", "V_STATIC") and field.quantity is None:
            return [*told[: -1 if field.name == "G_A" else None], "end"]
        if field.name == "NID_C":
            country = field.raw
        elif field.name == "NID_BG":
            told.append((country, field.raw))
        elif (field.name, field.raw) == ("G_A", 0):
            told[-1] = "level"
        elif field.name not in ("Q_DIR", "L_PACKET", "Q_SCALE", "N_ITER", "Q_NEWCOUNTRY"):
            told.append((field.path.partition(".")[2], field.meaning))
    return told


def test_outside_packets_keep_their_meaning(outside):
    seen = set()
    for case in outside("fields") + outside("layouts"):
        decoded = decode(bytes.fromhex(case["user"]))
        for packet in decoded.packets:
            if packet.nid in TYPES and not any(field.spare for field in packet.fields):
                assert meaning(written(read(packet), decoded.version.name)) == meaning(packet)
                seen.add(packet.nid)
    assert seen == set(TYPES)


@pytest.mark.parametrize("version", version_names())
@pytest.mark.parametrize("nid", TYPES)
@given(rng=st.randoms(use_true_random=True))
def test_any_packet_keeps_its_meaning(standard, version, nid, rng):
    def choose(node, variable):
        if "repeat" in node:
            return rng.randrange(4)
        top = (1 << variable["bits"]) - 1
        raw = rng.choice([0, top, top - 1, rng.randint(0, top), rng.randint(0, top)])
        spare = any(low <= raw <= high for low, high in variable.get("spare", ()))
        return choose(node, variable) if spare else raw

    fields = list(standard.walk(version, standard.layouts(version)[nid]["fields"], choose, {}))
    fields[0], fields[2] = ("NID_PACKET", 8, nid), ("L_PACKET", 13, len(bits_of(fields)))
    header = f"{int.from_bytes(encode_node(source(version=version)).user[:7]):056b}"[:50]
    packet = decode(user_data(header + bits_of(fields))).packets[0]
    again = written(read(packet), version)
    assert (meaning(again), read(again)) == (meaning(packet), read(packet))


def test_each_distance_of_an_authority_counts_from_its_own_origin():
    keys = {
        "sections": [{"L_SECTION": "100 m"}, {"L_SECTION": "200.5 m"} | timer(30, 50)],
        "L_ENDSECTION": "300 m",
        **timer("no timeout", 7),
        "T_ENDTIMER": 9,
        "D_ENDTIMERSTARTLOC": "20 m",
        "D_DP": "40 m",
        "V_RELEASEDP": "on board",
        "D_STARTOL": "700 m",
        "T_OL": 60,
        "D_OL": "90 m",
        "V_RELEASEOL": "national value",
    }
    authority = read(first_packet(AUTHORITY | keys))
    assert authority.sections == ((100, None), (300.5, (30, 150)), (600.5, ("no timeout", 307.5)))
    assert (authority.end_timer, authority.danger_point) == ((9, 580.5), (640.5, "on board"))
    assert authority.overlap == (690.5, "national value", (60, -99.5))
    assert (authority.supervised_location, authority.release_speed) == (690.5, "national value")
    limit = authority._replace(target_speed=40)
    assert (limit.supervised_location, limit.release_speed) == (None, None)
    assert authority._replace(overlap=None).release_speed == "on board"


def timer(timeout, metres):
    return {"T_SECTIONTIMER": timeout, "D_SECTIONTIMERSTOPLOC": f"{metres} m"}


def speeds(*categories):
    return SpeedProfile((SpeedStep(0, 80, categories=categories),), None)


def test_a_category_has_the_codes_of_its_version():
    old = written(speeds(CategorySpeed(275, 100), CategorySpeed("passenger", 90)), "1.0")
    new = written(speeds(CategorySpeed(275, 100), CategorySpeed("passenger", 90, replaces=True)), "3.0")
    assert old.raws("NC_DIFF") == [0, 11]
    assert (new.raws("Q_DIFF"), new.raws("NC_CDDIFF"), new.raws("NC_DIFF")) == ([0, 1], [9], [2])


def test_linking_names_a_country_only_where_it_changes():
    groups = zip(accumulate([10] * 4), (COUNTRY, 7, 7, COUNTRY), (1, 2, 3, "unknown"), strict=True)
    packet = written(Linking(tuple(LinkedGroup(*group, "reverse", "trip", 5) for group in groups)))
    assert (packet.raws("NID_C"), packet.raws("NID_BG")) == ([7, COUNTRY], [1, 2, 3, 16383])


def authority(*ends, speed=40, **more):
    return MovementAuthority(speed, tuple(map(AuthoritySection, ends)), **more)


@pytest.mark.parametrize(
    ("value", "version", "cause"),
    [
        (authority(100, speed=42), "2.1", "V_MAIN: 42 km/h cannot be coded exactly; the nearest are 40"),
        (authority(Fraction("100.05")), "2.1", "L_ENDSECTION: 100.05 m cannot be coded exactly"),
        (authority(100 + Fraction(1, 10**12)), "2.1", "1/1000000000000 m cannot be coded exactly"),
        (authority(Fraction("0.5"), Fraction("5000.5")), "2.1", "with Q_SCALE 1 m, which L_ENDSECTION needs"),
        (authority(200, 100), "2.1", "L_ENDSECTION: -100 m is out of range"),
        (authority(), "2.1", "at least its end section"),
        (authority(100, target_timeout=1023), "2.1", "T_EMA: 1023 s is out of range"),
        (authority(100, danger_point=DangerPoint(90, 20)), "2.1", "D_DP: -10 m"),
        (authority(9, overlap=Overlap(9, 630, AuthorityTimer(1, 0))), "2.1", "V_RELEASEOL: 630 km/h is out"),
        (GradientProfile((GradientStep(0, -255),), None), "2.1", r"gradients\[0\].G_A: 255 permille is out"),
        (GradientProfile((), None), "2.1", "at least one element"),
        (GradientProfile((GradientStep(0, 1),) * 32, 5), "2.1", "33 elements, but N_ITER allows 32"),
        (speeds(CategorySpeed(90, 100)), "2.1", "no value of NC_CDDIFF"),
        (speeds(CategorySpeed("passenger", 90)), "2.1", "Q_DIFF is missing"),
        (speeds(CategorySpeed("passenger", 90, True)), "1.1", "Q_DIFF.*has none in version 1.1"),
        (Linking((LinkedGroup(5, 1, 1, "nominal", "trip", 64),)), "2.1", "Q_LOCACC: 64 m is out of range"),
    ],
)
def test_what_does_not_fit_is_refused_with_the_cause(value, version, cause):
    with pytest.raises(InputError, match=cause):
        value.to_source("nominal", *[COUNTRY] * isinstance(value, Linking), version)


def test_a_spare_code_or_another_packet_has_no_value():
    spare = decode(encode_node(source(AUTHORITY | {"V_EMA": "raw 121"}), allow_invalid=True).user).packets[0]
    with pytest.raises(InputError, match=r"packets\[0\].V_EMA at bit 82: 121 is a spare code"):
        read(spare)
    with pytest.raises(InputError, match="expected packet 27, found packet 12"):
        SpeedProfile.from_packet(spare)
