"""Every rule by its stable name. docs/rules.md lists them too, and a test holds the two together."""

from collections.abc import Collection, Iterable, Mapping
from functools import partial
from typing import Literal, NamedTuple

from balise.base.errors import InputError, quote, suggest
from balise.base.findings import Finding, Severity

# What a breach does to the group's message on board. "presumed": the standard forbids the thing
# without naming a reaction, so we take the restrictive reading, which is rejection.
Effect = Literal["rejected", "presumed", "ignored", ""]


class Rule(NamedTuple):
    """A `derived` rule is our conclusion from its clause; the standard does not state it."""

    name: str
    severity: Severity
    clause: str
    summary: str
    effect: Effect = ""
    derived: bool = False

    @property
    def source(self) -> str:
        return f"derived from {self.clause}" if self.derived else self.clause


def _rule(
    severity: Severity, effect: Effect, name: str, clause: str, summary: str, derived: bool = False
) -> Rule:
    """`clause` begins with the number of its SUBSET, or is empty for a rule of our own."""
    return Rule(name, severity, clause and f"SUBSET-{clause}", summary, effect, derived)


# A rule is declared by its severity, and an error that costs the message by its effect.
error, warning, note = partial(_rule, "error", ""), partial(_rule, "warning", ""), partial(_rule, "note", "")
rejected, presumed = partial(_rule, "error", "rejected"), partial(_rule, "error", "presumed")
ignored = partial(_rule, "error", "ignored")

