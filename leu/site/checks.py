"""All that can be said against a site without running it."""

from collections.abc import Iterable, Iterator, Sequence

from balise.base.errors import CheckError, Place
from balise.base.findings import NOT_CHECKED, Finding, not_checked
from balise.base.nodes import match_name
from balise.rules import RULES, Option, check_design
from leu.machine.aspects import Showing, Signal
from leu.site.messages import check_messages
from leu.site.model import Site
from leu.site.positions import check_positions
from leu.site.rules import SITE_RULES, site_breach
from leu.site.wiring import check_wiring

_ORDER = ("error", "warning", "note")
_FAILURES: dict[Showing, str] = {"off": "lost", "steady": "stuck on"}


class UnsoundSite(CheckError):
    """A site breaks a rule. `findings` says which."""

    def __init__(self, cause: str, place: Place, findings: Sequence[Finding] = ()) -> None:
        super().__init__(cause, place)
        self.findings = findings


def check_site(site: Site) -> list[Finding]:
    """The findings on its telegrams, messages, lamps, positions and wiring, errors first."""
    disabled = {match_name(name, [*RULES, *SITE_RULES], "rule") for name in site.disabled_rules}
    options: dict[str, list[Option]] = {name: [] for name in site.groups}
    for group, _, telegram in site.telegrams():
        options[group.name].append(Option(telegram.role, telegram.state, telegram.decoded))
    findings = [
        *(finding for group in site.groups.values() for finding in check_messages(site, group)),
        *dict.fromkeys(finding for *_, telegram in site.telegrams() for finding in telegram.findings),
        *check_design(options),
        *(finding for s in site.logic.signals if s.name in site.signals for finding in _lamps(s)),
        *check_positions(site),
        *check_wiring(site),
    ]
    kept = [finding for finding in findings if finding.rule not in disabled]
    kept += [not_checked(f"switched off: {', '.join(sorted(disabled))}")] if disabled else []
    return sorted(kept, key=lambda finding: _ORDER.index(finding.severity))


def left_out(findings: Sequence[Finding]) -> tuple[str, ...]:
    """What the checks did not look at, for the line of a verdict."""
    phrases = [finding.message for finding in findings if finding.rule == NOT_CHECKED]
    if count := sum(finding.rule == "positions-unchecked" for finding in findings):
        phrases.append(f"the positions of {count} group{'s' * (count > 1)} were not checked")
    return tuple(phrases)


def refuse_unsound(findings: Sequence[Finding], place: Place) -> None:
    if errors := [finding.rule for finding in findings if finding.severity == "error"]:
        raise UnsoundSite(f"refused, as it breaks {', '.join(dict.fromkeys(errors))}", place, findings)


def _lamps(signal: Signal) -> Iterator[Finding]:
    for rank, aspect in enumerate(signal.aspects):
        for index, lamp in enumerate(signal.lamps):
            for showing, failure in _FAILURES.items():
                seen = signal.aspect_of((*aspect.pattern[:index], showing, *aspect.pattern[index + 1 :]))
                if seen is not None and seen.permits and seen in signal.aspects[rank + 1 :]:
                    text = f"{aspect.name} reads as the more permissive {seen.name}"
                    yield site_breach("lamp-failure", f"with {lamp.input} {failure}, {text}", signal.name)


def gathered(findings: Iterable[Finding]) -> list[Finding]:
    """For people: one line for what is said in the same words of several groups. A note names only one."""
    places: dict[Finding, list[str]] = {}
    for finding in findings:
        place, _, field = finding.path.partition(": ")
        places.setdefault(finding._replace(path=field), []).append(place)
    return [
        finding._replace(path=": ".join(filter(None, (_listed(where, finding), finding.path))))
        for finding, where in places.items()
    ]


def _listed(places: Sequence[str], finding: Finding) -> str:
    if finding.severity == "note" and len(places) > 2:
        return f"{places[0]} and {len(places) - 1} more"
    return ", ".join(places)
