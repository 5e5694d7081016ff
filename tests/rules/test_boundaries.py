"""Each clause of a rule on its own, and what a finding tells: which field, which balise, which direction."""

import pytest

from balise.base.errors import InputError
from balise.base.yamlfile import dump_document
from balise.rules import Option, check_design, check_group, check_telegram
from balise.rules.encoding import checked_source, encode_checked, read_checked
from tests.rules.cases import INFILL, MARKED, STOP, alone, b, fixed, pair, twins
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
    names,
    p,
    source,
    t,
)

BACKWARDS = {"Q_DIR": REVERSE}


@pytest.mark.parametrize(
    ("restrictive", "permissive", "default", "lacks"),
    [
        ([STOP_IN_SR], [], [GO_IN_SR], "stop if in SR (nominal)"),
        ([p(132, Q_DIR=BOTH)], [], [p(132)], "stop if in SH (reverse)"),
        ([TRIP], [], [INFILL, TRIP], "trip order (nominal)"),
        ([TRIP], [p(132)], [TRIP], None),
        ([TO_LEVEL_1, PROCEED], [], [], None),
        ([TO_LEVEL_1 | BACKWARDS, TRIP], [], [TRIP], None),
    ],
)
def test_the_stop_orders_that_a_default_telegram_must_hold(restrictive, permissive, default, lacks):
    states = {"restrictive": restrictive, "permissive": permissive, "default": [*default, MARKED]}
    findings = check_design({"A": [Option(state, state, b(0, *sent)) for state, sent in states.items()]})
    assert [one.message.partition("telegram's ")[2] for one in findings] == ([lacks] if lacks else [])


def test_an_identity_is_shared_whichever_group_is_the_linked_one():
    assert names(check_design({"A": fixed(Q_LINK=0), "B": fixed()})) == ["shared-identity"]


def test_only_the_groups_that_linking_names_are_announced():
    linking = fixed(p(5, links=[{"NID_BG": 22, "D_LINK": 23}]))
    assert check_design({"A": linking, "B": fixed(NID_BG=22), "C": fixed(NID_BG=23, Q_LINK=0)}) == []


def test_only_an_error_refuses_a_source(tmp_path):
    warned, wrong = source(p(41, D_LEVELTR=0)), source(N_PIG=2)
    path = tmp_path / "two.yaml"
    path.write_text("---\n".join(map(dump_document, (wrong, warned))), encoding="utf-8")
    refusal, checked = read_checked(path)
    assert isinstance(refusal, InputError)
    assert "position-in-group" in str(refusal)
    assert [found.rule for _, found in checked.findings] == ["level-order-at-zero"]
    with pytest.raises(InputError, match="position-in-group"):
        encode_checked(wrong)
    assert len(encode_checked(wrong, allow_invalid=True).findings) == 1


def test_decoded_source_names_the_errors_alone():
    text = checked_source(t(p(41, D_LEVELTR=0), N_PIG=2))
    assert ("position-in-group" in text, "level-order-at-zero" in text) == (True, False)


@pytest.mark.parametrize(("other", "cause"), [({"NID_BG": 1}, "group-identity"), ({"size": 3}, "group-size")])
def test_telegrams_of_two_groups_are_not_judged_as_one(other, cause):
    verdict = check_group([b(0, GO_IN_SR), b(1, GO_IN_SR, **other)])
    assert (verdict.direction, verdict.causes) == (None, (cause,))


def test_counter_254_is_one_fault_and_253_is_an_ordinary_counter():
    assert check_group([b(0, M_MCOUNT=1), b(1, M_MCOUNT=254)]).causes == ("counter-254",)
    assert check_group([b(0, M_MCOUNT=1), b(1, M_MCOUNT=253)]).causes == ("group-counter",)


def test_a_group_with_a_wrong_counter_still_has_a_direction():
    assert check_group([b(0, M_MCOUNT=1), b(1, M_MCOUNT=2)]).direction == "nominal"


