"""Value change dumps (IEEE 1364). Only wires of one bit are channels.

pyvcd is not used: it is too slow for the 850 000 edges in a second of interface C.
"""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, compress, repeat
from typing import IO, BinaryIO

import numpy as np

from balise.base.errors import InputError, Place, first_few, quote
from balise.base.findings import Finding
from balise.wave.capture import Array, CaptureBlock, CaptureStream, ChannelBlock, Rendering
from balise.wave.files.preamble import stated_rate, value_in
from balise.wave.files.reading import no_line_end, whole_parts

_HEADER_LIMIT = 1 << 25
_COARSE = 1e-6  # such a timescale is the sample period, whatever the instrument's was
_SECTION = re.compile(r"\$(\w+)\s(.*?)(?<=\s)\$end\b", re.DOTALL)
_HEADER_END = re.compile(r"\$enddefinitions\s+\$end")
_LEVELS = {"0": 0, "1": 1, "l": 0, "h": 1} | dict.fromkeys("xzuw-", 2)
_VALUES = np.array([0, 1, np.nan])
_STAMPS = re.compile(r"(?:#[0-9]{1,18}+(?: |$))*+")
_TIME, _NOTHING = -1, -2  # words that are no change; a change is 4 * wire + level
_TRANSPARENT = ("$dumpvars", "$dumpall", "$dumpon", "$dumpoff", "$end")


def is_vcd(head: str) -> bool:
    return bool(re.match(r"(META .*\n)*\s*\$(date|version|comment|timescale|scope|var)\b", head))


def read(stream: IO[bytes], place: Place, rate: float | None, timescale: float | None) -> CaptureStream:
    parts, header = whole_parts(stream, "\n ", place), ""
    while not (end := _HEADER_END.search(header)):
        header += (part := next(parts, ""))
        if not is_vcd(header):
            raise InputError("not a VCD file; name its true form with --from", place)
        if not part or len(header) > _HEADER_LIMIT:
            raise InputError("cut off inside the VCD header: there is no $enddefinitions", place)
    sections = _SECTION.findall(header[: end.end()])
    wires, others = _variables(sections)
    if not wires:
        raise InputError("the VCD file declares no wire of one bit", place)
    unit = timescale or _timescale(sections, place, rate)
    body = _Body(list(wires), set(others), unit, place, 1 + header.count("\n", 0, end.end()))
    if others:
        names = first_few(list(others.values()), 3)
        body.findings.append(Finding("channels", "note", f"only wires of one bit are read, and not {names}"))
    comments = "\n".join(text for name, text in sections if name == "comment")
    rate = rate or stated_rate(comments) or (1 / unit if unit >= _COARSE else 0.0)
    blocks = body.blocks(chain([header[end.end() :]], parts))
    return CaptureStream("edges", tuple(wires.values()), blocks, rate, findings=body.findings)


def _timescale(sections: list[tuple[str, str]], place: Place, rate: float | None) -> float:
    stated = dict(sections).get("timescale", "").strip()
    if rate and not stated:  # so the times count samples
        return 1 / rate
    if (unit := value_in("s", stated)) <= 0:
        fault = f"has the $timescale {quote(stated)}" if stated else "has no $timescale"
        raise InputError(f"the VCD file {fault}; give its unit of time, as in --timescale 1ns", place)
    return unit


def _variables(sections: list[tuple[str, str]]) -> tuple[dict[str, str], dict[str, str]]:
    """The names by their codes: of the one-bit wires, and of all other variables."""
    scope: list[str] = []
    paths: dict[str, list[str]] = {}
    others = {}
    for name, text in sections:
        words = text.split()
        if name == "scope":
            scope.append("".join(words[1:]))
        elif name == "upscope":
            del scope[-1:]
        elif name == "var" and len(words) >= 4:
            if words[1] == "1" and words[0] != "real":
                paths.setdefault(words[2], [*scope, " ".join(words[3:])])
            else:
                others[words[2]] = words[3]
    uses = Counter(path[-1] for path in paths.values())
    return {code: path[-1] if uses[path[-1]] == 1 else ".".join(path) for code, path in paths.items()}, others


