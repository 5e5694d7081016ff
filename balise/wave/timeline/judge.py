"""What is wrong with a capture's events: switching strings, inversion, and what could not be read."""

from balise.base.findings import Finding, Severity
from balise.coding.receiver import Reception
from balise.wave.capture import Modulation, format_time
from balise.wave.standard import LONGEST_STRING, SHORTEST_STRING
from balise.wave.timeline.events import CaptureEvent

_STRING_CLAUSE = "SUBSET-036 4.3.3"


def string_length(event: CaptureEvent) -> str:
    return f"{event.least} to {event.bits}" if event.least < event.bits else str(event.bits)


class EventJudge:
    """Judges events in their order. A breach is an error on interface C, and elsewhere a warning."""

    def __init__(self, signal: Modulation) -> None:
        self._breach: Severity = "error" if signal == "dbpl" else "warning"
        self._inverted = "every bit is inverted" + ", or I and Q are swapped" * (signal == "iq")
        self._last: Reception | None = None  # until a string or silence follows it
        self._gap = 0  # unreadable bits since then
        self._places = self._lost = 0  # of all that was unreadable
        self.has_telegram = False

    def judge(self, event: CaptureEvent) -> tuple[Finding, ...]:
        if event.kind == "unreadable":
            self._gap, self._lost = self._gap + event.bits, self._lost + event.bits
            self._places += 1
            return ()
        found = self._string(event) if event.kind == "string" else []
        if self._last and event.reception:
            if self._last.shaped != event.reception.shaped:
                found.append(self._change(self._gap))
            elif self._last.inverted != event.reception.inverted and not self._gap:
                self._places -= 1  # only the polarity changed at that break, and it has its own warning
        self._last, self._gap = event.reception, 0
        self.has_telegram |= event.reception is not None
        if event.kind == "unknown-format":
            cause = "unknown telegram format: the control bits b108, b107 are not 0, 1"
            found.append(Finding("control-bits", "error", cause, clause="SUBSET-036 4.3.4.2"))
        if event.reception and event.reception.inverted:
            found.append(Finding("inverted", "warning", self._inverted, clause="SUBSET-036 4.3.4.2"))
        return tuple(finding._replace(path=format_time(event.start)) for finding in found)

    def unreadable(self) -> list[Finding]:
        """The sum of it, once all events are judged."""
        places, bits = self._places, self._lost
        in_one = f"one place, {bits} bit{'s' * (bits != 1)}"
        where = f"{places} places, {bits} bits in all" if places > 1 else in_one
        cause = f"the stream is broken or unreadable in {where}"
        return [Finding("unreadable", "warning", cause)] if places else []

    def _change(self, gap: int) -> Finding:
        if gap < SHORTEST_STRING:
            cause = "the telegram changes without a switching string"
            return Finding("string-missing", self._breach, cause, clause=_STRING_CLAUSE)
        cause = "the switching string was not judged: the telegram changes where nothing could be read"
        return Finding("string-not-judged", "note", cause, clause=_STRING_CLAUSE)

    def _string(self, event: CaptureEvent) -> list[Finding]:
        length, limits = f"a string of {string_length(event)} bits", f"{SHORTEST_STRING} to {LONGEST_STRING}"
        if event.least > LONGEST_STRING or (event.enclosed and event.bits < SHORTEST_STRING):
            fault = "long" if event.least > LONGEST_STRING else "short"
            cause = f"{length} is too {fault}: it must have {limits}"
            severity = self._breach if event.enclosed else "warning"
            return [Finding("string-length", severity, cause, clause=_STRING_CLAUSE)]
        if not event.enclosed:
            cause = f"{length} was not judged: it does not have a readable telegram on both sides"
        elif event.least < SHORTEST_STRING or event.bits > LONGEST_STRING:
            cause = f"{length} may or may not have {limits}: the telegrams' bits next to it are equal to it"
        else:
            return []
        return [Finding("string-not-judged", "note", cause, clause=_STRING_CLAUSE)]
