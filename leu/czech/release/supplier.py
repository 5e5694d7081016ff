"""Puts a release speed into the packets 12 of the outputs that follow a signal."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any

from balise.base.errors import InputError, Place
from balise.base.nodes import Text, as_text, located, located_text, match_name, place_of
from balise.base.quantities import format_quantity, parse_quantity
from balise.language.values import parse_value
from balise.language.versions import DEFAULT_VERSION, version_named
from leu.check.directed import AUTHORITY
from leu.czech.release.decision import Assessment, Decision
from leu.machine.outputs import DEFAULT, TableEntry
from leu.site.model import Site
from leu.site.names import refuse_twins

_SUPPLIED = ("Q_DANGERPOINT", "D_DP", "V_RELEASEDP", "V_RELEASEOL")  # the overlap's speed would override ours


class ReleaseSupplier:
    """A `leu.site.protocols.Supplier`."""

    def __init__(
        self, site: Site, signal: str, general: Assessment | None, by_aspect: Mapping[str, Assessment]
    ) -> None:
        """`site` is made without any release speed. One that would reach no packet is refused."""
        aspects, place = site.signals[signal].aspects, site.signals[signal].place
        self.signal, self.place = signal, place.inside("release_speed")
        self.permitting = tuple(name for name, aspect in aspects.items() if aspect.permits)
        refuse_twins(by_aspect)
        self.decisions: dict[str | None, Decision] = {}  # by aspect; None: any other
        if general:
            self.decisions[None] = general.decision
            self.decisions.update(_by_aspect(general, aspects).items())
        for name, assessment in by_aspect.items():
            aspect = match_name(name, aspects, "aspect")
            self.decisions[aspect] = _by_aspect(assessment, aspects).get(aspect, assessment.decision)

        sent = list(_authorities(site, signal))
        if not sent:
            cause = f"no output that follows {signal} sends a packet 12 to take a release speed"
            raise InputError(cause, place)
        # Where the signal sends no packet 12 but stop orders, these take the values.
        self.stop_orders = not any(v_main for _, v_main in sent)
        reached = {a for entry, v_main in sent if v_main or self.stop_orders for a in self._aspects(entry)}
        for named in self.decisions:
            if named is not None and named not in reached:
                cause = f"no packet 12 is sent under the aspect {named} to take its release speed"
                raise InputError(cause, place)
        if general and reached <= {match_name(name, aspects, "aspect") for name in by_aspect}:
            raise InputError("is never used: release_speed_by_aspect covers every packet 12", self.place)

    def supply(self, packet: Mapping[str, Any], entry: TableEntry) -> Mapping[str, Any]:
        keys = {str(key).strip().upper(): key for key in packet}
        if "V_MAIN" not in keys or (_trips(packet[keys["V_MAIN"]]) and not self.stop_orders):
            return packet  # only packet 12 has a V_MAIN
        decision = self._decision(entry, place_of(packet))
        if decision is None:
            return packet
        for name in _SUPPLIED:
            if name in keys:
                cause = f"the release speed of {self.signal} is worked out: leave {name} out"
                raise InputError(cause, place_of(packet[keys[name]], place_of(packet)))
        if decision.speed and decision.danger_point is None:
            raise InputError("danger_point is missing: packet 12 needs it as D_DP", self.place)
        supplied = located(packet, place_of(packet))
        supplied["D_DP"] = _value(decision.danger_point or Fraction(0), "m", self.place.inside("D_DP"))
        supplied["V_RELEASEDP"] = _value(decision.speed, "km/h", self.place.inside("V_RELEASEDP"))
        if decision.moved and not self.stop_orders:
            supplied[keys["L_ENDSECTION"]] = _shortened(packet[keys["L_ENDSECTION"]], decision.moved)
        return supplied

    def _aspects(self, entry: TableEntry) -> tuple[str | None, ...]:
        """Those under which `entry` is sent."""
        otherwise = self.permitting if entry.state == "permissive" else (None,)
        return dict(entry.when).get(self.signal, otherwise)

    def _decision(self, entry: TableEntry, place: Place) -> Decision | None:
        found = [self.decisions.get(aspect, self.decisions.get(None)) for aspect in self._aspects(entry)]
        if len({one and (one.speed, one.danger_point, one.moved) for one in found}) > 1:
            aspects = ", ".join(map(str, self._aspects(entry)))
            cause = f"the entry {entry.name} serves {aspects}, whose release speeds differ"
            raise InputError(f"{cause}: split it with `when`", place)
        return found[0]


def _by_aspect(assessment: Assessment, aspects: Mapping[str, object]) -> dict[str, Decision]:
    return {match_name(name, aspects, "aspect"): decision for name, decision in assessment.by_aspect.items()}


def _authorities(site: Site, signal: str) -> Iterator[tuple[TableEntry, int | None]]:
    """The entry and the V_MAIN of each packet 12 that depends on `signal`."""
    for output in site.logic.outputs:
        for entry in (output.fallback, *output.entries, DEFAULT) if signal in output.follows else ():
            telegram = site.outputs[output.name].telegrams[entry.name]
            packets = [packet for packet in telegram.decoded.packets if packet.nid == AUTHORITY]
            if sum(bool(packet.raw("V_MAIN")) for packet in packets) > 1:
                cause = f"holds two authorities, and the release speed of {signal} can fit only one"
                raise InputError(cause, telegram.place)
            yield from ((entry, packet.raw("V_MAIN")) for packet in packets)


def _trips(v_main: object) -> bool:
    return parse_value(version_named(DEFAULT_VERSION).variables["V_MAIN"], v_main, place_of(v_main)) == 0


def _shortened(node: object, moved: Fraction) -> Text:
    place = place_of(node)
    length = parse_quantity(as_text(node), "m", place)
    if length <= moved:
        raise InputError(f"the end of authority moves back {moved} m, which leaves no end section", place)
    return _value(length - moved, "m", place)


def _value(amount: Fraction, unit: str, place: Place) -> Text:
    return located_text(format_quantity(amount, unit), place)
