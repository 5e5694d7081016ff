"""Each rule with the severity that a change gets, that change, and its nearest neighbour that passes."""

from tests.site.helpers import REMOVE

T1, T2, THROUGH = "packet_sets/L to L1", "packet_sets/L to L2", "packet_sets/L through"
GO, GO2 = "packet_sets/L1 go", "packet_sets/L2 go"
ANN, TSR = "groups/ANN/balises/0/packets", "groups/LX/balises/1/packets/0"
BL, PRL = "outputs/to BL/entries", "outputs/to PrL/entries"
NO_BORDERS = {"marks/west border": REMOVE, "marks/east border": REMOVE, f"{BL}/through/route": REMOVE}
UNTOLD = {"packet_sets/slow ahead": []}  # only LX tells of the crossing and the restriction
NOMINAL = {"Q_DIR": "nominal"}
LINK = {"Q_LINKORIENTATION": "nominal", "Q_LINKREACTION": "trip", "Q_LOCACC": "2 m"}
VALUES = {"packet": 3, **NOMINAL, "D_VALIDNV": "now", "countries": [513], "defaults": "national"}
LEVEL = {"packet": 21, **NOMINAL, "gradients": [{"D_GRADIENT": 0, "Q_GDIR": "uphill", "G_A": 0}]}


def pair(path, wrong, right, **also):
    return {**also, path: wrong}, {**also, path: right}


def group(number, *places, packets=(), **keys):
    balises = [{"at": at, "packets": [] if n else list(packets)} for n, at in enumerate(places)]
    return {"NID_BG": number, "balises": balises, **keys}


def moved(name, first, step=3):
    return {f"groups/{name}/balises/{n}/at": f"{first + n * step:g} m" for n in (0, 1)}


def speeds(*steps):
    segments = [{"D_STATIC": f"{at} m", "V_STATIC": speed, "Q_FRONT": "rear"} for at, speed in steps]
    return {"packet": 27, **NOMINAL, "segments": segments}


def restriction(number):
    return {
        "packet": 65,
        **NOMINAL,
        "NID_TSR": number,
        "D_TSR": "1000 m",
        "L_TSR": "9 m",
        "Q_FRONT": "rear",
        "V_TSR": "50 km/h",
    }


def restricting(count):
    """Four groups in a row, whose restrictions all lie beyond the last."""
    numbers = [range(10 + start, 10 + min(start + 8, count)) for start in range(0, 32, 8)]
    return {
        f"groups/X{n}": group(
            900 + n, f"{7000 + 50 * n} m", f"{7003 + 50 * n} m", packets=map(restriction, some)
        )
        for n, some in enumerate(numbers)
    }


def sections(count):
    """Before the infill's own two, and the one that begins at its group."""
    listed = [{"L_SECTION": "100 m" if n else "1400 m"} for n in range(count)]
    return {f"{ANN}/1/sections": listed, f"{ANN}/1/L_ENDSECTION": f"{700 - 100 * count} m"}


def to_buffer_stop(length, danger):
    stop = {"kind": "buffer stop", "at": "km 11.790", "track": "2"}
    changes = {"marks/end": stop, "signals/L2": REMOVE, "groups/BL2": REMOVE, "outputs/to BL2": REMOVE}
    changes |= {f"{BL}/track 2/route": ["L", "end"], f"{T2}/3": REMOVE, f"{T2}/0/V_RELEASEDP": "5 km/h"}
    return changes | {f"{T2}/0/L_ENDSECTION": f"{length} m", f"{T2}/0/D_DP": f"{danger} m"}


def condition(at):
    listed = [{"D_TRACKCOND": at, "L_TRACKCOND": "50 m", "M_TRACKCOND": "lower pantograph"}]
    return {
        "groups/EXANN/balises/1/packets": [
            {"packet": 68, **NOMINAL, "Q_TRACKINIT": "profile", "conditions": listed}
        ]
    }


