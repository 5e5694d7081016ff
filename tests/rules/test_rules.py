import random
import re
from collections import Counter
from pathlib import Path

import pytest

from balise.base.errors import InputError
from balise.language import decode
from balise.rules import RULES, check_design, check_group, check_telegram
from balise.rules.catalogue import rule_names
from tests.rules.cases import DESIGNS, PASSAGES, TELEGRAMS
from tests.rules.helpers import GO_IN_SR, V1_0, names, p, t

CASES = [
    pytest.param(check, *case, id=f"{case[0]}-{number}")
    for check, cases in (
        (check_telegram, TELEGRAMS),
        (lambda passage, disabled=(): check_group(passage, disabled).findings, PASSAGES),
        (check_design, DESIGNS),
    )
    for number, case in enumerate(cases)
]


@pytest.mark.parametrize(("check", "rule", "broken", "neighbour"), CASES)
def test_a_rule_fires_on_its_case_and_not_on_the_neighbour(check, rule, broken, neighbour):
    # Every stop order for level 0 gets the note on its version.
    assert check(neighbour, {"stop-version"} - {rule}) == []
    assert names(check(broken, {"stop-version"} - {rule})) == [rule]
    assert check(broken, {"stop-version", rule}) == []


def test_every_rule_has_a_case():
    assert {case.values[1] for case in CASES} == set(RULES)


def test_the_manual_lists_every_rule_as_the_catalogue_has_it():
    page = (Path(__file__).parents[2] / "docs" / "rules.md").read_text(encoding="utf-8")
    listed = re.findall(r"^\| `([a-z0-9-]+)` \| (\w+) \| (.*) \| (.*) \| (\w*) ?\|$", page, re.MULTILINE)
    assert listed == [(r.name, r.severity, r.summary, r.source, r.effect) for r in RULES.values()]


def test_whatever_costs_the_message_is_an_error():
    assert {rule.severity for rule in RULES.values() if rule.effect} == {"error"}


def test_a_finding_names_field_and_clause_and_says_if_it_is_derived():
    (spare,) = check_telegram(t(GO_IN_SR, p(27, segments=[{}, {"V_STATIC": 121}])))
    assert (spare.path, spare.clause) == ("packets[1].segments[1].V_STATIC", "SUBSET-026 3.16.1.1.1")
    assert "derived from" in str(check_telegram(t(N_PIG=2))[0])


def test_rule_names_are_checked():
    assert rule_names(["Spare_Value "]) == {"spare-value"}
    with pytest.raises(InputError, match="did you mean spare-value"):
        check_telegram(t(), ["spare-values"])
    with pytest.raises(InputError, match="cannot be switched off"):
        rule_names(["check-bits"])


def test_zero_fill_is_no_packet_0_but_zeros_without_an_end_are_reported_once():
    assert check_telegram(t(GO_IN_SR, fill="zeros")) == []
    assert names(check_telegram(t(fill="zeros", end="no"))) == ["packet-order", "packet-cut-off"]


def test_thirty_one_iterations_are_allowed_where_no_limit_is_set():
    assert check_telegram(t(p(3, countries=[{"NID_C": 513}] * 31), M_VERSION=V1_0)) == []


def test_real_telegrams_have_only_the_findings_that_we_stand_by(outside):
    users = {case["user"] for case in outside("third-party") if case.get("packets")}
    users |= {case["user"] for case in outside("fields")}
    found = Counter(rule for user in users for rule in names(check_telegram(decode(bytes.fromhex(user)))))
    assert len(users) > 90
    assert found == {"rbc-identity": 1, "level-order-at-zero": 2}


def test_a_payload_that_is_not_etcs_fails_with_few_findings(outside):
    cases = [case for case in outside("third-party") if case.get("user") and not case.get("packets")]
    assert cases
    for case in cases:
        findings = check_telegram(decode(bytes.fromhex(case["user"])))
        assert "error" in {finding.severity for finding in findings}
        assert len(findings) <= 6


def test_any_flipped_bits_are_judged_without_a_traceback():
    generator = random.Random(3)
    seeds = [case[1].user for case in TELEGRAMS]
    for _ in range(1500):
        passage = []
        for user in generator.choices(seeds, k=generator.randint(1, 3)):
            value = int.from_bytes(user)
            for _ in range(generator.randint(0, 3)):
                value ^= 1 << 8 * len(user) - 1 - generator.randrange(200)
            passage.append(decode(value.to_bytes(len(user))) if generator.random() < 0.9 else None)
        verdict = check_group(passage)
        assert not (verdict.accepted and verdict.service_brake)
        assert check_group(passage, RULES)[1:] == verdict[1:]
