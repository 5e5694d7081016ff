"""Bringing an LEU to the state in which a scenario begins, whatever was done to it before."""

from collections.abc import Mapping

from leu.events import Change
from leu.rig.drive.model import reach_ms, rested, shown_by
from leu.rig.drive.rig import Rig
from leu.rig.drive.trace import Sample, Value, now_ms

Found = Mapping[str, Value | None]  # None: no fresh reading


def reach_start(rig: Rig) -> Found:
    """Put every control at rest, clear the latches, and give the channels that then differ from the model."""
    site, spec = rig.wiring.site, rig.wiring.spec
    for control in sorted(rig.wiring.controls.values(), key=lambda control: control.safe.kind == "set"):
        if control.device is None:
            rig.apply(control.at_rest)
        else:
            rig.settle(control, control.at_rest)
    # No reading shows a movement that still counts as lawful, so the passage gap is always waited for.
    gap_ms = site.logic.times.passage_gap if site.logic.latches else 0
    moved_ms = [
        t_ms
        for wire, t_ms in rig.changed_ms.items()
        if wire.kind in ("power", "watch") or (wire.kind == "set" and site.inputs[wire.name] == "sensor")
    ]
    _, rest_ms = rested(site)  # a line consent has timers of its own
    ready_ms = max([now_ms() + max(rest_ms, reach_ms(site)), *(t_ms + gap_ms for t_ms in moved_ms)])
    rig.watch.wait(ready_ms + spec.tolerance.permissive)
    for on in (True, False):
        for name in dict.fromkeys(latch.acknowledge for latch in site.logic.latches):
            rig.apply(Change("set", name, on))
        rig.watch.wait(now_ms() + spec.pulse)
    return _verify(rig)


def _verify(rig: Rig) -> Found:
    bench, _ = rested(rig.wiring.site)
    wanted = {name: shown_by(bench, name).values for name in rig.wiring.channels}
    since_ms, tolerance = now_ms(), rig.wiring.spec.tolerance

    def differing(samples: Mapping[str, Sample]) -> Found:
        found = {name: sample.value for name, sample in samples.items()}
        return {name: found.get(name) for name in wanted if found.get(name) not in wanted[name]}

    rig.watch.wait(since_ms + tolerance.permissive, lambda: not differing(rig.watch.fresh(since_ms)))
    return differing(rig.watch.look())
