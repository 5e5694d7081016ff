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
    presumed("link-direction", "026 8.4.2.1", "Q_UPDOWN is 1 (track to train)"),
    presumed("medium", "026 8.4.2.1", "Q_MEDIA is 0 (balise)"),
    ignored("ignored-version", "026 3.17.3.5", "The X of M_VERSION is 1, 2 or 3"),
    warning("newer-version", "026 3.17.3.11",
            "M_VERSION is not 3.1 or a later 3.Y. Those versions can be checked only as 3.0"),
    presumed("position-in-group", "026 8.4.2.1", "N_PIG is not above N_TOTAL", derived=True),
    presumed("duplicate-position", "026 8.4.2.1",
             "The next or previous balise that M_DUP names exists in the group", derived=True),
    rejected("counter-254", "026 3.16.2.4.7",
             "M_MCOUNT is not 254. A telegram with 254 fits no message"),
    warning("unlinked-single", "026 3.4.4.3.2", "An unlinked group has two balises or more"),
    # The language
    rejected("spare-value", "026 3.16.1.1.1", "No variable has a spare value"),
    presumed("forbidden-value", "026 7.5.1",
             "No variable has a value that is forbidden in that field, such as NID_BG 16383 in the header"),
    warning("rbc-identity", "026 7.5.1", "NID_TSR and NID_LX are not in the range kept for RBCs"),
    presumed("packet-length", "026 7.3", "L_PACKET is the real length of the packet", derived=True),
    presumed("packet-cut-off", "026 8.4.2.2", "Each packet ends within its telegram"),
    presumed("end-of-information", "026 8.4.2.1", "Packet 255 ends the telegram"),
    rejected("unknown-packet", "026 3.17.3.11", "Each packet number is defined in some version"),
    rejected("packet-not-in-version", "026 3.17.3.11",
             "Each packet belongs to the version that M_VERSION names"),
    presumed("packet-not-from-balise", "026 7.4.2",
             "The telegram has no packet that only a radio or a loop may send"),
    error("discarded-packet", "026 chapter 6",
          "A version 1 telegram has no packet 76, because trains discard it"),
    presumed("packet-order", "026 8.4.2.3",
             "A virtual balise cover marker comes directly after the header. "
             "The marker is packet 0, or packet 200 in version 1.1"),
    # One packet
    presumed("trip-with-sections", "026 7.4.2.3", "Packet 12 with V_MAIN 0 has only the end section"),
    warning("first-step", "026 7.4.2",
            "In packets 3 and 203, the first Kv step is at speed 0, and the first Kr step at length 0"),
    warning("list-limit", "040 4.3.2.1", "No N_ITER is above its limit"),
    warning("no-country", "040 6.2.1.5", "In version 1, packet 3 names at least one NID_C"),
    warning("own-country", "026 3.18.2.5",
            "National values that apply at once list the group's own "
            "NID_C among their countries", derived=True),
    warning("validity-not-now", "026 6.5.1.5.26",
            "In version 1, D_VALIDNV is not 32767. "
            "That code means `now` only in later versions", derived=True),
    warning("level-order-at-zero", "026 5.10.1.5",
            "An immediate level order has D_LEVELTR `now`, not 0 m, unless it is infill", derived=True),
    warning("infill-level-order", "040 4.2.4.5.2",
            "An immediate level order that is infill has D_LEVELTR 0 m, not `now`"),
    warning("infill-packet", "040 4.2.4.5.1", "Only packets that are allowed as infill follow packet 136"),
    warning("linking-from-unlinked", "040 4.2.4.8.2", "An unlinked group sends packet 5 only as infill"),
    warning("mode-profile-overlap", "040 4.2.4.6.1", "The areas of packet 80 do not overlap"),
    warning("area-beyond-shunting", "040 v4.0.0 4.2.4.6.3",
            "No area of packet 80 lies beyond a Shunting area"),
    warning("text-end-location", "040 4.2.4.10",
            "A text has a length (L_TEXTDISPLAY) only if it has a start location (D_TEXTDISPLAY)"),
    warning("last-known-rbc", "040 4.2.4.11, 4.2.4.14",
            "In packet 131 and the text packets, NID_RBC is not 16383 (the last known RBC)"),
    # The packets of a message
    presumed("repeated-packet", "026 8.4.1.4",
             "A packet occurs only once for a direction, unless the standard lets it repeat. "
             "Repeats of packets 6, 65, 66 and 88 need different identities"),
    presumed("repeated-through-both", "026 8.4.1.4",
             "The same as `repeated-packet`, where one of the two "
             "packets is for both directions", derived=True),
    presumed("infill-reference", "026 8.4.1.4.4", "Each packet 136 for a direction names the same group"),
    warning("packet-count", "040 4.3.2.1", "Packets 6, 65 and 88 each occur at most 10 times in a message"),
    presumed("braking-values-alone", "026 chapter 6", "Packet 203 is sent only together with packet 3"),
    presumed("radio-network", "026 chapter 6",
             "If packet 245 names GSM-R, packet 45 is sent with it. "
             "If it names only FRMCS, packet 45 is not sent"),
    note("superseded-packet", "026 chapter 6",
         "A train that knows packet 206, 207 or 239 uses it in place of packet 68, 70 or 39"),
    warning("reaction-inhibited", "040 4.2.4.1",
            "Packet 145 is not sent with a stop order, a temporary speed "
            "restriction or an unprotected level crossing"),
    warning("shunting-list-alone", "040 4.2.4.3",
            "Packet 49 is sent only together with a packet 80 that has a Shunting area"),
    warning("mode-profile-at-stop", "040 4.2.4.6.2, 6.2.1.2.1",
            "A mode profile that is sent with V_MAIN 0 starts at 0 m. "
            "In version 1, no mode profile is sent with V_MAIN 0"),
    warning("shunting-with-level-order", "040 v4.0.0 4.2.4.6.4",
            "A Shunting area at 0 m is not sent with an immediate or conditional order to level 0 or NTC"),
    warning("crossing-overlap", "040 4.2.4.13", "The level crossings of different packets 88 do not overlap"),
    warning("conditional-level-order", "040 6.2.1.3.1", "In version 1, packet 46 is not sent with packet 41"),
    warning("restriction-revoked", "040 v4.0.0 4.2.4.9",
            "Packet 66 does not revoke an NID_TSR that a packet 65 sets in the same message"),
    warning("two-radio-orders", "040 v4.0.0 4.2.4.16, 4.2.4.17",
            "Packet 31 is not sent with packet 131, and packet 32 is not sent with packet 42"),
    # Stop orders
    warning("stop-unlinked", "026 3.6.3.1.3.1",
            "A trip order for only one direction comes from a linked group. "
            "Otherwise a train that does not know its position may reject it", derived=True),
    note("stop-version", "026 3.17.3.5",
         "A train in level 0 ignores the pair if it does not know the telegram's version. "
         "Version 1 allows no level order where trains shunt or reverse", derived=True),
    note("stop-not-shunting", "026 4.8.4",
         "The pair does not stop a shunting movement. That needs packet 132", derived=True),
    note("stop-without-level-0", "026 5.10.2.8",
         "The level order does not list level 0, so the driver "
         "cannot select level 0 afterwards", derived=True),
    # A passage over a group
    presumed("group-identity", "026 8.4.2.1", "All telegrams have the same NID_C and NID_BG", derived=True),
    presumed("group-size", "026 8.4.2.1", "All telegrams have the same N_TOTAL", derived=True),
    presumed("group-link", "026 8.4.2.1", "All telegrams have the same Q_LINK", derived=True),
    error("group-version", "026 3.17.3.5",
          "All telegrams have the same X in M_VERSION, so that a "
          "train reads all of them or none", derived=True),
    rejected("group-counter", "026 3.16.2.4.7",
             "All telegrams have the same M_MCOUNT, except those with 255"),
    presumed("repeated-position", "026 8.4.2.1", "No N_PIG occurs twice", derived=True),
    rejected("balise-order", "026 3.16.2.2.2", "N_PIG only rises or only falls"),
    rejected("missing-balise", "026 3.16.2.4.4, 3.16.2.5.1", "Each balise is read, or its duplicate is"),
    rejected("undecoded-balise", "026 3.16.2.4.4, 3.16.2.5.1",
             "Each balise that is detected is decoded, or its duplicate is"),
    warning("duplicate-stands-in", "026 3.16.2.4.4.1, 3.16.2.5.1.1",
            "No balise is lost. You get this warning if a duplicate makes up for the loss"),
    presumed("duplicate-flags", "026 8.4.2.1",
             "The two balises of a duplicated pair name each other in M_DUP", derived=True),
    error("duplicate-content", "026 3.16.2.4.8",
          "Both balises of a duplicated pair send the same packets, unless only "
          "one of them sends a default telegram", derived=True),
    warning("no-direction", "026 3.6.3.1.4",
            "If a packet is for only one direction, enough balises are read to "
            "tell the direction without linking"),
    # A design
    warning("fixed-counter", "026 3.16.2.4.7",
            "In a group with a switchable balise, each fixed balise has M_MCOUNT 255", derived=True),
    warning("switched-counter", "026 3.16.2.4.7",
            "In a group with several switchable balises, entries that differ have different M_MCOUNTs. "
            "No switchable balise of that group sends 255", derived=True),
    error("default-header", "026 3.16.2.4",
          "A default telegram has the same NID_C, NID_BG, N_TOTAL, M_DUP and "
          "Q_LINK as the balise's other telegrams", derived=True),
    error("default-less-restrictive", "026 3.16.2.4",
          "A default telegram contains every stop order of the balise's restrictive telegrams", derived=True),
    warning("default-unmarked", "026 3.16.2.4.9",
            "A default telegram contains packet 254, so that the driver is told of the fault", derived=True),
    error("shared-identity", "026 3.18.4.4.2",
          "No other group has the same NID_C and NID_BG as a linked group"),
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
