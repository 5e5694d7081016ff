"""The passages of a run, and what is wrong with each in itself."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from balise.base.findings import Finding
from balise.language import Decoded, Direction, decode
from balise.onboard.passage import DetectedBalise, GroupReader
from balise.onboard.unit import GroupMessage
from balise.rules import GroupVerdict, check_group, check_telegram
from balise.rules.group import MAX_PASSAGE
from balise.rules.sent import DEFAULT_INFORMATION, GroupIdentity, group_name, group_of, holds, position
from balise.trace.legs import LogReading
from balise.trace.records import Passage, RunFinding


class LoggedMessage(NamedTuple):
    """A message with its rows, and the odometer at which it takes effect."""

    message: GroupMessage
    readings: Sequence[LogReading]
    due: float

    @property
    def read(self) -> list[Decoded]:
        return [telegram for telegram in self.message.passage if telegram]

    @property
    def identity(self) -> GroupIdentity | None:
        return group_of(read[0]) if (read := self.read) else None

    def verdict(self, announced: Direction | None) -> GroupVerdict:
        return check_group(self.message.passage, announced=announced)


def passages_of(readings: Sequence[LogReading]) -> Iterator[LoggedMessage]:
    """As a train tells them apart. A row that has no place of its own lies beside its group's others."""
    reader, taken = GroupReader(), list[LogReading]()

    def passed(messages: list[GroupMessage], due: float) -> Iterator[LoggedMessage]:
        for message in messages:
            one = LoggedMessage(message, taken[: len(message.passage)], due)
            del taken[: len(message.passage)]
            name = group_name(one.identity) if one.identity else "a group"
            yield one._replace(message=message._replace(group=name))

    balises = [reading for reading in readings if reading.row.telegram]
    for index, reading in enumerate(balises):
        telegram = _decoded(reading)
        if not reading.is_placed:
            reading = _beside_its_group(reading, telegram, taken, balises[index + 1 : index + 2])
        due = min(reader.due or 0, reading.odometer)
        yield from passed(reader.close() if len(taken) == MAX_PASSAGE else [], due)
        taken.append(reading)
        detected = DetectedBalise("", reading.odometer, telegram)
        yield from passed(reader.add(detected, False), due)
    last = reader.due or 0
    yield from passed(reader.close(), last)


def _decoded(reading: LogReading) -> Decoded | None:
    """A receiver needs the check bits and the alphabet; the other conditions are for the maker."""
    telegram = reading.row.telegram
    if not (telegram and telegram.user) or {"check-bits", "alphabet"} & set(telegram.coding or ()):
        return None
    return decode(telegram.user)


def _beside_its_group(
    reading: LogReading, telegram: Decoded | None, before: Sequence[LogReading], after: Sequence[LogReading]
) -> LogReading:
    for other in (*before[-1:], *after):
        decoded = _decoded(other)
        if telegram and decoded and group_of(telegram) == group_of(decoded):
            return reading._replace(odometer=other.odometer)
    return reading


def passage_record(passed: LoggedMessage, verdict: GroupVerdict) -> Passage:
    read, rows = passed.read, [reading.row for reading in passed.readings]
    pairs = zip(passed.readings, passed.message.passage, strict=True)
    reference = next((one for one, telegram in pairs if telegram and position(telegram) == 0), None)
    all_placed = all(one.is_placed for one in passed.readings)
    return Passage(
        passed.message.reference,
        passed.identity,
        verdict.direction,
        tuple(row.line for row in rows),
        len(read),
        read[0].header["N_TOTAL"] + 1 if read else None,
        tuple(packet.nid for packet in verdict.packets(verdict.direction)),
        verdict.accepted,
        reference.is_placed if reference else verdict.accepted and all_placed,
        columns=tuple(row.others for row in rows if row.others),
    )


def own_findings(
    passed: LoggedMessage, verdict: GroupVerdict, leg: Sequence[LogReading]
) -> Iterator[RunFinding]:
    """Notes are for the designer, and are left to `balise verify`."""
    name = passed.message.group

    def placed(finding: Finding, reading: LogReading, path: str) -> RunFinding:
        finding = finding._replace(path=" ".join(filter(None, (path, finding.path))))
        return RunFinding(reading.odometer, finding, passed.identity, reading.row.line)

    for reading, telegram in zip(passed.readings, passed.message.passage, strict=True):
        found = [*reading.row.telegram.findings] if reading.row.telegram else []
        if telegram is None:
            causes = [finding.message for finding in found if finding.severity == "error"]
            found = [
                Finding("undecodable", "error", f"the balise cannot be decoded: {cause}")
                for cause in causes[:1]
            ]
        else:
            found += check_telegram(telegram)
            if holds(telegram, DEFAULT_INFORMATION):
                message = "the balise sends its default telegram: its LEU or its cable has failed"
                found.append(Finding("default-telegram", "error", message, clause="SUBSET-026 3.16.2.4.9"))
        path = f"{name} N_PIG {position(telegram)}" if telegram else name
        yield from (placed(finding, reading, path) for finding in found if finding.severity != "note")
    is_at_an_end = any(one.row.line in (leg[0].row.line, leg[-1].row.line) for one in passed.readings)
    for finding in verdict.findings:
        if finding.rule == "duplicate-stands-in":  # no train minds, but a balise is lost
            finding = finding._replace(severity="error")
        if finding.rule == "missing-balise" and is_at_an_end:
            message = f"{finding.message}, unless the log begins or ends within the group"
            finding = finding._replace(message=message)
        if finding.severity != "note":
            yield placed(finding, passed.readings[0], name)