# fmt: off
RULES: Mapping[str, Rule] = {rule.name: rule for rule in (
    # The header
    presumed("link-direction", "026 8.4.2.1", "Q_UPDOWN is 1, track to train"),
    presumed("medium", "026 8.4.2.1", "Q_MEDIA is 0, balise"),
    ignored("ignored-version", "026 3.17.3.5", "M_VERSION is one that trains read: X is 1, 2 or 3"),
    warning("newer-version", "026 3.17.3.11",
            "M_VERSION is not a later 3.Y, which can be checked only as 3.0"),
    presumed("position-in-group", "026 8.4.2.1", "N_PIG is not above N_TOTAL", derived=True),
    presumed("duplicate-position", "026 8.4.2.1", "M_DUP names a balise that the group has", derived=True),
    rejected("counter-254", "026 3.16.2.4.7", "M_MCOUNT is not 254, which fits nothing"),
    warning("unlinked-single", "026 3.4.4.3.2", "An unlinked group has two balises or more"),
    # The language
    rejected("spare-value", "026 3.16.1.1.1", "No variable has a spare value"),
    presumed("forbidden-value", "026 7.5.1",
             "No variable has a value that is barred at its place, such as NID_BG 16383"),
    warning("rbc-identity", "026 7.5.1", "NID_TSR and NID_LX are not in the range kept for RBCs"),
    presumed("packet-length", "026 7.3", "L_PACKET is the length of the packet's content", derived=True),
    presumed("packet-cut-off", "026 8.4.2.2", "Each packet ends within its telegram"),
    presumed("end-of-information", "026 8.4.2.1", "Packet 255 ends the telegram"),
    rejected("unknown-packet", "026 3.17.3.11", "Each packet number is defined"),
    rejected("packet-not-in-version", "026 3.17.3.11",
             "Each packet belongs to the version that M_VERSION names"),
    presumed("packet-not-from-balise", "026 7.4.2", "No packet is one that only a radio or a loop may send"),
    error("discarded-packet", "026 chapter 6", "Version 1 sends no packet 76, which trains discard"),
    presumed("packet-order", "026 8.4.2.3",
             "A cover marker (packet 0; 200 in version 1.1) directly follows the header"),
    # One packet
    presumed("trip-with-sections", "026 7.4.2.3",
             "Packet 12 with V_MAIN 0 has no section but the end section"),
    warning("first-step", "026 7.4.2",
            "The correction factors of packets 3 and 203 begin at speed 0 and length 0"),
    warning("list-limit", "040 4.3.2.1", "No N_ITER is above its limit"),
    warning("no-country", "040 6.2.1.5", "Packet 3 of version 1 names a country"),
    warning("own-country", "026 3.18.2.5",
            "National values that apply at once name the group's own NID_C", derived=True),
    warning("validity-not-now", "026 6.5.1.5.26",
            "D_VALIDNV of version 1 is not 32767, which is a distance there and not now", derived=True),
    warning("level-order-at-zero", "026 5.10.1.5",
            "An immediate level order says now, not 0 m, unless it is infill", derived=True),
    warning("infill-level-order", "040 4.2.4.5.2", "An infill level order says 0 m, not now"),
    warning("infill-packet", "040 4.2.4.5.1", "Only packets fit for infill follow packet 136"),
    warning("linking-from-unlinked", "040 4.2.4.8.2", "An unlinked group sends packet 5 only as infill"),
    warning("mode-profile-overlap", "040 4.2.4.6.1", "The areas of packet 80 do not overlap"),
    warning("area-beyond-shunting", "040 v4.0.0 4.2.4.6.3",
            "No area of packet 80 lies beyond a Shunting area"),
    warning("text-end-location", "040 4.2.4.10", "A text ends by location only if it starts by location"),
    warning("last-known-rbc", "040 4.2.4.11, 4.2.4.14",
            "Packet 131 and the text packets name an RBC, not the last known one"),
    # The packets of a message
    presumed("repeated-packet", "026 8.4.1.4",
             "A packet occurs once for a direction, or with distinct identities where it may repeat"),
    presumed("repeated-through-both", "026 8.4.1.4",
             "The same, where a packet for both directions meets one for a single direction", derived=True),
    presumed("infill-reference", "026 8.4.1.4.4", "Each packet 136 for a direction names the same group"),
    warning("packet-count", "040 4.3.2.1", "A message has at most 10 each of packets 6, 65 and 88"),
    presumed("braking-values-alone", "026 chapter 6", "Packet 203 comes with packet 3"),
    presumed("radio-network", "026 chapter 6",
             "Packet 245 comes with packet 45 if it names GSM-R, and otherwise without"),
    note("superseded-packet", "026 chapter 6",
         "Packets 206, 207 and 239 take the place of 68, 70 and 39 in trains that know them"),
    warning("reaction-inhibited", "040 4.2.4.1",
            "Packet 145 is not sent with a stop order, a temporary restriction or an unprotected crossing"),
    warning("shunting-list-alone", "040 4.2.4.3", "Packet 49 comes with a packet 80 that orders Shunting"),
    warning("mode-profile-at-stop", "040 4.2.4.6.2, 6.2.1.2.1",
            "With V_MAIN 0 a mode profile starts at 0 m; version 1 sends none"),
    warning("shunting-with-level-order", "040 v4.0.0 4.2.4.6.4",
            "A Shunting area at 0 m comes with no immediate or conditional order to level 0 or NTC"),
    warning("crossing-overlap", "040 4.2.4.13", "The crossings of packets 88 do not overlap"),
    warning("conditional-level-order", "040 6.2.1.3.1", "Version 1 does not send packet 46 with packet 41"),
    warning("restriction-revoked", "040 v4.0.0 4.2.4.9", "Packets 65 and 66 share no NID_TSR"),
    warning("two-radio-orders", "040 v4.0.0 4.2.4.16, 4.2.4.17",
            "Packet 31 is not sent with 131, nor 32 with 42"),
    # Stop orders
    warning("stop-unlinked", "026 3.6.3.1.3.1",
            "A stop order for one direction comes from a linked group", derived=True),
    note("stop-version", "026 3.17.3.5",
         "Which trains a stop order for level 0 misses because of its version", derived=True),
    note("stop-not-shunting", "026 4.8.4",
         "A stop order for level 0 does not stop a shunting movement without packet 132", derived=True),
    note("stop-without-level-0", "026 5.10.2.8",
         "After a stop order for level 0, the driver can select level 0 only if it is listed", derived=True),
    # A passage over a group
    presumed("group-identity", "026 8.4.2.1", "NID_C and NID_BG agree", derived=True),
    presumed("group-size", "026 8.4.2.1", "N_TOTAL agrees", derived=True),
    presumed("group-link", "026 8.4.2.1", "Q_LINK agrees", derived=True),
    error("group-version", "026 3.17.3.5",
          "The X of M_VERSION agrees, so that a train reads all telegrams or none", derived=True),
    rejected("group-counter", "026 3.16.2.4.7", "Each M_MCOUNT but 255 is the same"),
    presumed("repeated-position", "026 8.4.2.1", "No N_PIG occurs twice", derived=True),
    rejected("balise-order", "026 3.16.2.2.2", "N_PIG only rises or only falls"),
    rejected("missing-balise", "026 3.16.2.4.4, 3.16.2.5.1", "Each balise is read, or its duplicate is"),
    rejected("undecoded-balise", "026 3.16.2.4.4, 3.16.2.5.1",
             "Each balise that is detected is decoded, or its duplicate is"),
    warning("duplicate-stands-in", "026 3.16.2.4.4.1, 3.16.2.5.1.1",
            "No balise is lost, even one that its duplicate makes up for"),
    presumed("duplicate-flags", "026 8.4.2.1",
             "The two balises of a duplicated pair name each other", derived=True),
    error("duplicate-content", "026 3.16.2.4.8",
          "Duplicates hold the same packets, unless just one is a default telegram", derived=True),
    warning("no-direction", "026 3.6.3.1.4",
            "Packets for one direction come from a passage whose direction can be told without linking"),
    # A design
    warning("fixed-counter", "026 3.16.2.4.7",
            "A fixed balise beside a switchable one has M_MCOUNT 255", derived=True),
    warning("switched-counter", "026 3.16.2.4.7",
            "With several switchable balises, each aspect has its own M_MCOUNT, and never 255", derived=True),
    error("default-header", "026 3.16.2.4",
        "A default telegram has the header of the balise's other telegrams, but for M_MCOUNT", derived=True),
    error("default-less-restrictive", "026 3.16.2.4",
          "A default telegram holds each stop order of the restrictive telegram", derived=True),
    warning("default-unmarked", "026 3.16.2.4.9",
            "A default telegram holds packet 254, so that the driver is told", derived=True),
    error("shared-identity", "026 3.18.4.4.2", "No other group has a linked group's identity"),
    warning("unlinked-announced", "040 4.2.4.8.1", "No packet 5 announces an unlinked group"),
)}
# fmt: on

_CODING = ("control-bits", "check-bits", "alphabet", "off-synch", "aperiodicity", "under-sampling")


def breach(name: str, message: str, path: str = "", rules: Mapping[str, Rule] = RULES) -> Finding:
    """The finding that rule `name` is broken."""
    rule = rules[name]
    return Finding(name, rule.severity, message, path, rule.source)


def rule_names(names: Iterable[str]) -> frozenset[str]:
    """The rules to switch off, in any letter case. A name that would switch nothing off is an error."""
    found = set()
    for typed in names:
        name = typed.strip().casefold().replace("_", "-")
        if name in _CODING:
            raise InputError(f"{name} is a condition of the coding, which cannot be switched off")
        if name not in RULES:
            raise InputError(f"unknown rule {quote(typed)}{suggest(name, RULES)}")
        found.add(name)
    return frozenset(found)


def without(findings: list[Finding], disabled: Collection[str]) -> list[Finding]:
    """Rules are switched off only here, once every verdict stands."""
    if not disabled:
        return findings
    names = rule_names(disabled)
    return [finding for finding in findings if finding.rule not in names]
