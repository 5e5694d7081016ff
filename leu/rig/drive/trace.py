"""What a rig did and saw. No instant is known exactly, so each is a pair of times, in milliseconds."""

import time
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from leu.events import Change

SILENT = b""


class Unreadable(NamedTuple):
    cause: str


Value = bytes | str | Unreadable  # an output's user data, or an indication's word


class Sample(NamedTuple):
    asked_ms: int
    got_ms: int
    value: Value
    changes: int = 0  # since the last sample, if the source counts them


class Write(NamedTuple):
    change: Change
    sent_ms: int
    done_ms: int
    timed: bool = True  # False: it waited for an operator, or for the LEU to start


class Trace(NamedTuple):
    start_ms: int
    end_ms: int
    writes: Sequence[Write]
    samples: Mapping[str, Sequence[Sample]]


def now_ms() -> int:
    return time.perf_counter_ns() // 10**6
