"""The results of ERA's braking curves tool and ERTMS Solutions' tests, through `balise curves`."""

import json

import pytest

from balise.curves.file import CurvesFile
from balise.curves.study import BrakingCurves
from balise.onboard.braking.conversion import converted

CASES = range(51)


def kmh(speed):
    return f"{speed * 3.6:.7f} km/h"


def table(steps, unit="", over=kmh):
    return {over(start): f"{value} {unit}".strip() for start, value in steps}


def file_of(case, speeds):
    given, national, target = case["train"], dict(case["national"]), case["target"]
    train = {
        "length": f"{given['length']} m",
        "max_speed": kmh(given["max_speed"]),
        "traction_cut_off": f"{given['T_traction_cut_off']} s",
        **{
            key: given[key] for key in ("brake_position", "service_brake_command", "traction_cut_off_command")
        },
    }
    if given["rotating_mass"] is not None:
        train["rotating_mass"] = f"{given['rotating_mass']} %"
    if given["type"] == "lambda":
        train["brake_percentage"] = given["brake_percentage"]
        national |= {"Kv": table(national["Kv"]), "Kr": table(national["Kr"], over="{} m".format)}
    else:
        brakes = {"emergency": table(given["A_eb"], "m/s2"), "service": table(given["A_sb"], "m/s2")}
        times = {"emergency_build_up": f"{given['T_eb']} s", "service_build_up": f"{given['T_sb']} s"}
        train["brake_tables"] = [brakes | times | {key: table(given[key]) for key in ("Kdry", "Kwet")}]
    if "A_ns" in given:
        train["normal_service"] = {"deceleration": table(given["A_ns"], "m/s2")}
    if "A_NVMAXREDADH" in national:
        national["A_NVMAXREDADH2"] = f"{national.pop('A_NVMAXREDADH')} m/s2"
    stop = target["type"] == "EOA"
    return {
        "train": train | {"national": national},
        "gradients": [{"from": f"{at} m", "slope": f"{slope} permille"} for at, slope in case["gradient"]],
        "slippery": [{"from": f"{start} m", "to": f"{end} m"} for start, end in case.get("slippery", ())],
        "target": {"at": f"{target['location']} m"}
        | (
            {"supervised_location": f"{target['svl']} m", "release_speed": kmh(target["release_speed"])}
            if stop
            else {"speed": kmh(target["speed"])}
        ),
        "speeds": [kmh(speed) for speed in speeds],
    }


def distances(case, balise_cli, path):
    """(name, speed, ours, theirs) of each distance, theirs brought to v3.6.0."""
    listed = case["expected"].get("distance", {})
    speeds = sorted({speed for points in listed.values() for speed, _ in points})
    if not speeds:
        return
    path.write_text(json.dumps(file_of(case, speeds)))
    result = balise_cli("curves", path, "--json")
    rows = dict(zip(speeds, map(json.loads, result.stdout.splitlines()), strict=True))
    for name, points in listed.items():
        for speed, theirs in points if name != "pre_indication" else ():
            earlier = 4 * speed * (name == "I" and case["edition"] == "3.4.0")
            yield (
                name,
                speed,
                rows[speed]["release_start_m" if name == "RSM_start" else name],
                theirs + earlier,
            )


def inner_figures(case):
    """(kind, name, speed, ours, theirs) of what the command does not print."""
    train, expected, moving = case["train"], case["expected"], case["target"]["speed"] > 0
    if "national" in case:
        curves = BrakingCurves(CurvesFile.parse(file_of(case, ())))
        model = curves.train.brakes[0]
        own = dict(zip(("T_be", "T_bs"), curves.build_up, strict=True))
    else:
        model = converted(train["brake_percentage"], train["brake_position"], train["length"], 160)
        kto = model.kto if moving else 1
        own = {"T_eb": model.emergency_time * kto, "T_sb": model.service_time * kto}
    own |= {"V_lim_eb": model.emergency.next_start(0), "V_lim_sb": model.service.next_start(0)}
    for kind in ("time", "speed"):
        yield from ((kind, name, None, own[name], theirs) for name, theirs in expected.get(kind, {}).items())
    for name, points in expected.get("deceleration", {}).items():
        for speed, *before, theirs in points:
            if before:
                ours = getattr(curves.model, name[2:]).at(speed, curves.at - before[0])
            else:
                ours = (model.emergency if name == "A_eb" else model.service).below(speed - 1e-6)
            yield "deceleration", name, speed, ours, theirs


@pytest.mark.parametrize("index", CASES)
def test_every_undisputed_figure(outside, balise_cli, tmp_path, index):
    cases = outside("braking")
    assert len(cases) == len(CASES)
    case = cases[index]
    figures = [("distance", *one) for one in distances(case, balise_cli, tmp_path / "curves.yaml")]
    figures += inner_figures(case)
    wrong = [
        (name, speed, ours, theirs)
        for kind, name, speed, ours, theirs in figures
        if [name, speed] not in case.get("disputed", ())
        and ours != pytest.approx(theirs, abs=case["tolerance"][kind])
    ]
    assert figures
    assert wrong == []


@pytest.mark.parametrize("name", ["tool51-lambda", "tool51-gamma"])
def test_the_only_figures_with_speed_error_and_correction_factors(outside, balise_cli, tmp_path, name):
    """They are disputed, as that tool works on a grid of about 5 m. Without a factor we are 100 m off."""
    (case,) = (one for one in outside("braking") if one["id"] == name)
    off = {name: ours - theirs for name, _, ours, theirs in distances(case, balise_cli, tmp_path / "c.yaml")}
    assert all(abs(off[limit]) < 7 for limit in ("EBI", "SBI2", "W")), off
