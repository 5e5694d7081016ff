"""The whole proof of a site: what it claims, and what it takes for granted."""

from collections.abc import Iterator, Mapping, Sequence

from balise.base.errors import InputError, Place
from balise.base.findings import Finding
from balise.base.nodes import folded
from leu.check.rules import UNCHECKED, WAIVED
from leu.check.site import Examination, examine, left_out
from leu.proof.draft import failures_of
from leu.proof.driving import DrivenLine, drive_line
from leu.proof.override import check_override, overridden
from leu.proof.passage import TrialTrack
from leu.proof.permissive import check_permissive
from leu.proof.progress import Progress, reporting_to, silent
from leu.proof.result import Claim, Proof
from leu.proof.states import check_states
from leu.proof.telegrams import check_telegrams, kinds_of, not_stopped
from leu.site.model import Site

_ROLE_CLAIMS = {
    "infill": (
        "no infill group trips a train, and each repeats what the next main signal's group says",
        {"wrong-role", "infill-group", "infill-differs", "infill-packets-unchecked"},
    ),
    "information": (
        "no information group trips a train, and a failure gives its worst news",
        {"wrong-role", "information-unsafe"},
    ),
}


def prove_site(
    site: Site, packet_44: Mapping[str, str] | None = None, *, progress: Progress = silent
) -> Proof:
    """`packet_44` holds the NID_XUSER and the data that stop a simplified unit, if any are agreed.

    Each stage takes its work through `progress(stage, items)`, which must give back all the items.
    """
    (examined,) = map(examine, progress("Checking the site", [site]))
    return prove_checked(site, examined, packet_44, progress)


def prove_checked(
    site: Site, examined: Examination, packet_44: Mapping[str, str] | None, progress: Progress
) -> Proof:
    site.refuse_incomplete("the proof", Place(site.place.file))
    lamps = [lamp for signal in site.signals.values() for lamp in signal.lamps]
    if len(set(lamps)) < len(lamps):
        raise InputError("the proof needs each lamp to belong to one signal", Place(site.place.file))
    trial, findings = TrialTrack(site), examined.findings
    kinds = kinds_of(trial, packet_44)
    with reporting_to(progress):
        flaws = list(check_telegrams(trial, kinds))
        passages = list(overridden(trial)) if "level 0" in site.stops else []
        flaws += check_override(trial, passages)
        unstopped = tuple(not_stopped(trial, kinds))
        explored, broken = check_states(site)
        flaws = flaws if broken else [*check_permissive(trial), *flaws]
        failures = [*filter(None, [broken]), *failures_of(flaws)]
        driven = drive_line(site, examined) if site.scheme == "level 1" else DrivenLine()
    claims = [claim._replace(verdict="open") if broken else claim for claim in _state_claims(site)]
    claims += _telegram_claims(site, bool(passages))
    claims, failures = [*claims, *driven.claims], [*failures, *driven.failures]
    failed = {failure.claim for failure in failures}
    claims += _role_claims(site, findings)
    unproved = () if "stop" in _roles(site) else ("no group is switched, so no train was stopped",)
    claims = [claim._replace(verdict="FAILED") if claim.name in failed else claim for claim in claims]
    still_open = [f"the claim {claim.name!r} is open" for claim in claims if claim.verdict == "open"]
    return Proof(
        site.name,
        tuple(claims),
        tuple(failures),
        tuple(explored),
        trial.passages + driven.passages,
        (*_assumptions(trial, packet_44), *driven.assumptions),
        unstopped,
        (*(finding for finding in findings if finding.severity != "note"), *driven.findings),
        (*still_open, *unproved, *driven.left_out, *left_out(findings)),
        tuple(f for f in findings if f.rule == WAIVED or f.rule.removesuffix("-unchecked") in UNCHECKED),
    )


def _state_claims(site: Site) -> Iterator[Claim]:
    if site.outputs:
        within = f"within {site.logic.times.reaction} ms of a lost aspect, a breach or a fault"
        yield Claim("reaction", f"{within}, no output that depends on it permits")
    if site.logic.latches:
        yield Claim("latch", "every breach sets its latch, and only an acknowledgement clears it")
    text = "in every cycle, aspects, latches and outputs are exactly as the rules and tables say"
    yield Claim("table", text)
    yield Claim("recovery", "from every state, each output's permissive telegram can be reached again")
    for driver in site.drivers:
        yield from (Claim(claim, f"{driver.name}: {claim}") for claim in driver.claims)


def _roles(site: Site) -> set[str]:
    return {group.role for group in site.groups.values() if group.switched}


def _role_claims(site: Site, findings: Sequence[Finding]) -> Iterator[Claim]:
    """The trains' passages show that these groups trip nobody, and the site's checks show the rest."""
    for role, (text, rules) in _ROLE_CLAIMS.items():
        groups = [group for group in site.groups.values() if group.role == role and group.switched]
        found = {finding.severity for finding in findings if finding.rule in rules}
        let_off = {*site.disabled_rules, *(rule for group in groups for rule in group.waivers)}
        is_open = found or not rules.isdisjoint(map(folded, let_off))
        if groups:
            yield Claim(role, text, "FAILED" if "error" in found else "open" if is_open else "proved")


def _telegram_claims(site: Site, orders_level_1: bool) -> Iterator[Claim]:
    if "stop" not in _roles(site):
        return
    order = ", by an immediate level order" if {"level 0", "simplified"} & set(site.stops) else ""
    whose = " of a stop group" * (len(_roles(site)) > 1)
    yield Claim(
        "stop", f"every restrictive and default telegram{whose} trips in the guarded direction{order}"
    )
    yield Claim("pass", "no telegram trips in the other direction, and no permissive one in either")
    if orders_level_1:
        yield Claim("override", "a level 0 train that passes under Override gets back to level 0")


def _assumptions(trial: TrialTrack, packet_44: Mapping[str, str] | None) -> Iterator[str]:
    site, times = trial.site, trial.site.logic.times
    words = {"level 0": "level 0 UN", "level 1": "level 1 SR or FS", "simplified": "a simplified unit"}
    yield f"the trains are: {'; '.join(words[kind] for kind in site.stops)}"
    yield (
        "they have no Override, know their position, support the version, use no linking, read every balise"
    )
    if "simplified" in site.stops and not packet_44:
        yield "no packet 44 is agreed (--packet-44), so only packets 41 and 12 stop the simplified unit"
    yield "lamps, sensors and buttons tell the truth, and each balise holds the telegrams of the pack"
    yield f"the LEU runs this core every {times.cycle} ms; its timers count down, and act as they end"
    yield "parts bear on each other only through an aspect, a latch or an offending sensor (docs/proof.md)"
    yield "that the core joins the parts rightly is only tested, and on a large site by a sample"
    if longest := max((max(*on, *off) for on, off in site.logic.rhythms.values()), default=0):
        yield f"a flashing aspect is lost when a phase outlasts its limit: up to {longest} ms after it stops"
    if site.logic.latches and times.passage_gap:
        gap = f"{times.passage_gap / 1000:g} s"
        yield f"a movement within {gap} of a lawful one at the same sensor is the same train: no breach"
    if any(len(driver.commands) > 1 for driver in site.drivers):
        yield "at most two commands come in one cycle, and at most one is held down"
    if any(len(driver.levels) > 2 for driver in site.drivers):
        yield "an input driver's other inputs fail one at a time, or all together"
    if trial.placed:
        yield f"{', '.join(trial.placed)}, without positions, lie beyond the other groups, nominal up"
