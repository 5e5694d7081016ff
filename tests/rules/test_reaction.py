"""What a train does with a passage."""

import pytest

from balise.base.errors import InputError
from balise.language import decode
from balise.rules import RULES, check_group
from tests.rules.cases import PASSAGES, TELEGRAMS, alone, b, pair, twins
from tests.rules.helpers import BOTH, GO_IN_SR, REVERSE, STOP_IN_SR, TRIP, V1_1, names, p

ACCEPTED, BRAKED, DROPPED = (True, False), (False, True), (False, False)
INHIBIT = p(145, Q_DIR=BOTH)


def outcome(passage, **options):
    verdict = check_group(passage, **options)
    return verdict.accepted, verdict.service_brake


@pytest.mark.parametrize(("rule", "broken", "neighbour"), PASSAGES)
def test_the_reaction_follows_the_catalogue_and_ignores_switched_off_rules(rule, broken, neighbour):
    assert outcome(broken) == (BRAKED if RULES[rule].effect else ACCEPTED)
    assert outcome(neighbour) == (ACCEPTED if neighbour else DROPPED)
    assert check_group(broken, [rule])[1:] == check_group(broken)[1:]


@pytest.mark.parametrize(("rule", "broken", "_"), TELEGRAMS)
def test_a_fault_of_one_telegram_reaches_the_verdict_and_is_not_repeated(rule, broken, _):
    verdict = check_group([broken])
    assert (rule in verdict.causes) == (RULES[rule].effect in ("rejected", "presumed"))
    assert rule not in names(verdict.findings)


def test_direction_selects_the_packets():
    first, second = b(0, STOP_IN_SR, p(132, Q_DIR=BOTH)), b(1, p(16, Q_DIR=REVERSE))
    nominal, reverse = check_group([first, second]), check_group([second, first])
    assert (nominal.direction, reverse.direction) == ("nominal", "reverse")
    assert nominal.used == reverse.used == (first, second)
    assert [[packet.nid for packet in nominal.packets(way)] for way in ("nominal", "reverse", None)] == [
        [137, 132],
        [132, 16],
        [132],
    ]
    assert nominal.reaction == "A train accepts the message."


def test_a_rejected_message_gives_the_train_nothing():
    verdict = check_group([b(0, TRIP, M_MCOUNT=1), b(1, M_MCOUNT=2)])
    assert (verdict.used, verdict.packets("nominal")) == ((), [])
    assert verdict.reaction == "A train rejects the message and applies the service brake (group-counter)."
    assert "presumed" in check_group(pair(NID_BG=1)).reaction


@pytest.mark.parametrize(
    ("passage", "expected"),
    [
        ([b(0, INHIBIT)], DROPPED),
        ([b(0, INHIBIT), None], DROPPED),
        ([b(0, p(145))], BRAKED),  # one balise tells no direction
        ([b(0, p(145), size=3), b(1, size=3)], DROPPED),
        ([b(1, size=3), b(0, p(145), size=3)], BRAKED),
        ([b(0, INHIBIT, M_MCOUNT=1), b(1, M_MCOUNT=2)], BRAKED),
        ([b(0, INHIBIT, M_MCOUNT=254)], BRAKED),
        ([b(0, INHIBIT, p(12, V_MAIN=121))], BRAKED),
        (pair(INHIBIT), ACCEPTED),
    ],
)
def test_packet_145_lifts_the_brake_only_for_a_lost_balise(passage, expected):
    assert outcome(passage) == expected
    assert ("packet 145" in check_group(passage).reaction) == (expected == DROPPED)


@pytest.mark.parametrize(
    ("passage", "expected"),
    [
        (twins([p(137, Q_DIR=BOTH)])[:1], ACCEPTED),
        (twins([p(44)])[:1], ACCEPTED),
        (twins([STOP_IN_SR])[:1], BRAKED),
        ([twins([STOP_IN_SR], size=3)[0], b(2, size=3)], ACCEPTED),
        ([twins([STOP_IN_SR], size=3)[0], None, b(2, size=3)], ACCEPTED),
        ([None, twins(size=3)[0], b(2, size=3)], BRAKED),  # not where the duplicate lies
        ([twins()[0], None], ACCEPTED),
        ([None, twins()[0]], ACCEPTED),
        ([twins()[0], None, None], BRAKED),
        (twins(size=3), BRAKED),
    ],
)
def test_a_duplicate_makes_up_for_its_twin_alone(passage, expected):
    assert outcome(passage) == expected


def test_of_a_pair_the_last_read_is_used_unless_it_alone_is_a_default():
    first, second = twins([GO_IN_SR], [STOP_IN_SR])
    assert check_group([first, second]).used == (second,)
    assert check_group([second, first]).used == (first,)
    first, default = twins([GO_IN_SR], [p(254)])
    assert check_group([first, default]).used == check_group([default, first]).used == (first,)
    both = twins([p(254)], [p(254)])
    assert check_group(both).used == (both[1],)
    assert "default telegram" in check_group(both).reaction


def test_versions_that_the_train_does_not_know_are_ignored():
    passage = pair(TRIP)
    old_train = check_group(passage, highest_x=1)
    assert (old_train.accepted, old_train.service_brake, old_train.version_too_high) == (False, False, True)
    assert old_train.ignored == tuple(passage)
    assert "trips" in old_train.reaction
    assert outcome(passage, highest_x=2) == ACCEPTED
    before_etcs = check_group([alone(M_VERSION=1)])
    assert not before_etcs.version_too_high
    assert before_etcs.reaction == "A train ignores the group for its version."
    assert check_group([b(0, M_VERSION=V1_1), b(1)], highest_x=1).causes == ("missing-balise",)


def test_a_whole_file_is_not_one_passage():
    with pytest.raises(InputError, match="not one passage"):
        check_group([b(0)] * 65)


def test_a_real_telegram_is_accepted_only_with_its_partner(outside):
    real = [decode(bytes.fromhex(case["user"])) for case in outside("third-party") if case.get("packets")]
    first = next(t for t in real if (t.header["NID_BG"], t.header["N_PIG"]) == (4715, 1))
    assert check_group([first]).causes == ("missing-balise",)
    partner = b(0, **{key: first.header[key] for key in ("M_VERSION", "NID_C", "NID_BG", "M_MCOUNT")})
    assert check_group([partner, first])[:3] == ([], "nominal", True)
