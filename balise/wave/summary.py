"""Events as lines of text and as JSON."""

from functools import lru_cache

from balise.coding import format_of
from balise.language import decode
from balise.wave.judge import string_length
from balise.wave.timeline import Event

_IDENTITY = ("NID_C", "NID_BG", "N_PIG", "M_MCOUNT")


@lru_cache(maxsize=1024)
def identity(user: bytes) -> tuple[tuple[str, int], ...]:
    header = decode(user).header if user else {}
    return tuple((name, header[name]) for name in _IDENTITY if name in header)


def describe(event: Event) -> str:
    if found := event.reception:
        parts = [format_of(found.shaped).name, f"{event.repeats:.1f} repeats", *["inverted"] * found.inverted]
        return ", ".join(parts + [f"{name} {value}" for name, value in identity(found.user)])
    if event.kind == "string":
        return f"{string_length(event)} {'ones' if event.value else 'zeros'}"
    if event.kind == "unreadable" and not event.bits:
        return "a break: bits are lost, doubled, or of another telegram"
    return f"{event.bits} bit{' time' * (event.kind == 'silence')}{'s' * (event.bits != 1)}"


def as_json(event: Event) -> dict[str, object]:
    """`length` is the event's; `bits` is the format's, as in the output of the other commands."""
    record: dict[str, object] = {
        "kind": event.kind,
        "start": round(event.start, 9),
        "end": round(event.end, 9),
    }
    record["length"] = event.bits
    if found := event.reception:
        record |= {
            "bits": format_of(found.shaped).bits,
            "shaped": found.shaped.hex().upper(),
            "user": found.user.hex().upper() or None,
            "inverted": found.inverted,
            "repeats": round(event.repeats, 3),
        }
        record |= {name.lower(): value for name, value in identity(found.user)}
    elif event.kind == "string":
        record |= {"value": event.value, "least": event.least}
    return record
