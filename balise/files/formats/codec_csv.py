"""The CSV of balise_codec: user data, telegram and an error code. It is read as any other table."""

from collections.abc import Iterable, Iterator

from balise.base.errors import quote
from balise.base.findings import Finding
from balise.files.batches import in_batches
from balise.telegram import Telegram

_ERROR_CODES = {
    "5": "bad input",
    "10": "alphabet",
    "11": "off-synch",
    "12": "aperiodicity",
    "13": "under-sampling",
    "14": "control bits",
    "15": "check bits",
    "18": "user data and telegram disagree",
}


def error_code_finding(code: str) -> tuple[Finding, ...]:
    if not code.strip("0"):
        return ()
    meaning = f" ({_ERROR_CODES[code]})" if code in _ERROR_CODES else ""
    return (
        Finding("error-code", "error", f"the file marks this row with error code {quote(code)}{meaning}"),
    )


def write(telegrams: Iterable[Telegram]) -> Iterator[bytes]:
    """Names are left out, as the layout has no column for them. So no cell can be a formula."""
    header = "deshaped;shaped;errorcode\n"
    for batch in in_batches(telegrams):
        rows = "".join(f"{(one.user or b'').hex()};{(one.shaped or b'').hex()};0\n" for one in batch)
        yield (header + rows.upper()).encode()
        header = ""
