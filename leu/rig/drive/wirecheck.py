"""Checking the wiring: switch one control at a time, and compare what changes with what should."""

from collections.abc import Iterable, Sequence
from functools import partial

from leu.events import CaseEnded, Change, DriveStarted, WireTried, Written
from leu.report.junit import Case
from leu.rig.drive.content import as_designed, value_in_words
from leu.rig.drive.links import now_ms
from leu.rig.drive.model import ModelRun, Predicted, reach_ms
from leu.rig.drive.play import reach_start
from leu.rig.drive.results import WIRING, CaseResult
from leu.rig.drive.rig import Rig
from leu.rig.drive.wiring import Wiring
from leu.site.model import Site


def try_wires(rig: Rig) -> None:
    """Play the resting state and then each control, as one case. A C4 pulse leaves nothing to see."""
    found = reach_start(rig)
    rig.events.append(WireTried(now_ms(), (), {}, found))
    for number, control in enumerate(c for c in rig.wiring.controls.values() if c.safe.kind != "c4"):
        if number:
            reach_start(rig)
        change = control.at_rest._replace(on=not control.at_rest.on)
        *earlier, _ = changes = _revealing(rig.wiring, change) or [change]
        before = rig.poller.look() if all(_make(rig, other) for other in earlier) else {}
        after = rig.poller.look() if before and _make(rig, change) else None
        rig.events.append(WireTried(now_ms(), tuple(changes), before, after))
    rig.events.append(CaseEnded(now_ms()))


def judge_wiring(site: Site, head: DriveStarted, tried: Sequence[WireTried]) -> CaseResult:
    notes = []
    if inputs := head.unmapped:
        notes.append(f"Not mapped, so not checked: {', '.join(inputs)}.")
    if outputs := [name for name in site.outputs if name not in head.channels]:
        notes.append(f"Not read, so not checked: {', '.join(outputs)}.")
    return CaseResult(WIRING, [_verdict(site, head.channels, wire) for wire in tried], notes=notes)


def _revealing(wiring: Wiring, change: Change) -> list[Change] | None:
    """The fewest changes, ending with this one, in which the model shows it: red, say, only beside green."""
    others = [wire for wire in wiring.controls if wire.kind == "set" and wire != change]
    pulses = [[wire, wire._replace(on=False)] for wire in others]
    model = partial(_model, wiring.site, wiring.channels)
    for before in ([], *([wire] for wire in others), *pulses):
        if model(before) != model([*before, change]):
            return [*before, change]
    return None


def _rest_ms(site: Site, change: Change) -> int:
    quiet = change.kind == "set" and not change.on and site.inputs[change.name] == "sensor"
    return reach_ms(site) + site.logic.times.passage_gap * quiet + 1


def _model(site: Site, channels: Iterable[str], changes: Sequence[Change]) -> dict[str, Predicted]:
    writes, t_ms = [], 0
    for change in changes:
        writes.append(Written(t_ms, t_ms, change))
        t_ms += _rest_ms(site, change)
    prediction = ModelRun(site, channels, 0).predict(writes, t_ms)
    return {name: segments[-1].shown for name, segments in prediction.items()}


def _make(rig: Rig, change: Change) -> bool:
    if rig.apply(change) is None:
        return False
    site, tolerance = rig.wiring.site, rig.wiring.spec.tolerance
    rig.poller.wait(now_ms() + _rest_ms(site, change) + tolerance.longer)
    return True


def _verdict(site: Site, channels: Sequence[str], tried: WireTried) -> Case:
    name, before, after, model = str(tried), tried.before, tried.after, _model(site, channels, tried.changes)
    if after is None:
        return Case(name, "skipped", "no operator did it")

    changed = []
    for key in channels:
        if not before or before[key] != after[key]:
            was = f"{value_in_words(site, key, before[key])} -> " if before else ""
            changed.append(f"{key} {was}{value_in_words(site, key, after[key])}")
    seen = ", ".join(changed) or "nothing changed"
    differing = (key for key in channels if not model[key].admits(as_designed(site, key, after[key])))
    if wrong := [f"{key} {model[key]}" for key in differing]:
        return Case(name, "failure", f"{seen}; expected {', '.join(wrong)}")
    if not changed:
        return Case(name, "skipped", "nothing changed, so this wire is not confirmed")
    return Case(name, "passed", seen)