REPOSITIONING = [{"packet": 16, **NOMINAL, "L_SECTION": "100 m"}]
UNKNOWN = {f"{GO}/3/links/1/NID_BG": "unknown"}
TIMER = {f"{THROUGH}/0/sections/0/T_SECTIONTIMER": "60 s"}
AT_BORDER = {f"{GO}/0/L_ENDSECTION": "1717 m"}
SAME_PLACE = {"signals/L2/at": "km 11.800", "groups/BL2/end_of_authority": REMOVE, f"{T1}/3": REMOVE}
DISTANT = {
    "signals/D": {
        "at": "km 9.960",
        "faces": "up",
        "lamps": ["d_green"],
        "aspects": {"clear": {"steady": "d_green", "permits": "yes"}},
    },
    "outputs/to PrL/follows": "D",
    PRL: {
        "restrictive": {"M_MCOUNT": 1, "packets": []},
        "permissive": {"M_MCOUNT": 2, "packets": ["infill for BL", "L to L1", "slow ahead"]},
    },
}
TWO_WAYS = {"groups/EXIT/balises/1/packets/1": {**VALUES, "V_NVUNFIT": "60 km/h"}}
BEYOND_EXIT = {"speeds/2": {"from": "km 14.000", "to": "km 14.100", "speed": "60 km/h"}}
PACKET_65 = {**restriction(1), "L_TSR": "200 m"}
FROM_TRACK_1 = {
    TSR: REMOVE,
    **UNTOLD,
    f"{GO}/4": {**PACKET_65, "D_TSR": "1317 m"},
    f"{THROUGH}/4": {**PACKET_65, "D_TSR": "2117 m"},
}
SHUNT = {
    "packet": 80,
    **NOMINAL,
    "areas": [
        {
            "D_MAMODE": "700 m",
            "M_MAMODE": "shunting",
            "V_MAMODE": "20 km/h",
            "L_MAMODE": "0 m",
            "L_ACKMAMODE": "100 m",
            "Q_MAMODE": 0,
        }
    ],
}
OVERLAP = {f"{T1}/0/D_STARTOL": "100 m", f"{T1}/0/T_OL": "60 s", f"{T1}/0/V_RELEASEOL": "20 km/h"}
ONE_FOR_BOTH = {f"{BL}/track 2/route": REMOVE, f"{BL}/track 2/packets": ["L to L1"]}
PROTECTED = {"packet": 88, **NOMINAL, "NID_LX": 7, "D_LX": "595 m", "L_LX": "10 m", "Q_LXSTATUS": "protected"}
NO_STATION_ENTRY = {
    "marks/W1": REMOVE,
    "marks/F1": REMOVE,
    "tracks/1/start": "km 11.700",
    "tracks/2/start": "km 11.700",
}
BACKWARDS = {
    "groups/BL1/balises/1/packets": [
        {
            "packet": 12,
            "Q_DIR": "reverse",
            "V_MAIN": "40 km/h",
            "V_EMA": 0,
            "T_EMA": "no timeout",
            "L_ENDSECTION": "90 m",
        }
    ]
}


def in_station(*tracks, at=11500):
    """The restriction comes from a group on each of these tracks, and from no other."""
    given = [{**PACKET_65, "D_TSR": f"{13100 - at} m"}]
    keys = {"packets": given, "Q_LINK": "unlinked"}
    groups = {f"groups/X{n}": group(n, f"{at} m", f"{at + 3} m", track=str(n), **keys) for n in tracks}
    return {TSR: REMOVE, **UNTOLD, **groups}


RAILCAR = {"length": "25 m", "max_speed": "30 km/h", "brake_position": "passenger P", "brake_percentage": 150}


def hilly(changes):
    """The route from L1 is derived."""
    slopes = {
        f"gradients/{4 + n}": {"from": f"{12_000 + 40 * n} m", "slope": f"{n % 7} permille"}
        for n in range(changes)
    }
    return {**slopes, "outputs/to BL1/entries/permissive": {"M_MCOUNT": 2, "route": ["L1", "east border"]}}


def after_the_station(*tracks):
    """A fixed group on the line then repeats the line speed."""
    return {**in_station(*tracks), "groups/EXANN/balises/1/packets": [speeds((0, "100 km/h"))]}


