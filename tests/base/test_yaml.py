import pytest
import yaml
from hypothesis import example, given, strategies as st

from balise.base import yamlfile
from balise.base.errors import InputError, Place
from balise.base.nodes import as_list, as_map, as_text, check_format, match_keys, match_name, place_of
from balise.base.yamlfile import dump_document, parse_documents, read_document


@pytest.fixture(autouse=True, scope="module", params=["CBaseLoader", "BaseLoader"])
def with_and_without_libyaml(request):
    if not hasattr(yaml, request.param):
        pytest.skip("PyYAML was built without libyaml")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(yamlfile, "_LOADER", getattr(yaml, request.param))
        yield


def load(text):
    [document] = parse_documents(text, "f")
    return document


def test_scalars_stay_text():
    assert load("[0101, 2.10, off, ~, 12:30, !!python/name:os.system x]") == [
        "0101",
        "2.10",
        "off",
        "~",
        "12:30",
        "x",
    ]


def test_nodes_know_their_place():
    assert place_of(load("a:\n  - x\n  - {b: 1}\n")["a"][1]["b"]) == Place("f", 3, "a[1].b")


def test_empty_documents_are_left_out():
    assert list(parse_documents("# c\n---\n---\na: 1\n---\n# c\n---\nb: 2\n---\n")) == [
        {"a": "1"},
        {"b": "2"},
    ]


def test_merges_follow_yaml():
    text = "a: &a {x: p, y: p}\nb: &b {y: q, z: q}\nc: {x: r, <<: [*a, *b]}\nd: {'<<': s}"
    assert load(text) == yaml.safe_load(text)


def test_pasted_and_joined_text():
    assert load("a:\n\xa0\xa0b: 1\xa0m") == {"a": {"b": "1\xa0m"}}
    assert list(parse_documents("a: 1\n---\n\ufeffb: 2\n")) == [{"a": "1"}, {"b": "2"}]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: 1\nb: 2\na: 3", "f:3: a: a is given twice, first on line 1"),
        ("a: &a {x: 1}\nb: {<<: *a,\n  <<: {x: 2}}", "f:3: .*<< is given twice"),
        ("a:\n\tb: 1", "f:2: indented with a tab"),
        ("a:\nb: 1\n  c: 2", "f:3: .*check the indentation"),
        ("a: {b: 1\nc: 2\n", "begins on line 1"),
        ("a: 1\nb: \0", r"f:2: .*U\+0000"),
        ("a: {L: 1250,5 m}", 'f:1: a.L: .*"1250,5 m"'),
        ("a: [0,7 m]", '"0,7 m"'),
        ("a: {at: km 12,345}", '"km 12,345"'),
        ("a: {L: 1\xa0250,5 m}", "decimal comma"),
        ("a: *b", "no complete anchor"),
        ("a: &a [*a]", "no complete anchor"),
        ("[a]: 1", "key must be plain text"),
        ("<<: x", "expected keys with values"),
        ('a: "\\UFFFFFFFF"', "not valid YAML"),
        ('a: "\\ud800"', "not valid YAML"),
        ("[" * 100_000, "nested deeper than the limit of 32"),
        ("a0: &a0 x\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(40)), "nested deeper"),
        (
            "a0: &a0 x\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 10}]\n" for n in range(9)),
            "limit of 1000000",
        ),
    ],
    ids=lambda text: text[:16],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        load(text)


def test_lists_of_numbers_are_not_taken_for_decimals():
    assert load("a: [1,2,3]\nb: {c: 1,d: 2}\nL: 0,7 m") == {
        "a": ["1", "2", "3"],
        "b": {"c": "1", "d": "2"},
        "L": "0,7 m",
    }


def test_aliases_are_limited_over_the_whole_file():
    document = "---\na0: &a0 x\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 10}]\n" for n in range(5))
    with pytest.raises(InputError, match="limit of 2000000"):
        list(parse_documents(document * 20))


@pytest.mark.parametrize(
    ("text", "message"), [("# c\n", "empty"), ("a: 1\n---\nb: 2", ":3: a second document")]
)
def test_a_file_of_one_document(tmp_path, text, message):
    (tmp_path / "f").write_text(text)
    with pytest.raises(InputError, match=message):
        read_document(tmp_path / "f")


TEXT = st.text() | st.text(" \n\xa0\x85\u2028\ufeff<1,m#:'-")
DATA = st.recursive(TEXT, lambda inner: st.lists(inner) | st.dictionaries(TEXT, inner), max_leaves=6)


@given(st.dictionaries(TEXT, DATA, max_size=3))
@example(
    {"<<": "a\n\xa0b", "long": "word " * 21 + "\xa0x \xa0y " * 9, "next": "a\x85b", "": ["", "1", "5 m"]}
)
def test_what_is_dumped_reads_back(data):
    assert load(dump_document(data)) == data


def test_dumped_numbers_and_switches():
    assert dump_document({"a": [1, True], "b": {"c": False}}) == "a: [1, yes]\nb: {c: no}\n"


def test_names_in_any_letter_case():
    assert match_keys(load("nid_c: 1"), ["NID_C"]) == {"NID_C": "1"}
    assert match_name(" t_l ", ["T_L"], "key") == "T_L"
    assert match_name("t_L", ["t_L", "T_L"], "key") == "t_L"
    assert match_name("\uff26acing\xa0points", ["facing points"], "value") == "facing points"


@pytest.mark.parametrize(
    ("check", "message"),
    [
        (lambda: match_keys(load("a: 1\nA: 2"), ["a"]), "f:2: A: a is given twice"),
        (
            lambda: match_keys(load("\nNID_X: 1"), ["NID_C"]),
            "f:2: NID_X: unknown key 'NID_X'; did you mean NID_C",
        ),
        (lambda: match_name("t_l", ["t_L", "T_L"], "key"), "unknown key"),
        (lambda: as_map(load("a:")["a"]), "f:1: a: expected keys with values, found nothing"),
        (lambda: as_list("abc"), "expected a list, found 'abc'"),
        (lambda: as_text([1]), "expected a single value, found a list"),
        (lambda: as_text(None), "found nothing"),
        (lambda: check_format(load("Format: 2"), 1), "f:1: Format: format 2 is newer"),
        (lambda: check_format({"\uff46ormat": 2}, 1), "format 2 is newer"),
        (lambda: check_format({"format ": 2}, 1), "format 2 is newer"),
        (lambda: check_format({"format": 0}, 1), "no format 0"),
        (lambda: check_format({"format": "1.5"}, 1), "not a whole number"),
    ],
)
def test_checks_on_nodes(check, message):
    with pytest.raises(InputError, match=message):
        check()


def test_format_defaults_to_1():
    assert (check_format({}, 2), check_format({"format": "2"}, 2)) == (1, 2)


def test_an_accent_typed_apart_from_its_letter_is_the_same_name():
    assert next(parse_documents("Z\u030cd\u030ca\u0301r: 1")) == {"Žďár": "1"}


def test_too_many_values_are_refused_before_any_is_built(monkeypatch):
    monkeypatch.setattr(yamlfile, "MAX_NODES", 100)
    assert len(list(parse_documents(f"--- [{'a,' * 99}]\n" * 2))) == 2
    monkeypatch.setattr(yamlfile, "Text", None)
    with pytest.raises(InputError, match="f:2: more than the limit of 100 values"):
        load(f"#\n[{'a,' * 100}]")
