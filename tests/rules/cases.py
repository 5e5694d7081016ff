"""For each rule: an input that breaks it, and its nearest neighbour that does not."""

from balise.language import decode
from balise.rules import Option
from tests.rules.helpers import (
    BOTH,
    GO_IN_SR,
    NOW,
    PROCEED,
    REVERSE,
    STOP_IN_SR,
    TO_LEVEL_1,
    TRIP,
    V1_0,
    V1_1,
    V2_3,
    V3_0,
    p,
    t,
    user,
)  # fmt: skip


def _national(*countries, nid=3, **codes):
    return p(nid, countries=[{"NID_C": country} for country in countries], **codes)


def _factors(speed=0, length=0, second=0):
    sets = [{"kv_steps": [{"V_NVKVINT": first}, {"V_NVKVINT": 20}]} for first in (speed, second)]
    return _national(513, Q_NVKINT=1, kv_sets=sets, kr_steps=[{"L_NVKRINT": length}, {"L_NVKRINT": 5}])


def _areas(length, gap, mode=0):
    return p(80, areas=[{"L_MAMODE": length, "M_MAMODE": mode}, {"D_MAMODE": gap}])


def _shunting(start=0):
    return p(80, areas=[{"D_MAMODE": start, "M_MAMODE": 1}])


def _order(nid, *levels):
    listed = [{"M_LEVELTR": level} for level in levels]
    return p(nid, levels=listed, **({"D_LEVELTR": 32767} if nid == 41 else {}))


def _text(nid=72, **codes):
    return p(nid, Q_TEXTCONFIRM=1, Q_TEXTREPORT=1, **codes)


def _filling(bits):
    """A short telegram in which one packet 44 and then `bits` unused bits follow the header."""
    return p(44, data="0b" + "1" * (210 - 50 - 32 - bits))


def _cut(telegram):
    """The first 210 bits of long user data."""
    return decode(telegram[:26] + bytes([telegram[26] & 0xC0]))


def _list(nid, key, count, **header):
    return t(p(nid, **{key: [{}] * count}, **({"V_MAIN": 8} if nid == 12 else {})), **header)


def _categories(count, **header):
    return t(p(51, segments=[{}, {"categories": [{}] * count}]), **header)


def alone(*packets, **header):
    return t(*packets, N_TOTAL=0, **header)


INFILL, MARKED = p(136), p(254)
STOP = (TO_LEVEL_1, TRIP, p(132, Q_ASPECT=0))