TRACK = [  # changes to level-1-site.yaml
    ("link-unknown", "error", *pair(f"{T1}/3/links/0/NID_BG", 114, 104)),
    ("link-unknown", "error", *pair(f"{T1}/3/links/0/NID_BG", 101, 104)),
    ("link-unknown", "error", UNKNOWN, {**UNKNOWN, "groups/EXANN/balises/1/packets": REPOSITIONING}),
    ("link-distance", "error", *pair(f"{T1}/3/links/0/D_LINK", "805 m", "802 m")),
    ("link-distance", "warning", *pair(f"{T1}/3/links/0/D_LINK", "796 m", "798 m")),
    ("link-distance", "error", moved("BL1", 11743), moved("BL1", 11781)),
    ("link-orientation", "error", moved("EXANN", 13000, -3), moved("EXANN", 13000, 4)),
    (
        "link-skipped",
        "error",
        *pair("groups/X", group(9, "km 12.900", "km 12.903"), group(9, "km 13.600", "km 13.603")),
    ),
    (
        "link-skipped",
        "error",
        *pair(
            "groups/X",
            group(9, "km 11.500", "km 11.503", track="2"),
            group(9, "km 11.500", "km 11.503", track="2", Q_LINK="unlinked"),
        ),
    ),
    (
        "link-reaction",
        "warning",
        {f"{T1}/3/links/0/Q_LINKREACTION": "service brake"},
        {f"{GO}/3/links/1/Q_LINKREACTION": "service brake"},
    ),
    ("links-unchecked", "note", {f"{GO}/3/links/3": {**LINK, "D_LINK": "90 m", "NID_BG": 9}}, {}),
    (
        "repositioning",
        "error",
        {f"{GO}/4": REPOSITIONING[0]},
        {"groups/EXANN/balises/1/packets": REPOSITIONING},
    ),
    (
        "repositioning",
        "error",
        *pair(
            "groups/X",
            group(9, "km 8.000", packets=REPOSITIONING),
            group(9, "km 8.000", "km 8.003", packets=REPOSITIONING),
        ),
    ),
    ("authority-end", "error", *pair(f"{T1}/0/L_ENDSECTION", "818 m", "817.5 m")),
    ("authority-end", "error", *pair(f"{T1}/0/L_ENDSECTION", "806 m", "807 m")),
    ("authority-end", "error", *pair(f"{T1}/0/L_ENDSECTION", "17 m", "817 m")),
    ("authority-end", "error", {"signals/L1/faces": "down"}, {"signals/L1/at": "km 11.805"}),
    ("authority-end", "error", *pair("groups/BL1/end_of_authority", "km 11.795", "km 11.800")),
    ("authority-end", "error", AT_BORDER, {**AT_BORDER, f"{GO}/0/V_EMA": "80 km/h"}),
    ("authority-end", "error", AT_BORDER, {f"{GO}/0/L_ENDSECTION": "1718 m"}),
    ("authority-end", "error", {**NO_BORDERS, f"{GO}/0/L_ENDSECTION": "1400 m"}, NO_BORDERS),
    ("authority-end", "error", to_buffer_stop(808, 0), to_buffer_stop(797, 10)),
    (
        "authority-end",
        "error",
        {**to_buffer_stop(797, 10), f"{T2}/0/V_EMA": "5 km/h"},
        to_buffer_stop(757, 10),
    ),
    ("authority-end", "warning", *pair("packet_sets/stop/0/L_ENDSECTION", "18 m", "17 m")),
    ("authorities-unchecked", "note", {**NO_BORDERS, "groups/EXIT/balises/0/packets": []}, NO_BORDERS),
    ("authority-past-stop", "error", {f"{ANN}/1/L_ENDSECTION": "2800 m"}, {}),
    ("authority-past-stop", "error", *pair(f"{BL}/through/when/L1", "stop", "go")),
    (
        "authority-past-stop",
        "warning",
        {f"{T1}/0/V_EMA": "40 km/h"},
        {f"{T1}/0/V_EMA": "40 km/h", f"{BL}/track 1/when/L1": "go", f"{BL}/through/when/L1": "go"},
    ),
    (
        "group-out-of-reach",
        "error",
        {**moved("BL1", 11791), f"{T1}/0/L_ENDSECTION": "810 m"},
        {f"{T1}/0/L_ENDSECTION": "810 m"},
    ),
    ("group-out-of-reach", "warning", {f"{T1}/0/V_RELEASEDP": 0}, {f"{ANN}/1/V_RELEASEDP": 0}),
    ("danger-point", "error", *pair(f"{T1}/0/D_DP", "51 m", "50 m")),
    ("danger-point", "error", *pair(f"{T1}/0/D_DP", "101 m", "100 m", **{"marks/F2": REMOVE})),
    (
        "danger-point",
        "warning",
        *pair(f"{ANN}/1/D_DP", "201 m", "200 m", **{"marks/W1": REMOVE}),
    ),
    ("danger-point", "error", to_buffer_stop(797, 11), to_buffer_stop(797, 10)),
    ("danger-points-unchecked", "note", {"marks/F2": REMOVE}, {"marks/F1": REMOVE}),
    ("release-speed", "error", *pair(f"{GO}/0/V_RELEASEDP", "65 km/h", "on board")),
    ("release-speed", "warning", *pair(f"{GO}/0/V_RELEASEDP", "45 km/h", "40 km/h")),
    ("release-speed", "warning", *pair(f"{T1}/0/D_DP", "5 m", "6 m")),
    ("signal-speed", "error", *pair(f"{GO}/0/V_MAIN", "105 km/h", "100 km/h")),
    (
        "section-timer",
        "error",
        *pair(f"{THROUGH}/0/sections/0/D_SECTIONTIMERSTOPLOC", "818 m", "817 m", **TIMER),
    ),
    ("aspect-order", "error", {f"{BL}/track 1/when/L": "through", f"{BL}/through/when/L": "track 1"}, {}),
    ("aspect-order", "warning", {f"{BL}/track 1/when/L": "track 2", f"{BL}/track 2/when/L": "track 1"}, {}),
    ("aspect-order", "warning", {f"{THROUGH}/0/V_MAIN": "95 km/h"}, {f"{T1}/0/V_MAIN": "95 km/h"}),
    ("wrong-route", "error", *pair(f"{BL}/track 2/route", ["L", "L1"], ["l", "l2"])),
    ("wrong-route", "error", *pair(f"{BL}/through/route", ["L", "L1"], REMOVE)),
    ("wrong-route", "error", *pair(f"{BL}/through/route", ["L", "east border"], ["L", "L1", "east border"])),
    (
        "wrong-route",
        "error",
        {f"{BL}/restrictive/route": ["L", "L1"]},
        {"outputs/to BL1/entries/permissive/route": "L1"},
    ),
    (
        "route-ambiguous",
        "warning",
        {**SAME_PLACE, f"{BL}/track 1/route": REMOVE},
        {**SAME_PLACE, f"{PRL}/track 1/route": ["L", "L1"]},
    ),
    (  # another warning on that message does not hide it
        "route-ambiguous",
        "warning",
        {**SAME_PLACE, f"{BL}/track 1/route": REMOVE, f"{T1}/0/V_RELEASEDP": "45 km/h"},
        {**SAME_PLACE, f"{PRL}/track 1/route": ["L", "L1"], f"{T1}/0/V_RELEASEDP": "45 km/h"},
    ),
    (
        "route-ambiguous",
        "warning",
        *pair(
            "groups/ENTRY/balises/1/packets",
            [speeds((0, "100 km/h"), (1710, "end of profile"))],
            [speeds((0, "100 km/h"), (1700, "end of profile"))],
        ),
    ),
    (
        "routes-unchecked",
        "note",
        {"groups/BL/balises/0/at": REMOVE, "groups/BL/balises/1/at": REMOVE, **UNTOLD},
        {},
    ),
    ("profile-short", "error", *pair(f"{T1}/1/segments/1/D_STATIC", "866 m", "867 m")),
    ("profile-short", "error", *pair(f"{T1}/2/gradients/2/D_GRADIENT", "599 m", "600 m")),
    ("profile-short", "error", {f"{T1}/2": REMOVE}, {f"{T1}/2/gradients/2": REMOVE}),
    (
        "profile-short",
        "warning",
        {f"{T1}/2": REMOVE, f"{ANN}/3/gradients/2": REMOVE, f"{PRL}/track 1": REMOVE},
        {f"{ANN}/3/gradients/2": REMOVE},
    ),
    ("profile-short", "error", *pair(f"{ANN}/2/segments/0/D_STATIC", "501 m", "500 m")),
    ("speed-too-high", "error", *pair(f"{T2}/1/segments/1/D_STATIC", "218 m", "217 m")),
    ("speed-too-high", "error", *pair(f"{GO2}/1/segments/1/D_STATIC", "136 m", "137 m")),
    ("speed-too-high", "error", *pair(f"{T2}/1/segments/1/V_STATIC", "45 km/h", "40 km/h")),
    ("speed-too-high", "error", *pair("marks/W2/speed", "35 km/h", "40 km/h")),
    (
        "speed-too-high",
        "error",
        {"groups/EXANN/balises/1/packets": [{"packet": 66, **NOMINAL, "NID_TSR": 1}]},
        {},
    ),
    ("speed-too-high", "error", *pair(f"{GO}/0/V_EMA", "105 km/h", "100 km/h", **AT_BORDER)),
    ("speed-too-high", "warning", *pair("groups/BL1/speed", "95 km/h", "100 km/h")),
    (
        "speed-too-high",
        "warning",
        *pair(
            f"{T2}/1/segments/1/categories",
            *([{"Q_DIFF": "replacing", "NC_DIFF": "passenger", "V_DIFF": f"{v} km/h"}] for v in (45, 40)),
        ),
    ),
    ("speeds-unchecked", "note", *pair("speeds", REMOVE, [])),
    ("below-track", "note", *pair("speeds/0/speed", "45 km/h", "44 km/h")),
    ("below-track", "note", *pair("gradients/1/slope", "-7 permille", "-7.1 permille")),
    ("gradient-too-high", "error", *pair("gradients/1/slope", "-8.1 permille", "-8 permille")),
    ("gradient-too-high", "error", *pair(f"{GO}/2/gradients/1/D_GRADIENT", "168 m", "167 m")),
    (
        "gradient-too-high",
        "error",
        *pair(
            "gradients/4", *({"from": "km 11.300", "track": "2", "slope": f"{n} permille"} for n in (-1, 1))
        ),
    ),
    (
        "gradient-too-high",
        "error",
        *pair(
            "groups/X",
            group(9, "km 10.000", "km 9.997", packets=[LEVEL]),
            group(9, "km 8.000", "km 7.997", packets=[LEVEL]),
        ),
    ),
    ("gradients-unchecked", "note", *pair("gradients/0/from", "km 9.001", "km 9.000")),
    (
        "train-length-delay",
        "warning",
        {f"{GO2}/1/segments/0/Q_FRONT": "front"},
        {f"{T2}/1/segments/0/Q_FRONT": "front"},
    ),
    ("train-length-delay", "warning", {f"{TSR}/Q_FRONT": "front"}, {}),
    (
        "unfitted-speed",
        "error",
        *pair(
            "groups/EXIT/balises/1/packets/1",
            *({**VALUES, "V_NVUNFIT": f"{v} km/h"} for v in (65, 60)),
            **BEYOND_EXIT,
        ),
    ),
    (
        "unfitted-speed",
        "error",
        *pair("groups/ANN/balises/1/packets", *([{**VALUES, "V_NVUNFIT": f"{v} km/h"}] for v in (105, 100))),
    ),
    (
        "national-values-differ",
        "warning",
        *pair("groups/ANN/balises/1/packets", [{**VALUES, "V_NVSTFF": "30 km/h"}], [VALUES], **TWO_WAYS),
    ),
    ("infill-group", "error", *pair("packet_sets/infill for BL/0/NID_BG", 104, 103)),
    ("infill-group", "error", *pair("packet_sets/infill for BL/0/NID_BG", 101, 103)),
    ("infill-group", "error", *pair("packet_sets/infill for BL/0/NID_BG", 999, 103, **UNTOLD)),
    ("infill-group", "warning", *pair("outputs/to PrL/follows", "L1", ["L", "L1"])),
    ("infill-differs", "error", *pair(f"{PRL}/track 1/packets/1", "L through", "L to L1")),
    (
        "infill-differs",
        "error",
        {f"{PRL}/restrictive/packets": ["infill for BL", "L to L1"]},
        {f"{PRL}/restrictive/packets": ["infill for BL", "stop"]},
    ),
    (
        "infill-differs",
        "error",
        {"outputs/to PrL/default/packets": ["failed", "infill for BL", "L to L2"]},
        {},
    ),
    ("infill-differs", "error", {f"{BL}/track 1/packets/1": restriction(5)}, {f"{T1}/4": restriction(5)}),
    (
        "infill-differs",
        "warning",
        {f"{PRL}/through": REMOVE, f"{PRL}/track 1/when/L": ["track 1", "through"]},
        {f"{PRL}/through": REMOVE},
    ),
    ("infill-differs", "error", {**DISTANT, f"{BL}/track 1": REMOVE}, DISTANT),
    ("infill-packets-unchecked", "note", DISTANT, {}),
    ("infill-late", "warning", moved("PrL", 10_300), moved("PrL", 9960)),
    ("target-late", "warning", UNTOLD, {**UNTOLD, "trains": {"railcar": RAILCAR}}),
    ("target-late", "warning", {"groups/BL2/balises/1/packets": []}, {}),
    ("route-fitted", "note", hilly(30), hilly(3)),
    ("infill-unlinked", "warning", {f"{ANN}/4/links/2": REMOVE}, {}),
    ("level-border", "error", *pair(f"{ANN}/0/D_LEVELTR", "513 m", "512 m")),
    ("level-border", "error", *pair(f"{ANN}/0/D_LEVELTR", "100 m", "488 m")),
    (
        "level-border",
        "error",
        *pair("groups/EXANN/balises/0/packets/0/levels/0/M_LEVELTR", "level 1", "level 0"),
    ),
    ("level-border", "error", *pair("marks/west border/at", "km 9.487", "km 9.488")),
    ("level-border", "error", *pair("marks/west border/direction", "down", REMOVE)),
    ("entry-without-authority", "error", {f"{ANN}/1": REMOVE}, {}),
    ("entry-without-authority", "error", {f"{ANN}/0": REMOVE}, {"groups/EXANN/balises/0/packets": []}),
    ("crossing-place", "error", *pair("marks/P7/at", "km 12.606", "km 12.605")),
    ("crossing-place", "warning", *pair("packet_sets/P7 open/0/L_LX", "101 m", "100 m")),
    (
        "crossing-number",
        "warning",
        {"packet_sets/P7 closed/0/NID_LX": 8},
        {"packet_sets/P7 closed/0/NID_LX": 8, "packet_sets/P7 open/0/NID_LX": 8, **UNTOLD},
    ),
    ("restriction-place", "error", *pair(f"{TSR}/L_TSR", "199 m", "250 m")),
    ("restriction-place", "error", *pair(f"{TSR}/V_TSR", "55 km/h", "50 km/h")),
    ("restriction-place", "error", {TSR: REMOVE, **UNTOLD}, {}),
    ("restriction-place", "warning", *pair(f"{TSR}/L_TSR", "251 m", "250 m")),
    (
        "restriction-place",
        "warning",
        {f"{GO}/4": restriction(5)},
        {f"{GO}/4": restriction(5), "speeds/1/temporary": "no"},
    ),
    ("places-unchecked", "note", {"speeds/1": REMOVE}, {"speeds/1/temporary": "no"}),
    ("places-unchecked", "note", {"marks/P7": REMOVE}, {}),
    ("places-unchecked", "note", NO_BORDERS, {}),
    ("places-unchecked", "note", condition("500 m"), {}),
    ("revocation-unknown", "warning", *pair("groups/EXIT/balises/1/packets/0/NID_TSR", 2, 1)),
    (
        "revocation-unknown",
        "warning",
        {"groups/ENTRY/balises/1/packets": [{"packet": 66, **NOMINAL, "NID_TSR": 1}]},
        {},
    ),
    ("announced-late", "warning", condition("472 m"), condition("473 m")),
    ("memory-limit", "error", restricting(31), restricting(30)),
    ("memory-limit", "error", sections(5), sections(4)),
    ("authority-missing", "error", {f"{GO}/0": REMOVE}, {f"{GO}/0": REMOVE, "scheme": REMOVE}),
    (
        "authority-missing",
        "warning",
        {f"{T1}/0": REMOVE, f"{BL}/track 1/route": REMOVE, "scheme": REMOVE},
        {"scheme": REMOVE},
    ),
    ("other-direction", "warning", {"packet_sets/stop/1/Q_DIR": "reverse"}, {}),
    ("other-direction", "warning", {f"{GO}/2/Q_DIR": "both"}, {}),
    ("other-direction", "warning", *pair("packet_sets/failed/0/Q_DIR", "reverse", "nominal")),
    ("wrong-role", "error", {"groups/BL1/role": "information"}, {"groups/BL1/role": "stop"}),
    ("wrong-role", "error", {"groups/LX/role": "infill"}, {}),
    ("wrong-role", "error", {f"{PRL}/track 1/packets": ["L to L1"]}, {f"{PRL}/track 1/packets": []}),
    ("information-unsafe", "error", *pair("outputs/to LX/default/packets/0", "P7 closed", "P7 open")),
    (
        "information-unsafe",
        "error",
        {"outputs/to LX/default/packets/0": REMOVE},
        {"outputs/to LX/entries/permissive/packets": []},
    ),
    ("level-1-scheme", "error", *pair("stops", ["level 0"], ["level 0", "level 1"])),
    ("level-1-scheme", "error", {"groups/BL1/Q_LINK": "unlinked"}, {"groups/EXANN/Q_LINK": "unlinked"}),
    ("above-line-speed", "warning", *pair("speeds/0/speed", "101 km/h", "100 km/h")),
    (
        "signal-unguarded",
        "error",
        {"outputs/to BL/follows": "P7_closed", "outputs/to BL/entries/track 1/when/P7_closed": "on"},
        DISTANT,
    ),
    ("far-from-signal", "error", {"outputs/to BL/follows": "L1"}, {}),
    ("far-from-signal", "warning", {"outputs/to BL/follows": ["L", "L1"]}, {}),
    (
        "signal-unguarded",
        "error",
        {"outputs/to BL/follows": ["L", "L1"], "outputs/to BL1/follows": "P7_closed"},
        {"outputs/to BL/follows": ["L", "L1"]},
    ),
    ("far-from-signal", "warning", moved("BL", 10899), moved("BL", 10900)),
    ("far-from-signal", "error", *pair("groups/BL/end_of_authority", "km 11.001", "km 10.990")),
    ("fouling-point", "error", *pair("marks/F2/at", "km 11.799", "km 11.800")),
    (
        "speed-too-high",
        "warning",
        in_station(1, 2),
        {**FROM_TRACK_1, f"{GO2}/4": {**PACKET_65, "D_TSR": "1337 m"}},
    ),
    ("speed-too-high", "warning", *pair("packet_sets/P7 open/0/V_LX", "100 km/h", "95 km/h")),
    ("danger-points-unchecked", "note", *pair(f"{T1}/0/D_OL", "51 m", "50 m", **OVERLAP)),
    ("danger-points-unchecked", "note", NO_STATION_ENTRY, {**NO_STATION_ENTRY, f"{ANN}/1/D_DP": "0 m"}),
    (
        "danger-point",
        "error",
        *pair(
            "signals/M",
            *({**DISTANT["signals/D"], "kind": "main", "at": at} for at in ("km 11.149", "km 11.150")),
        ),
    ),
    (
        "level-border",
        "error",
        {
            "groups/EXIT/balises/0/packets/0/Q_DIR": "reverse",
            "groups/EXIT/balises/0/packets/0/levels/0/M_LEVELTR": "level 1",
            "groups/EXANN/balises/0/packets": [],
        },
        {"groups/EXANN/balises/0/packets": []},
    ),
    (
        "level-border",
        "warning",
        {
            "groups/ENTRY/balises/0/packets/0/Q_DIR": "reverse",
            "groups/ENTRY/balises/0/packets/0/levels/0/M_LEVELTR": "level 0",
            f"{ANN}/0": REMOVE,
        },
        {f"{ANN}/0": REMOVE},
    ),
    (
        "places-unchecked",
        "note",
        *pair("groups/EXIT/balises/0/packets/0/levels/0/M_LEVELTR", "level 2", "level 0"),
    ),
    ("information-unsafe", "error", {"packet_sets/P7 open/0": {**PROTECTED, "D_LX": "395 m"}}, {}),
    (
        "places-unchecked",
        "note",
        {"groups/X": group(9, "km 12.000", "km 12.003", packets=[PROTECTED])},
        {},
    ),
    (
        "authority-past-stop",
        "error",
        *pair(
            "groups/EXANN/balises/1/packets",
            *(
                [{**BACKWARDS["groups/BL1/balises/1/packets"][0], "V_MAIN": 0, "Q_DIR": way}]
                for way in ("nominal", "reverse")
            ),
        ),
    ),
    ("route-ambiguous", "warning", ONE_FOR_BOTH, {f"{BL}/track 2": REMOVE, f"{PRL}/track 2": REMOVE}),
    (
        "profile-short",
        "error",
        *pair(
            "groups/EXANN/balises/1/packets",
            *([speeds((0, "50 km/h"), (end, "end of profile"))] for end in (699, 700)),
        ),
    ),
    (
        "release-speed",
        "error",
        *pair("groups/ANN/balises/1/packets", *([{**VALUES, "V_NVREL": f"{v} km/h"}] for v in (65, 40))),
    ),
    (
        "gradients-unchecked",
        "note",
        {"groups/EXANN/balises/1/packets": [{"packet": 141, **NOMINAL, "Q_GDIR": "uphill", "G_TSR": 9}]},
        {},
    ),
    (
        "authority-end",
        "error",
        *({**to_buffer_stop(end, 0), f"{T2}/3": SHUNT} for end in (808, 700)),
    ),
    (
        "permissive-with-stop",
        "warning",
        *pair(f"{GO}/4", *({"packet": 137, **NOMINAL, "Q_SRSTOP": say} for say in ("stop", "go"))),
    ),
]

