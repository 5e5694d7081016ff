"""The commands of the line protocol that change something. The panel sends the same ones."""

from collections.abc import Sequence

from balise.base.errors import InputError, quote
from balise.base.nodes import folded, match_name
from balise.base.quantities import parse_quantity, parse_switch
from leu.events import Change
from leu.rig.serve.clock import CycleClock
from leu.rig.serve.watchdog import Client
from leu.site.model import Site

ACTIONS = {
    "set": "set INPUT on|off [INPUT on|off ...]",
    "cut": "cut OUTPUT ...",
    "mend": "mend OUTPUT ...",
    "c4": "c4 OUTPUT ...",
    "power": "power on|off",
    "inputs": "inputs lost|watched",
    "step": "step [TIME]",
}
LONGEST_STEP_MS = 30 * 24 * 3600_000


async def act(clock: CycleClock, client: Client, verb: str, words: Sequence[str]) -> tuple[object, ...]:
    """Carry out one of `ACTIONS`, wholly or not at all, and give the words of its answer."""
    leu = clock.leu
    if verb != "step":
        leu.write(client, _changes(leu.site, verb, words))
        return ()
    duration = parse_quantity(" ".join(words), "ms") if words else leu.cycle_ms
    if duration.denominator != 1 or duration > LONGEST_STEP_MS:
        raise InputError(f"a step is whole cycles of {leu.cycle_ms} ms, and at most 30 days")
    await clock.step(int(duration))
    return (leu.t_ms,)


def _changes(site: Site, verb: str, words: Sequence[str]) -> list[Change]:
    if len(words) > (most := 4 * len(site.inputs) + len(site.outputs) + 1):
        raise InputError(f"a command for this site takes at most {most} words")  # each costs the cycle time
    match verb, words:
        case "set", [_, *_] if len(words) % 2 == 0:
            pairs = zip(words[::2], words[1::2], strict=True)
            return [Change("set", _input(site, name), parse_switch(value)) for name, value in pairs]
        case "cut" | "mend", [_, *_]:
            return [Change("cut", match_name(name, site.outputs, "output"), verb == "cut") for name in words]
        case "c4", [_, *_]:
            return [Change("c4", match_name(name, site.outputs, "output")) for name in words]
        case "power", [value]:
            return [Change("power", on=parse_switch(value))]
        case "inputs", [value]:
            return [Change("watch", on=match_name(value, ("lost", "watched"), "value") == "watched")]
    raise InputError(f"write: {ACTIONS[verb]}")


def _input(site: Site, name: str) -> str:
    for driver in site.drivers:
        if folded(name) in map(folded, driver.drives):
            raise InputError(f"{quote(name)} is set by {driver.name}, not by a rig")
    return match_name(name, site.inputs, "input")