# fmt: off
TELEGRAMS = [
    ("link-direction", t(Q_UPDOWN=0), t(Q_UPDOWN=1)),
    ("medium", t(Q_MEDIA=1), t(Q_MEDIA=0)),
    ("ignored-version", t(M_VERSION=15), t(M_VERSION=16)),
    ("ignored-version", t(M_VERSION=64), t(M_VERSION=48)),
    ("newer-version", t(p(99), M_VERSION=49), t(M_VERSION=48)),
    ("position-in-group", t(N_PIG=2), t(N_PIG=1)),
    ("duplicate-position", t(N_PIG=1, M_DUP=1), t(N_PIG=0, M_DUP=1)),
    ("duplicate-position", t(N_PIG=0, M_DUP=2), t(N_PIG=1, M_DUP=2)),
    ("counter-254", t(M_MCOUNT=254), t(M_MCOUNT=253)),
    ("unlinked-single", alone(Q_LINK=0), t(Q_LINK=0)),
    ("spare-value", t(p(12, V_MAIN=121)), t(p(12, V_MAIN=120))),
    ("spare-value", t(M_VERSION=18), t(M_VERSION=17)),
    ("spare-value", t(M_DUP=3), t(M_DUP=1)),
    ("spare-value", t(p(137, Q_DIR=3)), t(p(137, Q_DIR=2))),
    ("spare-value", t(p(46, levels=[{"M_LEVELTR": 4}]), M_VERSION=V3_0), t(p(46, levels=[{"M_LEVELTR": 4}]))),
    ("spare-value", t(p(27, segments=[{"V_STATIC": 121}] * 9)), t(p(27, segments=[{"V_STATIC": 127}] * 9))),
    ("forbidden-value", t(NID_BG=16383), t(p(5, links=[{"NID_BG": 16383}]), NID_BG=16382)),
    ("rbc-identity", t(p(65, NID_TSR=127)), t(p(65, NID_TSR=126), p(65, NID_TSR=255))),
    ("rbc-identity", t(p(88, NID_LX=127)), t(p(88, NID_LX=126))),
    ("packet-length", t(p(137, L_PACKET=25)), t(p(137, L_PACKET=24))),
    ("packet-length", t(p(137, L_PACKET=0)), t(p(137, L_PACKET=24))),
    ("packet-cut-off", _cut(user(_filling(23), STOP_IN_SR)), _cut(user(_filling(32), STOP_IN_SR))),
    ("end-of-information", t(_filling(7), length="short", end="no"), t(_filling(8), length="short")),
    ("unknown-packet", t(p(99)), t(p(44))),
    ("packet-not-in-version", t(p(145), M_VERSION=V1_0), t(p(145), M_VERSION=V1_1)),
    ("packet-not-from-balise", t(p(15)), t(p(16))),
    ("discarded-packet", t(p(76), M_VERSION=V1_0), t(p(76))),
    ("packet-order", t(GO_IN_SR, p(0)), t(p(0), GO_IN_SR)),
    ("packet-order", t(GO_IN_SR, p(200), M_VERSION=V1_1), t(p(200), GO_IN_SR, M_VERSION=V1_1)),
    ("trip-with-sections", t(p(12, V_MAIN=0, sections=[{}])), t(p(12, V_MAIN=1, sections=[{}]))),
    ("first-step", t(_factors(speed=1)), t(_factors())),
    ("first-step", t(_factors(second=1)), t(_factors())),
    ("first-step", t(_factors(length=1)), t(_factors())),
    *(
        ("list-limit", _list(nid, key, most + 1), _list(nid, key, most))
        for nid, key, most in [
            (12, "sections", 5), (49, "groups", 15), (80, "areas", 3), (67, "areas", 5),
            (68, "conditions", 20), (69, "platforms", 5), (51, "segments", 15), (52, "restrictions", 3),
        ]
    ),
    ("list-limit", *(t(p(70, entries=[{"Q_SUITABILITY": 1}] * count)) for count in (4, 3))),
    ("list-limit", *(_list(52, "restrictions", count, M_VERSION=V3_0) for count in (7, 6))),
    ("list-limit", _categories(4), _categories(3)),
    ("list-limit", _categories(14, M_VERSION=V3_0), _categories(13, M_VERSION=V3_0)),
    ("no-country", t(_national(), M_VERSION=V1_0), t(_national(513), M_VERSION=V1_0)),
    ("own-country", t(_national(512, D_VALIDNV=NOW)), t(_national(512, 513, D_VALIDNV=NOW))),
    ("own-country", t(_national(512, D_VALIDNV=0)), t(_national(512, D_VALIDNV=1))),
    ("validity-not-now", t(_national(513, D_VALIDNV=NOW), M_VERSION=V1_1), t(_national(513, D_VALIDNV=NOW))),
    ("level-order-at-zero", t(p(41, D_LEVELTR=0)), t(p(41, D_LEVELTR=1))),
    ("infill-level-order", t(INFILL, p(41, D_LEVELTR=NOW)), t(INFILL, p(41, D_LEVELTR=0))),
    ("infill-packet", t(INFILL, GO_IN_SR), t(GO_IN_SR, INFILL)),
    ("infill-packet", t(INFILL, p(137, Q_DIR=BOTH)), t(INFILL, p(137, Q_DIR=REVERSE))),
    ("infill-packet", t(INFILL, p(66), M_VERSION=34), t(INFILL, p(66))),
    ("infill-packet", t(INFILL, p(44, NID_XUSER=102), M_VERSION=V3_0), t(INFILL, p(44), M_VERSION=V3_0)),
    ("infill-packet", t(INFILL, p(133), M_VERSION=V1_1), t(INFILL, p(133))),
    ("linking-from-unlinked", t(p(5), Q_LINK=0), t(INFILL, p(5), Q_LINK=0)),
    ("mode-profile-overlap", t(_areas(101, 100)), t(_areas(100, 100))),
    ("mode-profile-overlap", t(_areas(32767, 32767)), t(_areas(32766, 32767))),
    ("text-end-location", t(_text(D_TEXTDISPLAY=32767)), t(_text(D_TEXTDISPLAY=32767, L_TEXTDISPLAY=32767))),
    ("last-known-rbc", t(p(131, NID_RBC=16383)), t(p(131, NID_RBC=16382), p(42, NID_RBC=16383))),
    ("last-known-rbc", t(_text(74, NID_RBC=16383), M_VERSION=V3_0), t(_text(74), M_VERSION=V3_0)),
    ("repeated-packet", t(GO_IN_SR, STOP_IN_SR), t(GO_IN_SR, p(137, Q_DIR=REVERSE))),
    ("repeated-packet", t(p(72), p(72)), t(p(72), p(76), p(44), p(44), p(254), p(254), p(145), p(145))),
    ("repeated-packet", t(p(65, NID_TSR=1), p(65, NID_TSR=1)), t(p(65, NID_TSR=1), p(65, NID_TSR=2))),
    ("repeated-packet", t(p(66, NID_TSR=255), p(66, NID_TSR=255)), t(p(65, NID_TSR=255), p(65, NID_TSR=255))),
    ("repeated-packet", t(p(6), p(6)), t(p(6), p(6, NID_C=1), p(6, NID_VBCMK=1))),
    ("repeated-packet", t(p(88), p(88, D_LX=9)), t(p(88), p(88, D_LX=9, NID_LX=1))),
    ("repeated-packet", t(INFILL, INFILL), t(INFILL, p(136, Q_DIR=REVERSE))),
    ("repeated-through-both", t(GO_IN_SR, p(137, Q_DIR=BOTH)), t(GO_IN_SR, p(137, Q_DIR=REVERSE))),
    ("packet-count", *(t(*(p(6, NID_C=n) for n in range(count))) for count in (11, 10))),
    ("braking-values-alone", alone(p(203), M_VERSION=V1_1), alone(p(203), _national(513), M_VERSION=V1_1)),
    ("braking-values-alone", alone(p(203), M_VERSION=V1_1), t(p(203), M_VERSION=V1_1)),
    ("radio-network", t(p(245), p(45), M_VERSION=V2_3), alone(p(245), M_VERSION=V2_3)),
    ("radio-network", *(alone(p(245, Q_NETWORKTYPE=2), *rest, M_VERSION=V2_3) for rest in ([], [p(45)]))),
    ("superseded-packet", t(p(68), p(206), M_VERSION=V1_1), t(p(68), p(239), M_VERSION=V1_1)),
    ("reaction-inhibited", t(p(145), STOP_IN_SR), t(p(145), GO_IN_SR)),
    ("reaction-inhibited", t(p(145, Q_DIR=BOTH), TRIP), t(p(145, Q_DIR=REVERSE), TRIP)),
    ("reaction-inhibited", t(p(145), p(65)), t(p(145), p(66))),
    ("reaction-inhibited", t(p(145), p(88, Q_LXSTATUS=1)), t(p(145), p(88))),
    ("shunting-list-alone", alone(p(49), _areas(0, 0, mode=0)), alone(p(49), _shunting())),
    ("area-beyond-shunting", t(_areas(0, 0, mode=1)), t(p(80, areas=[{}, {"M_MAMODE": 1}]))),
    ("shunting-with-level-order", t(_order(41, 0), _shunting()), t(_order(41, 2), _shunting())),
    ("shunting-with-level-order", t(_order(41, 2, 1), _shunting()), t(_order(41, 1), _shunting(1))),
    ("shunting-with-level-order", t(_order(46, 0), _shunting()), t(p(41, D_LEVELTR=1), _shunting())),
    ("mode-profile-at-stop", t(TRIP, p(80, areas=[{"D_MAMODE": 1}])), t(TRIP, p(80))),
    ("mode-profile-at-stop", t(TRIP, p(80), M_VERSION=V1_0), t(PROCEED, p(80), M_VERSION=V1_0)),
    ("crossing-overlap", *(t(p(88, L_LX=10), p(88, NID_LX=1, D_LX=start, L_LX=5)) for start in (9, 10))),
    ("conditional-level-order", t(TO_LEVEL_1, p(46), M_VERSION=V1_0), t(TO_LEVEL_1, p(46))),
    ("restriction-revoked", t(p(65, NID_TSR=4), p(66, NID_TSR=4)), t(p(65, NID_TSR=4), p(66, NID_TSR=5))),
    ("two-radio-orders", t(p(31), p(131), M_VERSION=V3_0), t(p(31), p(42), M_VERSION=V3_0)),
    ("two-radio-orders", t(p(32), p(42), M_VERSION=V3_0), t(p(32), p(42, Q_DIR=REVERSE), M_VERSION=V3_0)),
    ("stop-unlinked", t(TRIP, Q_LINK=0), t(TRIP | {"Q_DIR": BOTH}, Q_LINK=0)),
]


