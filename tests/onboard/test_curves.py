"""`balise curves` where no outside figure reaches. The right values are worked out here from the formulas."""

import json

import pytest

from balise.language import decode, encode_node, to_source
from balise.onboard.braking.deceleration import safe, slopes_under
from balise.onboard.braking.model import BrakingModel
from balise.onboard.file import TrainSpec
from balise.onboard.national import NationalValues
from balise.onboard.start import national_of, train_of
from leu.examples import FOLDER
from tests.language.helpers import HEADER
from tests.sim.helpers import shipped, yaml

LAMBDA = {
    "length": "400 m",
    "max_speed": "160 km/h",
    "brake_position": "passenger P",
    "brake_percentage": "120",
}
TABLE = {
    "emergency": "1 m/s2",
    "service": "0.8 m/s2",
    "emergency_build_up": "3 s",
    "service_build_up": "5 s",
    "Kdry": "1",
    "Kwet": "1",
}
GAMMA = LAMBDA | {"brake_percentage": None, "brake_tables": [TABLE]}
EXACT = {"Q_NVINHSMICPERM": "yes"}


def given(train):
    return {key: value for key, value in train.items() if value is not None}


@pytest.fixture
def curves(balise_cli, tmp_path):
    def run(train, *args, target=None, **keys):
        file = {"train": given(train), "target": target or {"at": "5000 m"}, "speeds": ["72 km/h"], **keys}
        (tmp_path / "curves.yaml").write_text(json.dumps(file))
        result = balise_cli("curves", tmp_path / "curves.yaml", *(args or ["--json"]))
        return result if args or result.exit_code else json.loads(result.stdout)

    return run


def test_the_allowance_for_the_speed_error(curves):
    speed = 20 + (2 + 10 * 42 / 470) / 3.6
    assert curves(GAMMA)["EBI"] == pytest.approx(speed**2 / 2 + 3 * speed, abs=0.001)


@pytest.mark.parametrize(
    ("national", "factor"),
    [({}, 0.55 * 0.8), ({"M_NVEBCL": "99 %"}, 0.9 * 0.8), ({"M_NVAVADH": "0.5"}, 0.55 * 0.9)],
)
def test_kdry_by_confidence_and_kwet_by_adhesion(curves, national, factor):
    table = TABLE | {"Kdry": [f"{1 - n / 20:.2f}" for n in range(10)], "Kwet": "0.8"}
    assert curves(GAMMA | {"brake_tables": [table], "national": national})["EBD"] == pytest.approx(
        200 / factor, abs=0.001
    )


@pytest.mark.parametrize(("p12", "p23", "kv"), [(1, 1.2, 0.8), (0.5, 0.9, 0.6), (0.876, 1.276, 0.75)])
def test_kv_between_its_two_tables(curves, p12, p23, kv):
    """120 % gives 0.976 m/s2."""
    national = {
        "Kv": "0.8",
        "Kv_high": "0.6",
        "A_NVP12": f"{p12} m/s2",
        "A_NVP23": f"{p23} m/s2",
        "Kr": {"0 m": "1", "400 m": "0.5"},
    }
    assert curves(LAMBDA | {"national": national})["EBD"] == pytest.approx(200 / (0.976 * kv), abs=0.001)


def test_the_guidance_curve_with_kn(curves):
    normal = {
        "deceleration": ["0.1 m/s2", "0.3 m/s2", "0.9 m/s2"],
        "A_SB01": "0.5 m/s2",
        "A_SB12": "0.8 m/s2",
        "Kn_downhill": "4 m/s2",
    }
    train = GAMMA | {"normal_service": normal, "rotating_mass": "0 %", "national": {"Q_NVGUIPERM": "yes"}}
    row = curves(train, gradients=[{"from": "0 m", "slope": "-10 permille"}])
    assert row["GUI"] == row["P"] == pytest.approx(200 / (0.3 - 0.0981 + 0.04), abs=0.001)
    assert curves(train | {"national": {}})["GUI"] is None


def test_feedback_shortens_the_indication(curves):
    slow = {"brake_tables": [TABLE | {"service_build_up": "10 s"}], "national": {"Q_NVSBFBPERM": "yes"}}
    rows = [curves(GAMMA | slow | {"service_brake_feedback": answer}) for answer in ("no", "yes")]
    assert [row["I"] - row["P"] for row in rows] == pytest.approx([20 * 12, 20 * 9], abs=0.002)


def test_acceleration_before_the_brake_bites():
    spec = TrainSpec.model_validate(given(GAMMA | {"traction_cut_off": "1 s", "national": EXACT}))
    target = BrakingModel(train_of(spec), national_of(spec), slopes_under([], 400)).stop("", 0)
    run = (20 + 0.3) * 1 + (20.6 + 0.4) * 2  # 0.6 m/s2 for 1 s, then at most 0.4 for 2 s
    assert target.limits(20, 0.6).emergency == pytest.approx(-(21.4**2) / 2 - run)