class _Body:
    def __init__(self, wires: list[str], others: set[str], unit: float, place: Place, line: int) -> None:
        self._changes = {
            letter + code: index << 2 | level
            for index, code in enumerate(wires)
            for low, level in _LEVELS.items()
            for letter in (low, low.upper())
        }
        self._codes, self._unit, self._place, self._line = others | set(wires), unit, place, line
        self.findings: list[Finding] = []
        self._now = -1
        self._open = ""  # a comment, or a vector's value, that the next word belongs to

    def blocks(self, parts: Iterator[str]) -> Iterator[CaptureBlock]:
        for part in parts:
            words = part.split()
            block, done = self._parse(words)
            yield block
            if done < len(words):
                rest = part.split(maxsplit=done)[-1]
                line = self._line + part.count("\n", 0, len(part) - len(rest))
                trouble = "cut off at" if rest == words[-1] else "damaged: cannot make sense of"
                if words[done][1:].isdecimal() and words[done][0] == "#" and rest != words[-1]:
                    trouble = "damaged: the time goes backwards or out of range at"
                raise InputError(f"{trouble} {quote(words[done])}", self._place._replace(line=line))
            self._line += part.count("\n")
        if self._open:
            raise InputError(f"cut off after {quote(self._open)}", self._place._replace(line=self._line))
        if not part[-1:].isspace():
            self.findings.append(no_line_end(self._line))

    def _parse(self, words: list[str]) -> tuple[CaptureBlock, int]:
        """The changes up to the first bad word, and how many words were good."""
        codes = np.fromiter(map(self._changes.get, words, repeat(_TIME)), int, len(words))
        stamps = _stamps(words, codes)
        if self._open or not _STAMPS.fullmatch(stamps):
            codes = np.fromiter(self._one_by_one(words), int)
            stamps = _stamps(words, codes)
        ticks = np.append(self._now, np.fromstring(stamps.replace("#", ""), np.int64, sep=" "))
        if len(backwards := np.flatnonzero(ticks[1:] < ticks[:-1])):
            codes = codes[: np.flatnonzero(codes == _TIME)[backwards[0]]]
            ticks = ticks[: backwards[0] + 1]
        self._now = int(ticks[-1])
        return self._block(codes, ticks), len(codes)

    def _one_by_one(self, words: list[str]) -> Iterator[int]:
        for word in words:
            if not self._open and (word in self._changes or _STAMPS.fullmatch(word)):
                yield self._changes.get(word, _TIME)
            elif (code := self._unusual(word)) is None:
                return
            else:
                yield code

    def _unusual(self, word: str) -> int | None:
        """A change, _NOTHING, or None for nonsense."""
        opened, self._open = self._open, ""
        if opened == "$comment":
            self._open = "" if word == "$end" else opened
        elif opened:
            return self._changes.get(opened[-1] + word, _NOTHING) if word in self._codes else None
        elif word == "$comment" or word[0] in "bBrRsS":
            self._open = word
        elif word not in _TRANSPARENT and not (word[0].lower() in _LEVELS and word[1:] in self._codes):
            return None
        return _NOTHING

    def _block(self, codes: Array, ticks: Array) -> CaptureBlock:
        known = ticks[ticks >= 0]
        bounds = known[[0, -1]] if len(known) else known  # rows that change nothing, but tell the time
        times = np.maximum(ticks, bounds[0] if len(known) else 0)[np.cumsum(codes == _TIME)]

        def piece(channel: int) -> ChannelBlock:
            rows, blank = np.flatnonzero(codes >> 2 == channel), np.full(len(bounds[:1]), np.nan)
            values = np.concatenate((blank, _VALUES[codes[rows] & 3], blank))
            return ChannelBlock(values, np.concatenate((bounds[:1], times[rows], bounds[1:])) * self._unit)

        return piece


def _stamps(words: list[str], codes: Array) -> str:
    return " ".join(compress(words, (codes == _TIME).tolist()))


def write(stream: BinaryIO, rendering: Rendering) -> None:
    stream.write(b"$timescale 1 ns $end\n$scope module leu $end\n$var wire 1 ! C1 $end\n")
    stream.write(b"$upscope $end\n$enddefinitions $end\n")
    for times, levels in rendering.edges:
        rows = zip(np.rint(times * 1e9).astype(int).tolist(), levels.tolist(), strict=True)
        stream.write(b"".join(map(b"#%d\n%d!\n".__mod__, rows)))