def b(n_pig, *packets, size=2, **header):
    return t(*packets, N_PIG=n_pig, N_TOTAL=size - 1, **header)


def pair(*packets, **second):
    return [b(0, *packets), b(1, **second)]


def twins(first=(), second=(), size=2):
    return [b(0, *first, M_DUP=1, size=size), b(1, *second, M_DUP=2, size=size)]


def _restrictions(count):
    return [b(n, *(p(65, NID_TSR=i) for i in range(n, count, 2))) for n in (0, 1)]


PASSAGES = [
    ("group-identity", pair(NID_BG=22), pair()),
    ("group-identity", pair(NID_C=514), pair()),
    ("group-size", pair(size=3), pair()),
    ("group-link", pair(Q_LINK=0), pair()),
    ("group-version", pair(M_VERSION=V1_1), pair(M_VERSION=32)),
    ("group-counter", [b(0, M_MCOUNT=1), b(1, M_MCOUNT=2)], [b(0, M_MCOUNT=1), b(1, M_MCOUNT=255)]),
    ("group-counter", *([b(n, size=3, M_MCOUNT=c) for n, c in enumerate((0, 255, last))] for last in (1, 0))),
    ("repeated-position", [b(0), b(1), b(1)], pair()),
    ("balise-order", [b(n, size=3) for n in (0, 2, 1)], [b(n, size=3) for n in (2, 1, 0)]),
    ("missing-balise", [b(n, size=8) for n in range(7)], [b(n, size=8) for n in range(8)]),
    ("undecoded-balise", [b(0), None], pair()),
    ("undecoded-balise", [None, *pair()], pair()),
    ("undecoded-balise", [None], []),
    ("duplicate-stands-in", twins()[:1], twins()),
    ("duplicate-flags", pair(M_DUP=2), twins()),
    ("duplicate-content", twins([STOP_IN_SR]), twins([STOP_IN_SR, PROCEED], [PROCEED, STOP_IN_SR])),
    ("duplicate-content", twins([STOP_IN_SR], [GO_IN_SR]), twins([STOP_IN_SR, p(254)], [GO_IN_SR])),
    ("no-direction", [alone(STOP_IN_SR)], [alone(p(137, Q_DIR=BOTH), p(44))]),
    ("repeated-packet", [b(0, GO_IN_SR), b(1, GO_IN_SR)], twins([GO_IN_SR], [GO_IN_SR])),
    ("infill-reference", [b(0, INFILL), b(1, p(136, NID_BG=1))], [b(0, INFILL), b(1, INFILL)]),
    (
        "infill-reference",
        [b(0, p(136, NID_BG=1)), b(1, p(136, Q_NEWCOUNTRY=1, NID_C=514, NID_BG=1))],
        [b(0, p(136, NID_BG=1)), b(1, p(136, Q_NEWCOUNTRY=1, NID_C=513, NID_BG=1))],
    ),
    ("packet-count", _restrictions(11), _restrictions(10)),
    ("shunting-list-alone", pair(p(49)), [b(0, p(49)), b(1, _areas(0, 0, mode=1))]),
    ("reaction-inhibited", [b(0, TRIP), b(1, p(145))], [b(0, PROCEED), b(1, p(145))]),
    ("stop-version", pair(*STOP), pair(TO_LEVEL_1, PROCEED)),
    ("stop-version", [b(n, *STOP[: 3 * n], M_VERSION=V1_1) for n in (0, 1)], pair(TRIP)),
    ("stop-version", [b(0, *STOP[:1]), b(1, *STOP[1:])], pair(TO_LEVEL_1 | {"Q_DIR": REVERSE}, *STOP[1:])),
    ("stop-not-shunting", pair(*STOP[:2], p(132, Q_ASPECT=1)), pair(*STOP)),
    ("stop-without-level-0", pair(TO_LEVEL_1 | {"levels": [{"M_LEVELTR": 2}]}, *STOP[1:]), pair(*STOP)),
]