PB2, BREACH = "latches/breach/sensors/PB2", {"outputs/BG12/follows": "S", "groups/BG12/guards": "both"}
ON_THE_LINE = {f"outputs/{name}": REMOVE for name in ("BG12", "BG11")} | {
    f"groups/{name}": REMOVE for name in ("BG12", "BG11")
}
FAR_LEU = {"leus/LEU1/at": "751 m"}
INSTALLATION = [  # changes to site.yaml
    (
        "signal-unguarded",
        "error",
        {"outputs/BG21/follows": "breach", "outputs/BG22/follows": "breach"},
        {"outputs/BG21/follows": "breach"},
    ),
    (
        "signal-never-stops",
        "error",
        {"signals/S/aspects/stop/permits": "yes"},
        {"signals/S/aspects": {"go": {"steady": "green", "permits": "yes"}}},
    ),
    (
        "far-from-signal",
        "error",
        {**BREACH, **moved("BG12", 849.9, -12)},
        {**BREACH, **moved("BG12", 880, -3)},
    ),
    ("far-from-signal", "warning", *pair("signals/S/at", "500 m", "500.5 m")),
    ("latch-stops-nobody", "error", ON_THE_LINE, {"groups/BG11": REMOVE, "outputs/BG11": REMOVE}),
    ("latch-stops-nobody", "error", {**moved("BG12", 1400), **moved("BG11", 1700)}, moved("BG12", 1400)),
    ("fouling-point", "error", *pair(f"{PB2}/at", "998.9 m", "1000 m")),
    ("fouling-point", "error", *pair(f"{PB2}/at", "1051 m", "1005 m")),
    ("fouling-point", "warning", *pair(f"{PB2}/at", "1005.1 m", "1005 m")),
    ("fouling-point", "error", moved("BG22", 999.9, -3), moved("BG22", 1000, -3)),
    ("off-track", "error", *pair(f"{PB2}/at", "1301 m", "1300 m")),
    (
        "track-missing",
        "warning",
        {"groups/BG22/track": REMOVE},
        {"tracks/2/start": "1300 m", "tracks/2/end": "1400 m", "groups/BG22/track": REMOVE},
    ),
    ("implausible-time", "error", *pair("times/c4_hold", "2 s", "490 ms")),
    ("implausible-time", "warning", *pair("times/c4_hold", "500 ms", "490 ms")),
    ("implausible-time", "warning", *pair("times/settling", "6 s", "5 s")),
    ("implausible-time", "error", *pair("times/passage_gap", "6 min", "1 min")),
    ("implausible-time", "error", *pair("times/lawful_limit", "2 h", "10 min")),
    (
        "restrictive-with-go",
        "error",
        {"packet_sets/stop order/2/Q_SRSTOP": "go"},
        {"packet_sets/stop order/2": REMOVE},
    ),
    ("unfitted-speed", "error", moved("BG23", 847), moved("BG23", 810, -3)),
    ("unfitted-speed", "error", *pair("speeds/0/from", "787 m", "788 m")),
    (
        "unfitted-speed",
        "error",
        *pair("speeds/1", *({"from": "0 m", "to": "99 m", "speed": f"{v} km/h"} for v in (75, 80))),
    ),
    ("positions-unchecked", "note", {"signals/S/faces": REMOVE}, {}),
    (
        "positions-unchecked",
        "note",
        {"marks/fouling point 2": REMOVE},
        {"marks/fouling point 2/track": REMOVE},
    ),
    ("waived", "note", {**FAR_LEU, "groups/BG11/waive": {"long-cable": "the supplier agrees"}}, FAR_LEU),
    (
        "waiver-unused",
        "warning",
        {"groups/BG11/waive": {"long-cable": "the supplier agrees"}},
        {**FAR_LEU, "groups/BG11/waive": {"long-cable": "the supplier agrees"}},
    ),
]