def test_the_calculated_release_speed(curves):
    """The trip comes 12.5 + 2 x 5 + 10 + 100 m beyond the end, and 10 m/s needs 30 + 50 m."""
    target = {
        "at": "5000 m",
        "supervised_location": "5212.6 m",
        "release_speed": "calculated",
        "last_group": "4000 m",
        "accuracy": "5 m",
    }
    row = curves(GAMMA | {"national": EXACT}, target=target)
    assert (row["calculated_release_speed_kmh"], row["release_speed_kmh"]) == (36, 36)
    assert row["release_start_m"] == pytest.approx(100 / 1.6 + 50)


@pytest.mark.parametrize(
    ("train", "keys", "words"),
    [
        ({"max_speed": "210 km/h"}, {}, "the conversion model holds up to 200 km/h, not 210 km/h"),
        ({"brake_percentage": "29"}, {}, "a brake percentage of 30 to 250, not 29"),
        ({"brake_percentage": "251 %"}, {}, "a brake percentage of 30 to 250, not 251"),
        ({"length": "901 m"}, {}, "in passenger P up to a length of 900 m"),
        ({"length": "1501 m", "brake_position": "freight G"}, {}, "in freight G up to a length of 1500 m"),
        ({"brake_percentage": None}, {}, "need `brake_percentage` or `brake_tables`"),
        ({"max_speed": None}, {}, "max_speed is missing"),
        ({"brake_tables": [TABLE]}, {}, "not both"),
        ({"national": {"Kv": {"10 km/h": "1"}}}, {}, "the first from 0 km/h"),
        (
            {"brake_percentage": "40"},
            {"gradients": [{"from": "0 m", "slope": "-30 permille"}]},
            "cannot stop on the slope of -30 permille",
        ),
        (
            {},
            {"gradients": [{"from": "9 m", "slope": "0"}, {"from": "9 m", "slope": "0"}]},
            "must begin beyond the one before",
        ),
        ({}, {"target": {"at": "900 m", "supervised_location": "800 m"}}, "lies before the end of authority"),
        (
            {},
            {"target": {"at": "900 m", "speed": "40 km/h", "release_speed": "9 km/h"}},
            "has no release_speed",
        ),
    ],
)
def test_what_is_refused(curves, train, keys, words):
    result = curves(LAMBDA | train, **keys)
    assert (result.exit_code, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert words in result.stderr


def test_a_slope_that_no_curve_reaches_is_no_reason_to_refuse(curves):
    steep = [{"from": "0 m", "slope": "-90 permille"}, {"from": "1000 m", "slope": "0 permille"}]
    assert curves(LAMBDA, gradients=steep) == curves(LAMBDA)


def test_level_track_is_not_assumed_in_silence(curves):
    result = curves(LAMBDA, "--json", gradients=[{"from": "4900 m", "slope": "2 permille"}])
    assert result.stderr == "note: No gradient is given before 4900 m: the track there was taken as level.\n"


def test_the_plot(balise_cli, tmp_path):
    assert balise_cli("curves", FOLDER / "curves.yaml", "--plot", tmp_path / "curves.svg").exit_code == 0
    assert all(
        words in (tmp_path / "curves.svg").read_text("utf-8")
        for words in ("EBI: emergency", "release speed 30.8")
    )


@pytest.mark.parametrize(("position", "kv"), [("freight P", 0.5), ("passenger P", 0.8)])
def test_the_correction_factors_of_packet_3(position, kv):
    (sent, *_) = (t.decoded for _, _, t in shipped().telegrams() if t.decoded.packets[0].nid == 3)
    source = dict(yaml(to_source(sent))["packets"][0])
    sets = [
        {"Q_NVKVINTSET": "freight", "kv_steps": [{"V_NVKVINT": "0 km/h", "M_NVKVINT": "0.5"}]},
        {
            "Q_NVKVINTSET": "passenger",
            "A_NVP12": "0.5 m/s2",
            "A_NVP23": "0.6 m/s2",
            "kv_steps": [{"V_NVKVINT": "0 km/h", "M_NVKVINT": "0.9", "M_NVKVINT_HIGH": "0.8"}],
        },
    ]
    lengths = [{"L_NVKRINT": "0 m", "M_NVKRINT": "1.0"}, {"L_NVKRINT": "300 m", "M_NVKRINT": "0.75"}]
    source |= {"Q_NVKINT": "present", "kv_sets": sets, "kr_steps": lengths, "M_NVKTINT": "1.25"}
    national = NationalValues.from_packets(
        decode(encode_node({"header": HEADER, "packets": [source]}).user).packets[0]
    )
    train = train_of(TrainSpec.model_validate(LAMBDA | {"brake_position": position}))
    assert safe(train, national, slopes_under([], 400), (), ()).at(10, 0) == pytest.approx(0.976 * kv * 0.75)
    assert national.kt == 1.25
