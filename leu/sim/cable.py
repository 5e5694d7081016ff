"""What an output's cable has carried, bit for bit, worked out from the changes of a run."""

from bisect import bisect_right
from collections.abc import Iterator

from balise.coding.standard import format_of
from balise.wave.standard import LONGEST_STRING
from leu.events import OutputChanged
from leu.machine.stream import Stream, bits_before


class CableHistory:
    def __init__(self, string_bits: int) -> None:
        self._times = [0]
        self._streams = [Stream(string_bits)]  # as each stood at its time

    def switch(self, change: OutputChanged) -> None:
        telegram = None if change.state == "default" else change.shaped
        self._streams.append(self._at(change.t_ms).switch(telegram))
        self._times.append(change.t_ms)

    def stretches(self, start_ms: int, end_ms: int) -> Iterator[tuple[Stream, int]]:
        """For each stretch without a change, the stream at its start and its number of bits."""
        changes = self._times[bisect_right(self._times, start_ms) :]
        for until in (*(t_ms for t_ms in changes if t_ms < end_ms), end_ms):
            if until > start_ms:
                yield self._at(start_ms), bits_before(until) - bits_before(start_ms)
            start_ms = until

    def _at(self, t_ms: int) -> Stream:
        index = bisect_right(self._times, t_ms) - 1
        stream, count = self._streams[index], bits_before(t_ms) - bits_before(self._times[index])
        return stream.take(without_repeats(stream, count, LONGEST_STRING))[0]


def without_repeats(stream: Stream, count: int, keep: int) -> int:
    """`count` less the whole telegrams after its first `keep` bits: the stream ends at the same bit."""
    if stream.telegram is None or count <= keep:
        return count
    return keep + (count - keep) % format_of(stream.telegram).bits