@pytest.mark.parametrize("positions", [(0, 0), (0, 1, 1), (1, 1, 0)])
def test_a_repeated_position_tells_no_direction(positions):
    assert check_group([b(n) for n in positions]).direction is None


def test_packet_145_covers_all_kinds_of_lost_balise_at_once():
    verdict = check_group([b(0, p(145, Q_DIR=BOTH), size=5), b(2, size=5), b(1, size=5), None])
    assert set(verdict.causes) == {"missing-balise", "undecoded-balise", "balise-order"}
    assert not verdict.service_brake


@pytest.mark.parametrize(
    ("read", "lost"),
    [
        ((0, None, 3), ["balise 2 of 4 is not decoded", "balise 3 of 4 is missing"]),
        ((3, None, 0), ["balise 2 of 4 is missing", "balise 3 of 4 is not decoded"]),
        ((None, 2, 3), ["balise 1 of 4 is missing", "balise 2 of 4 is not decoded"]),
        ((None, 1, 0), ["balise 3 of 4 is not decoded", "balise 4 of 4 is missing"]),
        ((1, 2, None), ["balise 1 of 4 is missing", "balise 4 of 4 is not decoded"]),
        ((0, None, None, 3), ["balise 2 of 4 is not decoded", "balise 3 of 4 is not decoded"]),
        (
            (0, None, 2, 3, None),
            ["balise 2 of 4 is not decoded", "1 detected but not decoded, where the group has no balise"],
        ),
    ],
)
def test_an_undecoded_balise_lies_next_to_its_neighbour_in_the_passage(read, lost):
    verdict = check_group([None if n is None else b(n, size=4) for n in read])
    assert [finding.message for finding in verdict.findings] == lost


def test_a_duplicate_that_cannot_stand_in_says_why():
    (finding,) = check_group(twins([STOP_IN_SR])[:1]).findings
    assert "does not tell the direction" in finding.message


def test_a_one_sided_duplicate_hides_no_packet():
    for first, second in ((1, 0), (0, 2)):
        verdict = check_group([b(0, GO_IN_SR, M_DUP=first), b(1, GO_IN_SR, M_DUP=second)])
        assert verdict.causes == ("duplicate-flags", "repeated-packet")


def test_the_reaction_in_words():
    assert check_group([]).reaction == "A train reads nothing."
    assert "default telegram" in check_group(pair(TRIP, MARKED)).reaction
    assert "presumed" not in check_group([b(0, M_MCOUNT=1), b(1, M_MCOUNT=2, Q_LINK=0)]).reaction


def test_the_longest_passage_is_judged():
    assert check_group([None] * 64).causes == ("undecoded-balise",)


def crossings(*spans):
    return [p(88, NID_LX=n, D_LX=start, L_LX=length) for n, (start, length) in enumerate(spans)]