def switched(n_pig=0, counters=(1, 2, 3), default=(TO_LEVEL_1, TRIP, MARKED), **header):
    return [
        Option("stop", "restrictive", b(n_pig, TO_LEVEL_1, TRIP, M_MCOUNT=counters[0])),
        Option("go", "permissive", b(n_pig, PROCEED, M_MCOUNT=counters[1])),
        Option("default", "default", b(n_pig, *default, M_MCOUNT=counters[2], **header)),
    ]


def fixed(*packets, **header):
    return [Option("fixed", "fixed", b(1, *packets, **header))]


def _beside(counters):
    return {"A": switched() + switched(1, counters)}


def _links(*links):
    return {"A": fixed(p(5, links=list(links))), "B": fixed(NID_BG=22, Q_LINK=0)}


SOUND = {"A": switched() + fixed()}
DESIGNS = [
    ("fixed-counter", {"A": switched() + fixed(M_MCOUNT=1)}, {**SOUND, "B": fixed(M_MCOUNT=1, NID_BG=1)}),
    ("switched-counter", _beside((1, 255, 3)), {"A": switched(0, (255,) * 3) + fixed()}),
    ("switched-counter", _beside((1, 1, 3)), _beside((1, 2, 1))),
    ("default-header", {"A": switched(NID_BG=22)}, SOUND),
    ("default-less-restrictive", {"A": switched(default=[TO_LEVEL_1, PROCEED, p(254)])}, SOUND),
    ("default-less-restrictive", {"A": switched(default=[TRIP, p(254)])}, SOUND),
    ("default-unmarked", {"A": switched(default=[TO_LEVEL_1, TRIP])}, SOUND),
    ("shared-identity", {"A": fixed(), "B": fixed(Q_LINK=0)}, {"A": fixed(Q_LINK=0), "B": fixed(Q_LINK=0)}),
    ("unlinked-announced", _links({"NID_BG": 22}), _links({"Q_NEWCOUNTRY": 1, "NID_C": 1}, {"NID_BG": 22})),
    ("unlinked-announced", _links({"NID_BG": 22}, {"Q_LINKREACTION": 3}), _links({"Q_LINKREACTION": 3})),
]
# fmt: on
