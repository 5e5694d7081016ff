import pytest

from balise.base.errors import InputError
from leu.load import FullSiteFile, load_site, parse_site
from tests.czech.helpers import EXAMPLES, document, edited

SITE = """
name: Entry signal
M_VERSION: "2.1"
NID_C: 513
Q_LINK: linked
leus: {LEU: {}}
signals:
  L:
    lamps: [red, yellow, green]
    aspects:
      stop: {steady: red, permits: no}
      siding: {steady: yellow, permits: yes}
      main: {steady: green, permits: yes}
    RELEASE
packet_sets:
  stop:
    - &stop {packet: 12, Q_DIR: nominal, V_MAIN: trip order, V_EMA: 0, T_EMA: no timeout, L_ENDSECTION: 0 m}
outputs:
  out:
    leu: LEU
    follows: L
    entries:
      restrictive: {M_MCOUNT: 1, packets: [stop]}
      siding: {state: permissive, when: {L: siding}, M_MCOUNT: 2, packets: [{<<: *stop, V_MAIN: 40 km/h, L_ENDSECTION: 600 m}]}
      main: {state: permissive, when: {L: main}, M_MCOUNT: 3, packets: [{<<: *stop, V_MAIN: 100 km/h, L_ENDSECTION: 900 m}]}
    default: {M_MCOUNT: 0, packets: [stop]}
groups:
  BG: {NID_BG: 1, balises: [{output: out}, {packets: []}]}
"""  # noqa: E501
OVERLAP = "{signal: exit, beyond: [{kind: train route, speed: 100 km/h, at: %d m}]}"
ENTRY = "release_speed: {signal: entry, outside_etcs: Siding, danger_point: 100 m}"
UNTOUCHED = (0, None, None)


def site(release, *swaps):
    text = SITE.replace("RELEASE", release)
    for old, new in swaps:
        assert old in text
        text = text.replace(old, new)
    return parse_site(document(text), EXAMPLES)


def authorities(site, output="out"):
    """L_ENDSECTION, D_DP and V_RELEASEDP as a train reads them."""
    return {
        role: tuple(packet.quantity(name) for name in ("L_ENDSECTION", "D_DP", "V_RELEASEDP"))
        for role, telegram in site.outputs[output].telegrams.items()
        for packet in telegram.decoded.packets
        if packet.nid == 12
    }


@pytest.mark.parametrize(
    ("release", "siding", "main"),
    [
        (f"release_speed: {OVERLAP % 80}", (600, 80, 20), (900, 80, 20)),
        (f"release_speed: {OVERLAP % 45}", (590, 55, 10), (890, 55, 10)),
        (f"release_speed: {OVERLAP % 30}", (600, 30, 0), (900, 30, 0)),
        ("release_speed: release-speed.yaml", (590, 80, 20), (890, 80, 20)),
        ("release_speed: {signal: entry}", (600, 0, 0), (900, 0, 0)),
        (ENTRY, (600, 100, 20), (900, 100, 0)),
        (f"release_speed_by_aspect: {{main: {OVERLAP % 70}}}", (600, None, None), (890, 80, 20)),
        (
            f"release_speed: {OVERLAP % 50}\n    release_speed_by_aspect: {{main: release-speed.yaml}}",
            (600, 50, 10),
            (890, 80, 20),
        ),
    ],
)
def test_packet_12_gets_the_values(release, siding, main):
    expected = {"restrictive": UNTOUCHED, "siding": siding, "main": main, "default": UNTOUCHED}
    assert authorities(site(release)) == expected


def test_a_file_is_found_beside_the_site(tmp_path):
    (tmp_path / "návěstidla").mkdir()
    (tmp_path / "návěstidla" / "L1.yaml").write_text(OVERLAP % 60)
    text = SITE.replace("RELEASE", "release_speed: návěstidla\\L1.yaml")
    (tmp_path / "site.yaml").write_text(text, encoding="utf-8")
    assert authorities(load_site(tmp_path / "site.yaml"))["main"] == (900, 60, 10)


def test_a_signal_with_only_stop_orders_has_the_values_there_and_still_trips():
    text = edited(EXAMPLES / "site.yaml", ("    faces: down\n", f"    release_speed: {OVERLAP % 70}\n"))
    station = parse_site(document(text))
    assert authorities(station, "BG21") == {"restrictive": (0, 80, 20), "default": (0, 80, 20)}
    assert authorities(station, "BG12") == {"restrictive": UNTOUCHED, "default": UNTOUCHED}
    packets = station.outputs["BG21"].telegrams["restrictive"].decoded.packets
    assert [packet.raw("V_MAIN") for packet in packets if packet.nid == 12] == [0]


MAIN = "{<<: *stop, V_MAIN: 100 km/h, L_ENDSECTION: 900 m}"
SIDING = "      siding: {state: permissive, when: {L: siding}"


@pytest.mark.parametrize(
    ("release", "swaps", "message"),
    [
        ("release_speed: absent.yaml", [], "signals.L.release_speed: there is no file"),
        ("release_speed: [a]", [], "expected keys with values"),
        (ENTRY, [("900 m}", "900 m, d_dp: 5 m, V_RELEASEDP: 20 km/h}")], "leave D_DP out"),
        (ENTRY, [(SIDING, "#"), ("when: {L: main}, ", "")], "whose release speeds differ"),
        (ENTRY, [(SIDING, "#")], "no packet 12 is sent under the aspect siding"),
        (ENTRY.replace("Siding", "sidng"), [], "unknown aspect 'sidng'"),
        (ENTRY.replace(", danger_point: 100 m", ""), [], "danger_point is missing"),
        (ENTRY.replace("100 m", "100.25 m"), [], "cannot be coded exactly"),
        (ENTRY, [(MAIN, f"{MAIN}, {MAIN.replace('*stop', '*stop, Q_DIR: reverse')}")], "two authorities"),
        (f"release_speed: {OVERLAP % 70}", [("900 m}", "10 m}")], "leaves no end section"),
        (
            f"{ENTRY}\n    release_speed_by_aspect: {{main: &e {{signal: entry}}, siding: *e}}",
            [],
            "never used",
        ),
        (
            ENTRY,
            [("follows: L", "follows: key"), ("leus:", "inputs: key\nleus:")],
            "no output that follows L sends a packet 12",
        ),
    ],
)
def test_refused(release, swaps, message):
    with pytest.raises(InputError) as error:
        site(release, *swaps)
    assert message in str(error.value)
    assert error.value.place.line


def test_the_schema_describes_both_forms():
    jsonschema = pytest.importorskip("jsonschema")
    validator = jsonschema.Draft202012Validator(FullSiteFile.model_json_schema())
    for release, valid in (("a.yaml", True), (OVERLAP % 70, True), ("{signal: block}", False)):
        assert validator.is_valid(document(SITE.replace("RELEASE", f"release_speed: {release}"))) == valid