@pytest.mark.parametrize(
    ("telegram", "rules"),
    [
        (t(*crossings((5, 0), (5, 0))), ["crossing-overlap"]),
        (t(*crossings((10, 5), (0, 11))), ["crossing-overlap"]),
        (t(*crossings((10, 5), (0, 10))), []),
        (t(p(88), INFILL, p(88, NID_LX=1)), []),
        (alone(p(245, Q_NETWORKTYPE=1), M_VERSION=V2_3), ["radio-network"]),
        (t(p(245), p(45, **BACKWARDS), M_VERSION=V2_3), []),
        (t(INFILL, p(44, NID_XUSER=102)), []),
        (t(INFILL, TRIP, Q_LINK=0), []),
        (t(p(3, countries=[{"NID_C": 1}], D_VALIDNV=NOW), M_VERSION=V1_0), ["validity-not-now"]),
        (t(p(80, areas=[{"D_MAMODE": 1}]), TRIP | BACKWARDS), []),
        (t(p(70, Q_TRACKINIT=1), p(207, Q_TRACKINIT=1), M_VERSION=V1_1), ["superseded-packet"]),
        (t(p(39), p(239), M_VERSION=V1_1), ["superseded-packet"]),
        (t(p(203, Q_NVKINT=1, kr_steps=[{"L_NVKRINT": 1}]), M_VERSION=V1_1), ["first-step"]),
        (t(p(73, D_TEXTDISPLAY=32767), M_VERSION=V2_3), ["text-end-location"]),
        (t(p(76, D_TEXTDISPLAY=32767)), ["text-end-location"]),
        (t(p(99), p(99)), ["unknown-packet"] * 2),
        (t(p(12, V_MAIN=121), p(12, V_MAIN=121, **BACKWARDS)), ["spare-value"] * 2),
        (alone(p(49), p(137, L_PACKET=25)), ["packet-length"]),  # packet 80 may be in the unread rest
        (alone(TO_LEVEL_1 | {"D_LEVELTR": 5}, TRIP), []),
        (alone(TO_LEVEL_1 | {"levels": [{"M_LEVELTR": 3}]}, TRIP), []),
        (alone(*STOP[:2]), ["stop-version", "stop-not-shunting"]),
        (t(p(137, Q_DIR=BOTH), GO_IN_SR, GO_IN_SR), ["repeated-through-both", "repeated-packet"]),
    ],
)
def test_clauses(telegram, rules):
    assert names(check_telegram(telegram)) == rules


def test_infill_for_another_country_is_another_group():
    first, second = (p(136, Q_NEWCOUNTRY=1, NID_C=country) for country in (1, 2))
    assert check_group([b(0, first), b(1, second)]).causes == ("infill-reference",)


@pytest.mark.parametrize(
    ("telegram", "path", "words"),
    [
        (t(N_PIG=2), "header.N_PIG", "balise 3 in a group of 2"),
        (t(N_PIG=1, M_DUP=1), "header.M_DUP", "the last balise"),
        (t(M_DUP=2), "header.M_DUP", "the first balise"),
        (t(M_MCOUNT=254), "header.M_MCOUNT", "254"),
        (alone(Q_LINK=0), "header.N_TOTAL", "second balise"),
        (t(M_VERSION=63), "header.M_VERSION", "version 3.15 is newer"),
        (t(M_VERSION=65), "header.M_VERSION", "no train knows version 4.1"),
        (t(M_VERSION=1), "header.M_VERSION", "version 0.1 is not ETCS"),
        (t(GO_IN_SR, p(41, D_LEVELTR=0)), "packets[1].D_LEVELTR", "0 m"),
        (t(p(137, **BACKWARDS), p(137, Q_DIR=BOTH)), "packets[1]", "for the reverse direction"),
        (t(p(137, Q_DIR=BOTH), p(137, Q_DIR=BOTH)), "packets[1]", "for both directions"),
        (t(p(65, NID_TSR=4), p(65, NID_TSR=4)), "packets[1]", "with NID_TSR 4"),
        (alone(*STOP), "packets[0]", "knows no version 2"),
        (alone(*STOP, M_VERSION=V1_0), "packets[0]", "version 1 allows no level order"),
    ],
)
def test_a_finding_points_at_its_field(telegram, path, words):
    (finding,) = check_telegram(telegram)
    assert (finding.path, words in finding.message) == (path, True)


def test_the_driver_hears_of_a_default_telegram_among_other_packets():
    assert "tells the driver" in check_group([b(0, TRIP, p(254)), b(1)]).reaction
    assert "tells the driver" not in check_group([b(0), b(1)]).reaction


def test_a_spare_value_that_a_list_repeats_is_counted():
    (finding,) = check_telegram(t(p(41, D_LEVELTR=NOW, levels=[{"M_LEVELTR": 7}] * 3)))
    assert finding.message == "7 is a spare value, here and in 2 more of the packet's fields"
