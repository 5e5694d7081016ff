"""The measurements. Each checks the outputs that it timed, and gives lines of the table."""

import json
import sys
import time
import timeit
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import click

from tools.bench.data import random_users, read_lines, signal_users, write_lines
from tools.bench.process import Runner

BALISE = (sys.executable, "-m", "balise")
COLD_STARTS = 10  # for each run


class Row(NamedTuple):
    work: str
    ours: str
    other: str = ""
    result: str = ""


def require(holds: bool, claim: str) -> None:
    if not holds:
        raise click.ClickException(f"wrong output: it is not so that {claim}")


def _sb_and_esb(shaped: str) -> int:
    return int(shaped, 16) >> 86 & (1 << 22) - 1


def _is_valid(shaped: str) -> bool:
    from balise.coding import LONG
    from tools.literal_coder import broken_rules

    return not broken_rules(LONG, int(shaped, 16) >> 1)


class Bench:
    def __init__(self, runner: Runner, peer: Path, scale: float) -> None:
        self.run, self.peer, self.scale = runner, peer, scale
        self.folder = runner.folder

    def _count(self, full: int) -> int:
        return max(10, round(full * self.scale))

    def _shape(self, users: Iterator[str]) -> None:
        """Write users.hex and shaped.hex. This also has every module compiled before it is timed."""
        write_lines(self.folder / "users.hex", users)
        self.run.once((*BALISE, "shape", "users.hex", "-o", "shaped.hex"))
        write_lines(self.folder / "one.hex", read_lines(self.folder / "shaped.hex", 1))
        self.run.once((*BALISE, "verify", "--coding-only", "one.hex"))

    def _require_all_ok(self, count: int) -> None:
        passed = sum(": ok" in line for line in read_lines(self.folder / "stdout"))
        require(passed == count, "every telegram passes `verify`")

    def _time_peer(self, source: str, count: int, *options: str, one_core: bool = True) -> float:
        write_lines(self.folder / "part.csv", read_lines(self.folder / source, count))
        cores = 1 if one_core else len(self.run.cores)
        command = (self.peer, "-i", "part.csv", "-o", "peer.csv", "-f", "hex", "-v0", "-m", cores, *options)
        return self.run.best(command, one_core=one_core).seconds

    def _peers_rows(self) -> list[list[str]]:
        return [line.split(";") for line in read_lines(self.folder / "peer.csv") if line][1:]

    def _require_agreement(self, count: int) -> None:
        """The peer skips a valid (sb, esb) now and then, so ours may be the lower one."""
        ours = read_lines(self.folder / "shaped.hex", count)
        for row, user, shaped in zip(self._peers_rows(), random_users(count), ours, strict=True):
            require((row[0], row[2]) == (user, "0"), "the peer has the same user data, and no error")
            is_lower = _sb_and_esb(shaped) < _sb_and_esb(row[1]) and _is_valid(shaped)
            require(shaped == row[1] or is_lower, "our telegram is the peer's, or a lower valid one")

    def memory(self) -> Iterator[Row]:
        """Must run first: a child's peak memory is never reported below its parent's size."""
        seconds: dict[tuple[str, ...], float] = {}
        for count in (self._count(100_000), self._count(1_000_000)):
            self._shape(random_users(1))
            write_lines(self.folder / "users.hex", random_users(count))
            for verb in (("shape", "users.hex", "-o"), ("verify", "--coding-only")):
                cost = self.run.once((*BALISE, *verb, "shaped.hex"))
                if verb in seconds:
                    growth = f"{cost.seconds / seconds[verb]:.1f} times the time of a tenth"
                    work = "shape" if verb[0] == "shape" else " ".join(verb)
                    yield Row(
                        f"{work}, {count} long", f"{cost.seconds:.1f} s", growth, f"{cost.megabytes:.0f} MB"
                    )
                seconds[verb] = cost.seconds
            self._require_all_ok(count)

    def batches(self) -> Iterator[Row]:
        count, part = self._count(100_000), self._count(1000)
        self._shape(random_users(count))
        for one_core, cores in ((True, "one core"), (False, f"{len(self.run.cores)} cores")):
            for work, source, verb in (
                ("shape", "users.hex", ("shape", "users.hex", "-o", "shaped.hex")),
                ("verify --coding-only", "shaped.hex", ("verify", "--coding-only", "shaped.hex")),
            ):
                ours = count / self.run.best((*BALISE, *verb), one_core=one_core).seconds
                if source == "shaped.hex":
                    self._require_all_ok(count)
                theirs = part / self._time_peer(source, part, one_core=one_core)
                self._require_agreement(part)
                yield Row(
                    f"{work}, {count} long, {cores}",
                    f"{ours:.0f}/s",
                    f"{theirs:.0f}/s",
                    f"{ours / theirs:.0f} times",
                )

    def all_shapings(self) -> Iterator[Row]:
        from balise.coding import shape_all

        write_lines(self.folder / "users.hex", random_users(1))
        theirs = self._time_peer("users.hex", 1, "-a")
        user = bytes.fromhex(next(random_users(1)))
        found = [shaping.shaped.hex().upper() for shaping in shape_all(user)]
        peers = {row[1] for row in self._peers_rows()}
        require(bool(peers) and peers <= set(found), "we find every shaping that the peer finds")
        require(all(map(_is_valid, set(found) - peers)), "the shapings that the peer skips are valid")
        timer = time.process_time if self.run.cpu_time else time.perf_counter
        ours = min(timeit.repeat(lambda: shape_all(user), timer=timer, repeat=10 * self.run.runs, number=1))
        yield Row(
            f"all {len(found)} shapings, API, warm",
            f"{ours * 1e3:.1f} ms",
            f"{theirs * 1e3:.0f} ms for {len(peers)}",
            f"{theirs / ours:.0f} times",
        )

    def cold_start(self) -> Iterator[Row]:
        self._shape(signal_users(1))
        user, shaped = (next(read_lines(self.folder / name)) for name in ("users.hex", "shaped.hex"))
        for verb, given, expected in (
            ("shape", user, shaped),
            ("verify --coding-only", shaped, "ok"),
            ("verify", shaped, "ok"),
            ("decode", shaped, "V_MAIN"),
        ):
            commands = ((sys.executable, "-c", "import numpy, click"), (*BALISE, *verb.split(), given))
            turns = [
                [self.run.once(one).seconds for one in commands] for _ in range(COLD_STARTS * self.run.runs)
            ]
            require(
                expected in (self.folder / "stdout").read_text(encoding="utf-8"), f"`{verb}` gives {expected}"
            )
            base, ours = map(min, zip(*turns, strict=True))
            yield Row(
                f"{verb}, one telegram, cold",
                f"{ours * 1e3:.0f} ms",
                f"{base * 1e3:.0f} ms to import numpy, click",
                f"{ours / base:.2f} times as long",
            )

    def language(self) -> Iterator[Row]:
        count = self._count(20_000)
        self._shape(signal_users(count))
        for verb in ("decode --json", "verify"):
            self.run.once((*BALISE, *verb.split(), "one.hex"))
            seconds = self.run.best((*BALISE, *verb.split(), "shaped.hex")).seconds
            if verb == "verify":
                self._require_all_ok(count)
            else:
                users = [json.loads(line)["user"] for line in read_lines(self.folder / "stdout")]
                require(users == list(read_lines(self.folder / "users.hex")), "`decode` gives the user data")
            yield Row(f"{verb}, {count} long, one core", f"{count / seconds:.0f}/s")