NO_BG11 = {"groups/BG11": REMOVE, "outputs/BG11": REMOVE}
AT_60 = {
    "line_speed": "60 km/h",
    **{f"packet_sets/line speed {way}/0/V_NVUNFIT": "60 km/h" for way in ("nominal", "reverse")},
}
D3 = [  # changes to site.yaml with `scheme: D3 variant 2` and no `speeds`
    ("d3-missing", "error", NO_BG11, {**NO_BG11, **AT_60}),
    (
        "d3-missing",
        "error",
        NO_BG11,
        {**NO_BG11, "speeds": [{"from": "-500 m", "to": "800 m", "speed": "60 km/h"}]},
    ),
    ("d3-missing", "error", {"groups/BG12": REMOVE, "outputs/BG12": REMOVE}, {}),
    ("d3-missing", "error", {"groups/BG23": REMOVE}, {}),
    ("d3-missing", "error", moved("BG23", 803, -3), moved("BG23", 803.1, -3)),
    (
        "d3-missing",
        "error",
        {"groups/BG22": REMOVE, "outputs/BG22": REMOVE},
        {"outputs/BG22/follows": ["S", "breach"]},
    ),
    ("d3-missing", "error", {PB2: REMOVE}, {}),
    ("d3-missing", "error", {"marks/fouling point 2": REMOVE}, {}),
    ("d3-missing", "error", {"marks/boundary board": REMOVE}, {}),
    ("d3-missing", "error", {"groups/BG12/balises/1": REMOVE}, {}),
    (
        "d3-missing",
        "error",
        {"tracks/3": {"start": "920 m", "end": "1300 m"}},
        {"tracks/3": {"start": "1300 m", "end": "1400 m"}},
    ),
    ("d3-missing", "error", {"signals/S/faces": "up"}, {}),
    ("d3-missing", "error", {"stops": ["level 1"]}, {"stops": ["level 0"]}),
    ("d3-order", "error", *pair("marks/boundary board/at", "553 m", "554 m")),
    ("d3-distance", "error", moved("BG12", 600.1), moved("BG12", 600)),
    ("d3-distance", "error", moved("BG12", 499.9), moved("BG12", 500)),
    ("d3-distance", "error", moved("BG11", 199), moved("BG11", 200)),
    ("d3-distance", "error", moved("BG21", 1000.8, -3), moved("BG21", 1000.7, -3)),
    ("d3-direction", "error", moved("BG23", 847), moved("BG23", 847, -3)),
    ("d3-direction", "error", {"groups/BG12/guards": "reverse"}, {"groups/BG12/guards": "both"}),
    (
        "d3-packets",
        "error",
        {"packet_sets/stop order/2": REMOVE},
        {"packet_sets/stop order/3": {"packet": 132, **NOMINAL, "Q_ASPECT": "stop"}},
    ),
    (
        "d3-packets",
        "error",
        {"outputs/BG12/default/packets/1": REMOVE},
        {"outputs/BG12/default/packets/2": REMOVE},
    ),
    ("d3-packets", "error", {"outputs/BG21/entries/permissive/packets/1": "to level 0"}, {}),
    ("d3-packets", "error", {"packet_sets/to level 0/0/Q_DIR": "nominal"}, {}),
    ("d3-packets", "error", *pair("packet_sets/line speed nominal/0/D_VALIDNV", "1 m", "0 m")),
    ("d3-packets", "warning", {"packet_sets/stop order/0/levels/1": REMOVE}, {}),
    ("d3-speed", "error", {"packet_sets/station speed reverse/0/V_NVUNFIT": "45 km/h"}, {}),
    ("d3-speed", "warning", *pair("line_speed", "85 km/h", "84 km/h")),
    ("d3-speed", "error", {"line_speed": "105 km/h", "speeds": []}, {"line_speed": "100 km/h", "speeds": []}),
]

