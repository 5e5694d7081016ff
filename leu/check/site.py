"""A site through all its checks, with its waivers applied; and the findings in words for people."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from balise.base.errors import CheckError, Place, counted
from balise.base.findings import NOT_CHECKED, Finding, not_checked
from balise.base.nodes import match_name
from balise.rules import RULES, Option, check_design
from leu.check.ahead import PathAhead, Surroundings
from leu.check.directed import DirectedMessage, directed
from leu.check.installation import check_installation
from leu.check.messages import check_messages
from leu.check.positions import check_positions
from leu.check.resolve import check_track
from leu.check.roles import check_role
from leu.check.rules import SITE_RULES, UNCHECKED, WAIVED, site_breach
from leu.check.wiring import check_lamps, check_wiring
from leu.site.model import Site

_ORDER = ("error", "warning", "note")


class UnsoundSite(CheckError):
    """A site breaks a rule. `findings` says which."""

    def __init__(self, cause: str, place: Place, findings: Sequence[Finding] = ()) -> None:
        super().__init__(cause, place)
        self.findings = findings


class Examination(NamedTuple):
    findings: list[Finding]
    paths: Mapping[DirectedMessage, PathAhead]  # the one that each message with a distance speaks of


def check_site(site: Site) -> list[Finding]:
    """The findings on its telegrams, on what they say of the track, and on the installation, errors first."""
    return examine(site).findings


def examine(site: Site) -> Examination:
    rules = dict.fromkeys([*RULES, *SITE_RULES, *(name for added in site.rule_sets for name in added.rules)])
    disabled = {match_name(name, rules, "rule") for name in site.disabled_rules}
    findings: list[Finding] = []
    messages, options = [], defaultdict(list)
    for group in site.groups.values():
        found, accepted = check_messages(site, group)
        own = [message for whole in accepted for message in directed(whole, site.identities)]
        findings += (*found, *check_role(site, group, own))
        messages += own
    for group, _, telegram in site.telegrams():
        label = f"{group.name} {telegram.role}".removesuffix(" fixed")
        options[group.name].append(Option(telegram.role, telegram.state, telegram.decoded))
        findings += (finding._replace(path=finding.path or label) for finding in telegram.findings)
    around = Surroundings(site, messages)
    found, paths = check_track(around)
    findings += (*check_design(options), *check_lamps(site), *check_positions(site), *check_wiring(site))
    findings += (*check_installation(around), *found)
    findings += (finding for added in site.rule_sets for finding in added.check(around))
    kept = [
        finding for finding in _waived(site, dict.fromkeys(findings), rules) if finding.rule not in disabled
    ]
    kept += (not_checked(f"assumed: {text}") for text in site.assumed)
    kept += [not_checked(f"switched off: {', '.join(sorted(disabled))}")] if disabled else []
    return Examination(sorted(kept, key=lambda finding: _ORDER.index(finding.severity)), paths)


def _waived(site: Site, findings: Iterable[Finding], rules: Iterable[str]) -> Iterator[Finding]:
    """An error or a warning that its group or signal waives becomes a note with the reason."""
    waivers = {
        (name, match_name(rule, rules, "rule")): reason
        for things in (site.signals, site.groups)
        for name, thing in things.items()
        for rule, reason in thing.waivers.items()
    }
    unused, names = dict(waivers), {*site.groups, *site.signals, *site.marks, *site.latches, *site.inputs}
    for finding in findings:
        concerned = _concerned(finding.path, names) if waivers and finding.severity != "note" else []
        if key := next(((name, finding.rule) for name in concerned if (name, finding.rule) in waivers), None):
            unused.pop(key, None)
            text = f"the {finding.severity} {finding.rule} ({finding.message}) is waived: {waivers[key]}"
            finding = site_breach(WAIVED, text, finding.path)
        yield finding
    for (name, rule), reason in unused.items():
        yield site_breach("waiver-unused", f"nothing here breaks {rule}, which is waived: {reason}", name)


def _concerned(path: str, names: set[str]) -> list[str]:
    """A path begins with a name, which may hold spaces itself, or is two names with "and"."""
    starts = (path[:end] for end in range(len(path), 0, -1) if path[end : end + 1] in ("", " ", ":"))
    first = next((start for start in starts if start in names), "")
    return [first, path.removeprefix(f"{first} and ")]


def verdict_line(result: str, findings: Iterable[Finding], omitted: Iterable[str]) -> str:
    """The result, the number of warnings as they are printed, and what was left out."""
    count = sum(finding.severity == "warning" for finding in gathered(findings))
    warnings = [counted(count, "warning")] if count else []
    return f"{'; '.join([result, *warnings, *omitted])}."


def left_out(findings: Sequence[Finding]) -> tuple[str, ...]:
    """What the checks let off or did not look at, for the line of a verdict."""
    phrases = [finding.message for finding in findings if finding.rule == NOT_CHECKED]
    if count := sum(finding.rule == WAIVED for finding in findings):
        phrases.append(f"{counted(count, 'finding')} waived")
    groups = {what: {f.path for f in findings if f.rule == f"{what}-unchecked"} for what in UNCHECKED}
    parts = [f"the {what.replace('-', ' ')} of {counted(len(g), 'group')}" for what, g in groups.items() if g]
    if parts:
        listed = " and ".join(filter(None, (", ".join(parts[:-1]), parts[-1])))
        phrases.append(f"{listed} were not checked")
    return tuple(phrases)


def refuse_unsound(findings: Sequence[Finding], place: Place) -> None:
    if errors := [finding.rule for finding in findings if finding.severity == "error"]:
        raise UnsoundSite(f"refused, as it breaks {', '.join(dict.fromkeys(errors))}", place, findings)


def gathered(findings: Iterable[Finding], short: bool = True) -> list[Finding]:
    """One finding for what is said in the same words of several groups. A `short` note names only one."""
    places: dict[Finding, list[str]] = {}
    for finding in findings:
        place, _, field = finding.path.partition(": ")
        places.setdefault(finding._replace(path=field), []).append(place)
    gathered = []
    for finding, where in places.items():
        cut = short and finding.severity == "note" and finding.rule != WAIVED and len(where) > 2
        listed = f"{where[0]} and {len(where) - 1} more" if cut else ", ".join(where)
        gathered.append(finding._replace(path=": ".join(filter(None, (listed, finding.path)))))
    return gathered
