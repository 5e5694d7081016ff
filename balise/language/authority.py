"""Packet 12 as a value (SUBSET-026 3.8). Places are metres from the packet's reference, speeds km/h."""

from fractions import Fraction
from typing import Literal, NamedTuple

from balise.base.errors import InputError
from balise.language.decoded import Packet
from balise.language.typed import ValidFor, as_source, checked_tree, packet_source, value_of
from balise.language.versions import DEFAULT_VERSION

Timeout = int | Literal["no timeout"]  # seconds
Release = int | Literal["on board", "national value"]


class AuthorityTimer(NamedTuple):
    timeout: Timeout
    at: Fraction  # where a section's timer stops; where that of the end section or the overlap starts


class AuthoritySection(NamedTuple):
    end: Fraction
    timer: AuthorityTimer | None = None


class DangerPoint(NamedTuple):
    at: Fraction
    release_speed: Release


class Overlap(NamedTuple):
    end: Fraction
    release_speed: Release
    timer: AuthorityTimer


class MovementAuthority(NamedTuple):
    signal_speed: int  # V_MAIN
    sections: tuple[AuthoritySection, ...]  # the last is the end section
    target_speed: int = 0  # above 0, the end is a limit of authority
    target_timeout: Timeout = "no timeout"
    end_timer: AuthorityTimer | None = None
    danger_point: DangerPoint | None = None
    overlap: Overlap | None = None

    @property
    def is_trip_order(self) -> bool:
        return self.signal_speed == 0

    @property
    def end(self) -> Fraction:
        return self.sections[-1].end

    @property
    def supervised_location(self) -> Fraction | None:
        """While no timer has expired. A limit of authority has none (3.8.4.5)."""
        if self.target_speed:
            return None
        if self.overlap:
            return self.overlap.end
        return self.danger_point.at if self.danger_point else self.end

    @property
    def release_speed(self) -> Release | None:
        """The one that goes with `supervised_location`."""
        beyond = self.overlap or self.danger_point
        return beyond.release_speed if beyond and not self.target_speed else None

    @classmethod
    def from_packet(cls, packet: Packet) -> "MovementAuthority":
        tree, sections, end = checked_tree(packet, 12), [], Fraction(0)
        for node in (*tree.lists["sections"], tree):
            timer = None
            if "T_SECTIONTIMER" in node.fields:
                stop = end + value_of(node, "D_SECTIONTIMERSTOPLOC")
                timer = AuthorityTimer(value_of(node, "T_SECTIONTIMER"), stop)
            end += value_of(node, "L_ENDSECTION" if node is tree else "L_SECTION")
            sections.append(AuthoritySection(end, timer))
        own = {key: value_of(tree, key) for key in tree.fields if key[0] in "DTV"}  # distances, times, speeds
        end_timer = danger_point = overlap = None
        if "T_ENDTIMER" in own:
            end_timer = AuthorityTimer(own["T_ENDTIMER"], end - own["D_ENDTIMERSTARTLOC"])
        if "D_DP" in own:
            danger_point = DangerPoint(end + own["D_DP"], own["V_RELEASEDP"])
        if "D_OL" in own:
            timer = AuthorityTimer(own["T_OL"], end - own["D_STARTOL"])
            overlap = Overlap(end + own["D_OL"], own["V_RELEASEOL"], timer)
        return cls(
            own["V_MAIN"], tuple(sections), own["V_EMA"], own["T_EMA"], end_timer, danger_point, overlap
        )

    def to_source(self, direction: ValidFor, version: str = DEFAULT_VERSION) -> dict[str, object]:
        if not self.sections:
            raise InputError("an authority needs at least its end section")
        sections, end = [], Fraction(0)
        for section in self.sections:
            entry: dict[str, object] = {"L_SECTION": as_source(section.end - end, "m")}
            if timer := section.timer:
                entry["T_SECTIONTIMER"] = as_source(timer.timeout, "s")
                entry["D_SECTIONTIMERSTOPLOC"] = as_source(timer.at - end, "m")
            sections.append(entry)
            end = section.end
        last = sections.pop()
        keys: dict[str, object] = {
            "V_MAIN": as_source(self.signal_speed, "km/h"),
            "V_EMA": as_source(self.target_speed, "km/h"),
            "T_EMA": as_source(self.target_timeout, "s"),
            "sections": sections,
            "L_ENDSECTION": last.pop("L_SECTION"),
            **last,
        }
        if timer := self.end_timer:
            keys["T_ENDTIMER"] = as_source(timer.timeout, "s")
            keys["D_ENDTIMERSTARTLOC"] = as_source(end - timer.at, "m")
        if danger_point := self.danger_point:
            keys["D_DP"] = as_source(danger_point.at - end, "m")
            keys["V_RELEASEDP"] = as_source(danger_point.release_speed, "km/h")
        if overlap := self.overlap:
            keys["D_STARTOL"] = as_source(end - overlap.timer.at, "m")
            keys["T_OL"] = as_source(overlap.timer.timeout, "s")
            keys["D_OL"] = as_source(overlap.end - end, "m")
            keys["V_RELEASEOL"] = as_source(overlap.release_speed, "km/h")
        return packet_source(12, direction, version, keys)
