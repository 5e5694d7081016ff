"""Checking the wiring: switch one control at a time, and compare what changes with what should."""

from collections.abc import Iterator, Mapping, Sequence

from leu.events import Change
from leu.report.junit import Case
from leu.rig.drive.model import Shown, predict, reach_ms
from leu.rig.drive.results import AT_REST, value_in_words
from leu.rig.drive.rig import Rig
from leu.rig.drive.start import reach_start
from leu.rig.drive.trace import Value, Write, now_ms
from leu.rig.drive.wiring import Wiring


def check_wiring(rig: Rig) -> Iterator[Case]:
    """A verdict for the resting state, then one for each control. A C4 pulse leaves nothing to see."""
    wiring = rig.wiring
    reach_start(rig)
    yield _verdict(wiring, AT_REST, {}, _look(rig), _model(wiring, []))
    for number, control in enumerate(c for c in wiring.controls.values() if c.safe.kind != "c4"):
        if number:
            reach_start(rig)
        change = control.at_rest._replace(on=not control.at_rest.on)
        *before, _ = changes = _revealing(wiring, change) or [change]
        name = str(change) + (f" (after {', '.join(map(str, before))})" if before else "")
        if not all(_make(rig, earlier) for earlier in before):
            yield Case(name, "skipped", "no operator did it")
            continue
        found = _look(rig)
        if not _make(rig, change):
            yield Case(name, "skipped", "no operator did it")
            continue
        yield _verdict(wiring, name, found, _look(rig), _model(wiring, changes))


def unwired(wiring: Wiring) -> Iterator[str]:
    """Notes on what the check says nothing about."""
    if inputs := wiring.unmapped:
        yield f"Not mapped, so not checked: {', '.join(inputs)}."
    if outputs := [name for name in wiring.site.outputs if name not in wiring.channels]:
        yield f"Not read, so not checked: {', '.join(outputs)}."


def _revealing(wiring: Wiring, change: Change) -> list[Change] | None:
    """The fewest changes, ending with this one, in which the model shows it: red, say, only beside green."""
    others = [wire for wire in wiring.controls if wire.kind == "set" and wire != change]
    pulses = [[wire, wire._replace(on=False)] for wire in others]
    for before in ([], *([wire] for wire in others), *pulses):
        if _model(wiring, before) != _model(wiring, [*before, change]):
            return [*before, change]
    return None


def _rest_ms(wiring: Wiring, change: Change) -> int:
    site = wiring.site
    quiet = change.kind == "set" and not change.on and site.inputs[change.name] == "sensor"
    return reach_ms(site) + site.logic.times.passage_gap * quiet + 1


def _model(wiring: Wiring, changes: Sequence[Change]) -> dict[str, Shown]:
    writes, t_ms = [], 0
    for change in changes:
        writes.append(Write(change, t_ms, t_ms))
        t_ms += _rest_ms(wiring, change)
    prediction = predict(wiring.site, wiring.channels, writes, (0, t_ms))
    return {name: segments[-1].shown for name, segments in prediction.items()}


def _make(rig: Rig, change: Change) -> bool:
    if rig.apply(change) is None:
        return False
    tolerance = rig.wiring.spec.tolerance
    rig.watch.wait(now_ms() + _rest_ms(rig.wiring, change) + max(tolerance.restrictive, tolerance.permissive))
    return True


def _look(rig: Rig) -> dict[str, Value | None]:
    samples = rig.watch.look()
    return {name: samples[name].value if name in samples else None for name in rig.wiring.channels}


def _verdict(
    wiring: Wiring,
    name: str,
    before: Mapping[str, Value | None],
    after: Mapping[str, Value | None],
    model: Mapping[str, Shown],
) -> Case:
    def words(key: str, found: Mapping[str, Value | None]) -> str:
        return value_in_words(wiring.site, key, found[key])

    changed = [
        f"{key} {words(key, before)} -> {words(key, after)}" if before else f"{key} {words(key, after)}"
        for key in after
        if not before or before[key] != after[key]
    ]
    seen = ", ".join(changed) or "nothing changed"
    if wrong := [f"{key} {model[key]}" for key in after if after[key] not in model[key].values]:
        return Case(name, "failure", f"{seen}; expected {', '.join(wrong)}")
    if not changed:
        return Case(name, "skipped", "nothing changed, so this wire is not confirmed")
    return Case(name, "passed", seen)
