"""Opening and saving, as requests."""

import json
import os
from base64 import b64decode, b64encode

import pytest

import balise
from balise.base.errors import InputError
from balise.editor.draft import MAX_TELEGRAMS
from balise.files import FORMATS
from tests.editor.helpers import SHAPED, USER, VECTORS, ask, errors, flipped, opened, show
from tests.platforms import make_link, not_on_windows

OTHER_SHAPING = balise.shape(
    USER, sb=200 + next(n for n in range(99) if balise.shape_all(bytes.fromhex(USER), 200 + n))
)


def save(drafts, path, format, agree=False, **more):
    request = {"drafts": drafts, "format": format, "path": path and str(path), **more}
    result = ask("save", **request)
    return ask("save", **request, agreed=[one["key"] for one in result["questions"]]) if agree else result


def asked(result):
    return [" ".join((one["text"], *one["lines"])) for one in result["questions"]]


def test_every_vendor_s_file_opens_by_path_and_by_upload(shared):
    folder = shared / "vectors" / "files"
    for name, expected in json.loads((folder / "expected.json").read_text()).items():
        content = b64encode((folder / name).read_bytes()).decode()
        for request in ({"path": f'"{folder / name}" '}, {"content": content, "name": name}):
            assert [one["opened"]["value"] for one in ask("open", **request)["drafts"]] == expected, name


@pytest.mark.parametrize(
    "text", [SHAPED.lower(), f" 0x{SHAPED}\r\n", bytes.fromhex(SHAPED).hex(" "), f"BG1: {SHAPED}"]
)
def test_pasted_hex(text):
    assert opened(text)["opened"]["value"] == SHAPED


def test_a_pack_its_sheet_and_a_file_changed_in_it(pack, tmp_path):
    manifest = json.loads((pack / "manifest.json").read_text())
    result = ask("open", path=str(pack))
    assert [one["opened"]["value"] for one in result["drafts"]] == [
        one["shaped"] for one in manifest["telegrams"]
    ]
    assert result["remarks"] == [] and result["drafts"][0]["summary"]["label"] == "BG21 N_PIG 0 restrictive"

    (tmp_path / "manifest.json").write_text(json.dumps(manifest))
    assert "it is missing" in ask("open", path=str(tmp_path))["remarks"][0]
    head, first, *rest = (pack / "readback.csv").read_text(encoding="utf-8").splitlines()
    expected, read, *_ = ask("open", text="\n".join((head, first + SHAPED, *rest)))["drafts"]
    assert read["summary"]["label"] == expected["summary"]["label"] + ", as read"
    assert read["opened"]["value"] == SHAPED


@not_on_windows("file names in a code page")
def test_a_file_whose_name_is_in_a_code_page(tmp_path):
    (tmp_path / os.fsdecode(b"\xdast\xed.hex")).write_text(SHAPED)
    assert show(ask("open", path=str(tmp_path))["drafts"][0])["shaped"] == SHAPED


def test_a_bad_line_is_named_and_does_not_cost_the_others():
    result = ask("open", text=f"{USER}\n{USER[:-1]}\n{SHAPED}")
    assert len(result["drafts"]) == 2 and result["remarks"][0].startswith(
        "not opened: pasted:2: 53 hex digits"
    )


def test_what_cannot_be_opened_gets_one_line():
    for request, cause in (
        ({"path": os.devnull}, "neither a file nor a folder"),
        ({"path": "-"}, "cannot read"),
        ({"path": "x" * 5000}, "cannot read"),
        ({"path": " "}, "give the path"),
        ({"text": ""}, "empty"),
        ({"text": "header: {a: [1}"}, "not valid YAML"),
        ({"text": f"header: {{a: {[0] * 3000}}}"}, "limit of 2000 values"),
        ({"text": f"{USER}\n" * (MAX_TELEGRAMS + 1)}, f"limit of {MAX_TELEGRAMS} telegrams"),
        ({"template": "../form"}, "unknown template"),
    ):
        with pytest.raises(InputError, match=cause):
            ask("open", **request)


@pytest.mark.parametrize("format", FORMATS)
def test_an_untouched_telegram_keeps_its_shaping_in_every_format(format, tmp_path):
    draft, file = opened(OTHER_SHAPING.bin), tmp_path / f"a{FORMATS[format].suffix}"
    assert save([draft], file, format) == {"saved": str(file)}
    assert [one.shaped for one in next(balise.read_telegrams([file]))] == [OTHER_SHAPING.to_bytes()]
    assert format == "xlsx" or b64decode(save([draft], None, format)["content"]) == file.read_bytes()


def test_source_would_lose_the_shaping_and_says_so(tmp_path):
    assert "does not record the shaping" in asked(save([opened(OTHER_SHAPING.bin)], None, "source"))[0]
    save([opened(USER)], tmp_path / "a.yaml", "source")
    assert [one.user.hex().upper() for one in balise.read_source(tmp_path / "a.yaml")] == [USER]


