"""The rules that only a site can break, by their stable names."""

from collections.abc import Mapping
from functools import partial

from balise.rules.catalogue import Rule, breach, error, note, warning

# fmt: off
SITE_RULES: Mapping[str, Rule] = {rule.name: rule for rule in (
    error("restrictive-without-stop", "026 3.11.6.4",
          "A restrictive or default telegram gives a trip order in the guarded direction", derived=True),
    warning("stop-without-level", "026 4.8.3",
            "Where level 0 trains must stop, the trip order comes with an immediate order to level 1",
            derived=True),
    error("permissive-with-stop", "026 3.11.6.4",
          "A permissive message gives no trip order in the guarded direction", derived=True),
    error("mixed-message", "026 3.16.2.4.7",
          "A train rejects telegrams that the LEUs never select together", derived=True),
    warning("partial-default", "026 3.16.2.4.7",
            "One cut cable in a group of several switchable balises still gives a message", derived=True),
    warning("lamp-failure", "", "No single lost or stuck lamp gives a more permissive aspect"),
    error("balises-too-close", "040 4.1.1.1", "Balises keep their least spacing, 2.3 m to 5 m"),
    error("balises-too-far", "040 4.1.1.2", "Neighbours in a group are at most 12 m apart"),
    error("before-stopping-point", "040 4.1.1.3",
          "No balise of a switched group is more than 0.7 m before the stopping point"),
    error("near-end-of-authority", "040 4.1.1.4",
          "A group ends at least 1.3 m + v x T_n before the end of authority"),
    error("near-detection-point", "040 4.1.1.5",
          "The last switchable balise is at least 13.8 m before the detection point"),
    error("balise-density", "040 4.1.1.6", "A train passes at most 8 balises in 0.8 s"),
    error("groups-interleaved", "040 v4.0.0 4.1.1.7", "No balise lies inside another group"),
    error("long-at-high-speed", "036 5.2.2.3", "Above 300 km/h, reduced-size balises send short telegrams"),
    error("off-track", "", "A balise lies within the ends of its track"),
    warning("long-cable", "036 5.3.1", "A balise is at most 500 m from its LEU"),
    error("wrong-way", "", "A group guards, and a sensor reports, the direction that its signal faces"),
    error("wrong-track", "", "No group or sensor follows the signal of a neighbouring track"),
    warning("track-unequipped", "",
            "Each track behind a common signal has its group, and its sensor if any has one"),
    warning("oncoming-unguarded", "", "A line group that follows a latch guards against the oncoming train"),
    warning("sensor-after-drop", "", "A lawful train reaches its sensor no later than the detection point"),
    note("positions-unchecked", "", "Each group has the positions and speed that these rules need"),
)}
# fmt: on

site_breach = partial(breach, rules=SITE_RULES)
