"""The LEU's times, in milliseconds. SUBSET-036 bounds only the C4 hold; all are settings.

Every timer in the core counts down to zero and rests there. A state therefore holds no date,
and two states that will behave alike are equal.
"""

from typing import NamedTuple, NewType

# The milliseconds that are left. The proof abstracts the fields of this type, and no other number.
Timer = NewType("Timer", int)
ENDED = Timer(0)


class Times(NamedTuple):
    cycle: int = 10
    settling: int = 200
    passage_gap: int = 10_000
    lawful_limit: int = 180_000
    c4_hold: int = 0  # 0: interface C4 is not fitted; otherwise at least 10 (4.2.2.3)

    @property
    def reaction(self) -> int:
        """The longest time from a restricting input to the restrictive telegram."""
        held_cycles = -(-self.c4_hold // self.cycle)
        return (1 + held_cycles) * self.cycle


def count_down(timer: Timer, elapsed_ms: int) -> Timer:
    return Timer(timer - elapsed_ms) if timer > elapsed_ms else ENDED


def earliest(*times: int | None) -> int | None:
    """None stands for never."""
    return min((t_ms for t_ms in times if t_ms is not None), default=None)