RUN, P1800 = "line/crossings/P1800/calculation/signals/0/speeds/0", "line/crossings/P1800"


def second_crossing(at, **keys):
    return {
        "marks/P2": {"kind": "level crossing", "at": at},
        "line/crossings/P2": {"in_order": "P2_ok", **keys},
    }


def calculated(at):
    """It has the way from SA alone, and needs 45.3 s, in which a train runs 926 m from SB."""
    run = [{"length": f"{at - 10200} m", "speed": "80 km/h"}, {"length": "80 m", "speed": "40 km/h"}]
    return second_crossing(
        f"{at} m", calculation={"d_p": "13.13 m", "signals": [{"name": "SA", "speeds": run}]}
    )


CROSSINGS = [  # changes to line/site.yaml
    ("crossing-distance", "error", *pair(f"{RUN}/length", "43 m", "42 m")),
    ("crossing-distance", "warning", *pair(f"{RUN}/length", "21 m", "22 m")),
    ("crossing-distance", "error", *pair("marks/P1800/at", "km 10.100", "km 10.170")),
    ("crossing-delay", "error", *pair(f"{RUN}/speed", "20 km/h", "80 km/h")),
    ("crossing-delay", "error", *pair(f"{RUN}/speed", "10 km/h", "40 km/h", **{f"{RUN}/length": "21 m"})),
    ("crossing-delay", "warning", *pair(f"{RUN}/speed", "85 km/h", "80 km/h")),
    ("crossing-delay", "error", calculated(11954), calculated(11953)),
    ("crossing-delay", "error", second_crossing("km 12.700"), second_crossing("km 12.000")),
    ("crossing-delay", "warning", second_crossing("km 12.300"), second_crossing("km 12.100")),
    ("implausible-time", "warning", *pair("line/hold", "29 s", "30 s")),
]
