"""How the verbs show what the checks say of a site."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from balise.base.findings import Finding
from balise.cli.shell import say_json, warn
from leu.site.checks import UnsoundSite, gathered


def tell(findings: Sequence[Finding], as_json: bool = False) -> None:
    if as_json:
        for finding in findings:
            say_json(finding._asdict())
    else:
        for finding in gathered(findings):
            warn(finding)


@contextmanager
def telling_why(as_json: bool = False) -> Iterator[None]:
    """Show the findings of a site that is refused inside the block."""
    try:
        yield
    except UnsoundSite as error:
        tell([finding for finding in error.findings if finding.severity != "note"], as_json)
        raise
