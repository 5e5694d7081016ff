"""The one record: what it vouches for, its JSON, and the functions that take and give it."""

import json

import pytest

import balise
from balise import Capture, CheckError, Entry, InputError, Place, Telegram
from tests.files.helpers import LONG, LONG_USER, SHORT, SHORT_USER, flipped, hexed, inverted, read
from tests.rules.helpers import user


def test_scripts_may_unpack_it():
    assert tuple(*read(hexed(SHORT))) == (None, None, "", SHORT_USER, SHORT, False, (), (), None)
    assert (tuple(Entry(SHORT_USER, None)), Entry(SHORT_USER, SHORT).value) == ((SHORT_USER, None, ""), SHORT)


def test_json_against_outside_vectors(outside, tmp_path):
    cases, keys = outside("shaping"), ("bits", "shaped", "user", "sb", "esb")
    (tmp_path / "all").write_text("\n".join(case["shaped"] for case in cases))
    for case, telegram in zip(cases, read(tmp_path / "all"), strict=True):
        assert [telegram.to_json()[key] for key in keys] == [case[key] for key in keys]


def test_only_a_sound_telegram_gives_its_user_data(outside, tmp_path):
    cases = [case for case in outside("conditions") if set(case["fails"]) - {"control-bits", "check-bits"}]
    (tmp_path / "all").write_text("\n".join(case["shaped"] for case in cases))
    damaged = read(tmp_path / "all")
    assert any(telegram.user for telegram in damaged)
    for telegram in damaged:
        with pytest.raises(CheckError):
            telegram.trusted_user()
    assert read(hexed(inverted(LONG)))[0].trusted_user() == LONG_USER


@pytest.mark.parametrize(
    ("telegram", "error", "cause"),
    [
        (Telegram(None, None, "", LONG_USER, LONG), CheckError, "not checked"),
        (*read(hexed(flipped(LONG, 7))), CheckError, "check bits"),
        (*read(hexed(LONG)[1:]), InputError, "too few"),
    ],
    ids=["unchecked", "damaged", "unusable"],
)
def test_what_cannot_be_trusted_is_neither_decoded_nor_written(tmp_path, telegram, error, cause):
    for use in (
        lambda t: t.decoded,
        lambda t: t.identity,
        lambda t: balise.write_entries([t], tmp_path / "a"),
    ):
        with pytest.raises(error, match=cause):
            use(telegram)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("format", ["hex", "tgm", "crc", "csv", "jsonl"])
def test_an_entry_and_a_telegram_are_written_alike(tmp_path, format):
    balise.write_entries([Entry(LONG_USER, LONG)], tmp_path / "a", format)
    balise.write_entries(read(tmp_path / "a"), tmp_path / "b", format)
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()


@pytest.mark.parametrize("format", ["hex", "csv", "jsonl"])
def test_a_plain_tuple_is_written_as_an_entry(tmp_path, format):
    plain = [(LONG_USER, LONG, "BG21"), (SHORT_USER, None, ""), [None, SHORT, "BG22"]]
    balise.write_entries(plain, tmp_path / "a", format)
    balise.write_entries([Entry(*one) for one in plain], tmp_path / "b", format)
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()
    assert [one.user for one in read(tmp_path / "a")] == [LONG_USER, SHORT_USER, SHORT_USER]


@pytest.mark.parametrize("options", [{}, {"coding_only": True}])
def test_verify_prints_just_what_to_json_gives(balise_cli, outside, tmp_path, options):
    cases = [case["shaped"] for name in ("shaping", "conditions", "third-party") for case in outside(name)]
    odd = [f'Žďár "1": {hexed(SHORT)}', hexed(inverted(LONG)), hexed(SHORT_USER), "no telegram"]
    (tmp_path / "Ústí.hex").write_text("\n".join([*cases, *odd]), encoding="utf-8")
    (tmp_path / "one.tlg").write_bytes(LONG)
    inputs = [tmp_path / "Ústí.hex", tmp_path / "one.tlg", hexed(SHORT)]
    *batches, _ = balise.verify_inputs(inputs, **options)
    printed = balise_cli("verify", "--json", *["--coding-only"] * len(options), *inputs).stdout
    assert printed.splitlines() == [json.dumps(one.to_json()) for batch in batches for one in batch]


def test_a_design_takes_both_and_a_damaged_telegram_fails(tmp_path):
    (tmp_path / "design").write_text(hexed(inverted(SHORT)))
    (tmp_path / "marked").write_text(f"deshaped;shaped;errorcode\n;{hexed(SHORT)};12")
    given = [Capture(Place(), SHORT_USER, SHORT), *read(hexed(SHORT), tmp_path / "marked")]
    report = balise.compare_with_design(given, balise.read_design(tmp_path / "design"))
    assert [(match.outcome, match.ok) for match in report.matches] == [
        ("same bits", ok) for ok in (True, True, False)
    ]


def test_the_sides_of_a_diff():
    a = balise.diff(user(NID_BG=7), user()).a
    assert (a.label, a.identity.nid_bg, a.role, a.place) == ("the telegram given", 7, "", Place())


@pytest.mark.parametrize("verb", ["shape", "convert", "verify"])
def test_the_verbs_print_the_records_json(balise_cli, verb):
    printed = json.loads(balise_cli(verb, hexed(SHORT), "--json").stdout)
    assert ("ok" in printed) == (verb == "verify")
    own = json.loads(json.dumps(read(hexed(SHORT))[0].to_json()))
    if verb == "verify":
        del own["sb"], own["esb"]
    assert printed | {"ok": None, "findings": []} == own | {"ok": None}


@pytest.mark.parametrize(("verb", "value"), [("decode", SHORT_USER), ("convert", SHORT)], ids=range(2))
def test_what_was_printed_of_an_inverted_telegram_reads_back_upright(balise_cli, tmp_path, verb, value):
    (tmp_path / "printed").write_text(balise_cli(verb, hexed(inverted(SHORT)), "--json").stdout)
    [again] = read(tmp_path / "printed")
    assert (again.value, again.inverted, again.damaged) == (value, False, False)


def test_every_shaping_of_a_telegram_warns_once(balise_cli):
    result = balise_cli("shape", "--all", hexed(inverted(SHORT)), hexed(inverted(SHORT)))
    assert result.stderr.count("[inverted]") == 2