@pytest.mark.parametrize(("name", "format"), [("leu.sdo", "hex"), ("a.txt", "xlsx"), ("a.tgm", "tlg")])
def test_a_name_that_does_not_fit_the_format_is_asked_about(tmp_path, name, format):
    assert f"{name} would hold {format}" in asked(save([opened(SHAPED)], tmp_path / name, format))[0]
    assert not list(tmp_path.iterdir())
    assert "saved" in save([opened(SHAPED)], tmp_path / "a.txt", "hex")


def test_user_data_and_a_folder(tmp_path):
    assert b64decode(save([opened(SHAPED)], None, "hex", user_only=True)["content"]).decode() == USER + "\n"
    named = show(opened(SHAPED), ("set", "name", "../up"))["draft"]
    save([named, opened(SHAPED)], f'"{tmp_path}/out/"', "tlg")
    assert sorted(path.name for path in tmp_path.rglob("*.tlg")) == ["000002.tlg", "_up.tlg"]


def test_errors_refuse_until_the_user_agrees_to_these_very_ones(tmp_path):
    wrong, file = show(opened(SHAPED), ("set", "header.N_PIG", "5"))["draft"], tmp_path / "a.hex"
    refusal = save([wrong], file, "hex")
    assert "balise 6 in a group of 2" in asked(refusal)[0]
    worse = show(wrong, ("set", "header.M_MCOUNT", "fits none"))["draft"]
    assert "questions" in save([worse], file, "hex", agreed=[refusal["questions"][0]["key"]])
    assert not file.exists()
    save([wrong], file, "hex", agree=True)
    assert balise.decode(file.read_text()).header["N_PIG"] == 5


def test_what_does_not_encode_is_saved_only_as_source(tmp_path):
    draft = show(opened(SHAPED), ("set", "packets[0].V_TSR", ""))["draft"]
    with pytest.raises(InputError, match="does not encode yet"):
        save([draft], tmp_path / "a.hex", "hex")
    with pytest.raises(InputError, match="only source"):
        save([draft], tmp_path / "a.tgm", "source")
    save([draft], tmp_path / "a.yaml", "source", agree=True)
    assert ask("open", path=str(tmp_path / "a.yaml"))["drafts"][0]["source"] == draft["source"]


def test_a_damaged_telegram_never_becomes_sound_unasked(outside):
    case = next(one for one in outside("conditions") if one["fails"] == ["off-synch"])
    draft = opened(case["shaped"])
    assert not any("pass them as sound" in one for one in asked(save([draft], None, "hex")))
    assert b64decode(save([draft], None, "hex", agree=True)["content"]).decode().strip() == case["shaped"]
    edited = show(draft, ("set", "header.NID_BG", "7"))
    assert "fails its checks" in errors(edited)[""] and edited["summary"]["state"] == "damaged"
    disagreeing = opened(json.dumps({"user": flipped(USER, 40), "shaped": SHAPED}))
    for one, format, more in (
        (edited["draft"], "hex", {}),
        (draft, "source", {}),
        (draft, "hex", {"user_only": True}),
        (disagreeing, "hex", {}),
    ):
        refusal, healing, *_ = asked(save([one], None, format, **more))
        assert refusal.startswith("Refused") and "would pass them as sound" in healing


def test_nor_does_one_that_broke_off():
    draft = opened(flipped(USER, 72))
    assert "L_PACKET is 70" in asked(save([draft], None, "hex"))[0]
    mended = show(draft, ("set", "packets[0].L_PACKET", ""))
    assert mended["user"] == USER and mended["source"] == opened(USER)["source"]
    assert "would pass them as sound" in asked(save([mended["draft"]], None, "hex"))[0]


def test_replacing_a_file_says_what_is_lost(tmp_path):
    (file := tmp_path / "a.yaml").write_text(
        text := f"# mine\n{(VECTORS / 'stop.yaml').read_text()}---\n" * 2
    )
    drafts = ask("open", path=str(file))["drafts"]
    [question] = asked(save(drafts[:1], file, "source"))
    assert "holds 2 telegrams, and will hold 1" in question and "comments" in question
    assert file.read_text() == text
    (other := tmp_path / "notes.txt").write_text("my notes")
    assert "All that it holds is lost" in asked(save(drafts, other, "hex"))[0]


def test_a_pack_is_known_through_a_link(pack, tmp_path):
    make_link(tmp_path / "link", pack / "balises")
    assert "inside the pack" in asked(save([opened(SHAPED)], tmp_path / "link" / "new.tgm", "tgm"))[0]


def test_a_pack_is_not_spoilt_unasked(pack):
    before = sorted(pack.rglob("*"))
    for path in (pack / "new.tgm", next(pack.glob("tables/*")), f"{pack}/more/"):
        assert "inside the pack" in asked(save([opened(SHAPED)], path, "tgm"))[0]
    assert sorted(pack.rglob("*")) == before
