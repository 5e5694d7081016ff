"""The rules that only a site can break, by their stable names."""

from collections.abc import Mapping

from balise.base.findings import Finding
from balise.rules import Rule

_036 = "SUBSET-036"
_040 = "SUBSET-040"
_COUNTER = "SUBSET-026 3.16.2.4.7"

# fmt: off
SITE_RULES: Mapping[str, Rule] = {rule.name: rule for rule in (
    Rule("restrictive-without-stop", "error", "SUBSET-026 3.11.6.4",
         "A restrictive or default telegram gives a trip order in the guarded direction", derived=True),
    Rule("stop-without-level", "warning", "SUBSET-026 4.8.3",
         "Where level 0 trains must stop, the trip order comes with an immediate order to level 1",
         derived=True),
    Rule("permissive-with-stop", "error", "SUBSET-026 3.11.6.4",
         "A permissive message gives no trip order in the guarded direction", derived=True),
    Rule("mixed-message", "error", _COUNTER,
         "A train rejects telegrams that the LEUs never select together", derived=True),
    Rule("partial-default", "warning", _COUNTER,
         "One cut cable in a group of several switchable balises still gives a message", derived=True),
    Rule("lamp-failure", "warning", "", "No single lost or stuck lamp gives a more permissive aspect"),
    Rule("balises-too-close", "error", f"{_040} 4.1.1.1", "Balises keep their least spacing, 2.3 m to 5 m"),
    Rule("balises-too-far", "error", f"{_040} 4.1.1.2", "Neighbours in a group are at most 12 m apart"),
    Rule("before-stopping-point", "error", f"{_040} 4.1.1.3",
         "No balise of a switched group is more than 0.7 m before the stopping point"),
    Rule("near-end-of-authority", "error", f"{_040} 4.1.1.4",
         "A group ends at least 1.3 m + v x T_n before the end of authority"),
    Rule("near-detection-point", "error", f"{_040} 4.1.1.5",
         "The last switchable balise is at least 13.8 m before the detection point"),
    Rule("balise-density", "error", f"{_040} 4.1.1.6", "A train passes at most 8 balises in 0.8 s"),
    Rule("groups-interleaved", "error", f"{_040} v4.0.0 4.1.1.7", "No balise lies inside another group"),
    Rule("long-at-high-speed", "error", f"{_036} 5.2.2.3",
         "Above 300 km/h, reduced-size balises send short telegrams"),
    Rule("off-track", "error", "", "A balise lies within the ends of its track"),
    Rule("long-cable", "warning", f"{_036} 5.3.1", "A balise is at most 500 m from its LEU"),
    Rule("wrong-way", "error", "",
         "A group guards, and a sensor reports, the direction that its signal faces"),
    Rule("wrong-track", "error", "", "No group or sensor follows the signal of a neighbouring track"),
    Rule("track-unequipped", "warning", "",
         "Each track behind a common signal has its group, and its sensor if any has one"),
    Rule("oncoming-unguarded", "warning", "",
         "A line group that follows a latch guards against the oncoming train"),
    Rule("sensor-after-drop", "warning", "",
         "A lawful train reaches its sensor no later than the detection point"),
    Rule("positions-unchecked", "note", "", "Each group has the positions and speed that these rules need"),
)}
# fmt: on


def site_breach(name: str, message: str, path: str) -> Finding:
    rule = SITE_RULES[name]
    return Finding(name, rule.severity, message, path, rule.source)
