"""An output's waveform for a window of a run, with the switching strings as they were sent."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from balise.base.errors import InputError, Place, quote
from balise.base.nodes import match_name
from balise.base.quantities import parse_quantity
from balise.wave.write import CHUNK, Silence, Waveform, set_up, write_waveform
from leu.events import OutputChanged
from leu.sim.cable import CableHistory
from leu.sim.scenario import Scenario, script_of
from leu.site.model import Site

LONGEST_MS = 60_000
_OPTION = Place(path="--wave")


class WaveWindow(NamedTuple):
    output: str
    start_ms: int
    end_ms: int
    file: str


def window_of(site: Site, scenario: Scenario, output: str, start: str, end: str, file: str) -> WaveWindow:
    """Check a window as people type it, before anything runs."""
    window = WaveWindow(match_name(output, site.outputs, "output", _OPTION), _time(start), _time(end), file)
    if not 0 < window.end_ms - window.start_ms <= LONGEST_MS:
        raise InputError(f"the window must end after it starts, and within {LONGEST_MS // 1000} s", _OPTION)
    if (last := script_of(site, scenario).end_ms) is not None and window.end_ms > last:
        raise InputError(f"the scenario ends at {last} ms; give it a later `end`", _OPTION)
    if file == "-":
        raise InputError("name a file: standard output carries the timeline", _OPTION)
    set_up(file, Waveform())
    return window


def _time(text: str) -> int:
    if (value := parse_quantity(text, "ms", _OPTION)) < 0 or value.denominator != 1:
        raise InputError(f"{quote(text)} is not a whole number of milliseconds from the start", _OPTION)
    return int(value)


def write_window(site: Site, changes: Iterable[OutputChanged], window: WaveWindow) -> None:
    """`changes` are those of a whole run. The default telegram is not on the cable: there is silence."""
    cable = CableHistory(site.switching_bits)
    for change in changes:
        if change.output == window.output:
            cable.switch(change)
    write_waveform(window.file, _parts(cable, window))


def _parts(cable: CableHistory, window: WaveWindow) -> Iterator[NDArray[np.uint8] | Silence]:
    for stream, count in cable.stretches(window.start_ms, window.end_ms):
        for done in range(0, count, CHUNK):
            size = min(CHUNK, count - done)
            stream, bits = stream.take(size)
            yield Silence(size) if bits is None else bits
