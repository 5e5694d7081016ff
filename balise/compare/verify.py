"""The whole job of `balise verify`. Each part is imported only if the call needs it."""

import os
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import repeat
from operator import attrgetter
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from balise.base.errors import InputError, Place
from balise.base.findings import Finding, has_error
from balise.base.text import StrPath, name_of
from balise.compare.inputs import SheetFile, is_sheet, manifest_at, read_inputs
from balise.files import Telegram
from balise.files.records import from_columns

if TYPE_CHECKING:
    from balise.compare.design import Design, Match
    from balise.rules import GroupVerdict

BARE = Finding("coding-not-checked", "note", "this is bare user data, so the coding was not checked")


class Verified(NamedTuple):
    """One telegram with the findings of every check. `header` is there if the rules could read it."""

    telegram: Telegram
    findings: tuple[Finding, ...]
    header: Mapping[str, int] | None = None
    match: "Match | None" = None

    @property
    def status(self) -> int:
        return 2 if self.telegram.error else int(has_error(self.findings))


class Overall(NamedTuple):
    """The findings on the input as a whole: on the group, the design, a sheet or a pack."""

    findings: list[Finding]
    group: "GroupVerdict | None" = None

    @property
    def status(self) -> int:
        return int(has_error(self.findings))


def verify_inputs(
    inputs: Sequence[StrPath],
    *,
    layout: str | None = None,
    coding_only: bool = False,
    group: bool = False,
    expect: StrPath | None = None,
    partial: bool = False,
    disabled: Collection[str] = (),
) -> Iterator[list[Verified] | Overall]:
    """Batches of telegrams in input order, and last an `Overall`.

    With `group` the inputs are one passage. `expect` is a design as `read_design` takes it; if the
    read-back is `partial`, a designed telegram that is never seen is only noted.
    """
    if group and coding_only:
        raise InputError("--group needs the rules, which --coding-only leaves out")
    if partial and expect is None:
        raise InputError("--partial says how to compare with a design; name that with --expect")
    if disabled:
        from balise.rules import rule_names

        disabled = rule_names(disabled)
    inputs, expect = _sheet_first([inputs] if isinstance(inputs, str | os.PathLike) else inputs, expect)
    if not inputs:
        raise InputError("nothing to verify: name a file, a folder or a telegram, or - for standard input")
    return _Run(coding_only, group, expect, disabled).through(inputs, layout, partial)


def _sheet_first(
    inputs: Sequence[StrPath], expect: StrPath | None
) -> tuple[Sequence[StrPath], StrPath | None]:
    """A sheet given as what to expect, alone or with its pack, is what was read."""
    if expect is not None and is_sheet(expect):
        if not inputs:
            return [expect], None
        if len(inputs) == 1 and manifest_at(inputs[0]):
            return [expect], inputs[0]
    return inputs, expect


class _Run:
    def __init__(
        self, coding_only: bool, group: bool, expect: StrPath | None, disabled: Collection[str]
    ) -> None:
        self._coding_only, self._disabled = coding_only, disabled
        self._passage: list[Verified] | None = [] if group else None
        self._findings: list[Finding] = []
        self._design: Design | None = None
        if expect is not None:
            from balise.compare.design import read_design

            self._design = read_design(expect)

    def through(
        self, inputs: Sequence[StrPath], layout: str | None, partial: bool
    ) -> Iterator[list[Verified] | Overall]:
        unusable: set[bool] = set()
        for part in read_inputs([file for given in inputs for file in self._unpack(given)], layout):
            batch = self._sheet(part.path) if isinstance(part, SheetFile) else self._batch(part)
            if self._passage is not None:
                self._extend_passage(self._passage, batch)
            if self._design:
                unusable.update(bool(one.telegram.error) for one in batch)
            yield batch
        if self._design and unusable != {True}:  # the whole design would bury the one line that matters
            self._findings += self._design.never_seen(partial)
        verdict = self._judge_passage(self._passage) if self._passage else None
        yield Overall([*self._findings, *(verdict.findings if verdict else ())], verdict)

    def _unpack(self, given: StrPath) -> Sequence[StrPath]:
        """A pack's folder stands for its telegram files, and is held against its manifest."""
        if (path := manifest_at(given)) is None or path == Path(given):
            return [given]
        from balise.compare.pack import check_files, check_groups, pack_inputs
        from balise.files.manifest import read_manifest

        manifest = read_manifest(path)
        if not manifest.telegrams:
            return [path]  # its reader refuses it
        self._findings += check_files(manifest, path.parent)
        self._findings += () if self._coding_only else check_groups(manifest, self._disabled)
        return pack_inputs(manifest, path.parent)

    def _batch(self, telegrams: list[Telegram]) -> list[Verified]:
        if self._design:
            from balise.compare.design import Capture

            match = self._design.match
            return self._with_rules(
                telegrams, [None if t.error else match(Capture(t.place, t.user, t.shaped)) for t in telegrams]
            )
        if self._coding_only and all(map(attrgetter("shaped"), telegrams)):
            findings = map(attrgetter("findings"), telegrams)
            return list(from_columns(Verified, telegrams, findings, repeat(None), repeat(None)))
        return self._with_rules(telegrams, [None] * len(telegrams))

    def _with_rules(self, telegrams: list[Telegram], matches: "Sequence[Match | None]") -> list[Verified]:
        if not self._coding_only:
            from balise.language import decode
            from balise.rules import check_telegram
        batch = []
        for telegram, match in zip(telegrams, matches, strict=True):
            findings, header = telegram.findings, None
            if telegram.user is not None:
                if telegram.shaped is None:
                    findings += (BARE._replace(severity="warning") if self._coding_only else BARE,)
                if not self._coding_only:
                    decoded = decode(telegram.user)  # not kept: a batch of them would outgrow the caches
                    header = decoded.header if decoded.version else None
                    findings += tuple(check_telegram(decoded, self._disabled))
            batch.append(Verified(telegram, findings + match.findings if match else findings, header, match))
        return batch

    def _sheet(self, path: StrPath) -> list[Verified]:
        from balise.compare.sheet import judge_sheet
        from balise.files.readback import read_readback

        if self._passage is not None:
            raise InputError("a read-back sheet is not one passage; leave out --group", Place(name_of(path)))
        try:
            rows, findings = judge_sheet(read_readback(path), self._design)
        except InputError as error:
            return [Verified(Telegram(name_of(path), error.place.line, error=error), ())]
        self._findings += findings
        return self._with_rules([row.telegram for row in rows], [row.match for row in rows])

    @staticmethod
    def _extend_passage(passage: list[Verified], batch: list[Verified]) -> None:
        from balise.rules.group import refuse_long_passage

        passage += batch
        refuse_long_passage(len(passage))

    def _judge_passage(self, passage: list[Verified]) -> "GroupVerdict | None":
        from balise.language import decode
        from balise.rules import check_group

        if any(one.telegram.error for one in passage):
            self._findings.append(Finding("group-not-judged", "error", "a part of the input is unusable"))
            return None
        users = [one.telegram.user for one in passage]
        return check_group([decode(user) if user else None for user in users], self._disabled)
