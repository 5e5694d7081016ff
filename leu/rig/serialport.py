"""Opening a serial port. Clauses are those of "MODBUS over serial line", V1.02."""

import os
import sys
from typing import TYPE_CHECKING, NamedTuple

from balise.base.errors import InputError, Place

if TYPE_CHECKING:
    from serial import Serial

if sys.platform == "win32":
    SettingsError = ValueError
else:
    import termios

    SettingsError = termios.error  # pyserial lets it through

PARITIES = {"even": "E", "odd": "O", "none": "N"}
UNITS = range(1, 248)  # on a bus, 0 is the broadcast and the rest is reserved (2.2)


class PortSettings(NamedTuple):
    """There are always eight data bits."""

    baud: int
    parity: str = "none"
    stop_bits: int = 1

    def __str__(self) -> str:
        return f"{self.baud} baud 8{PARITIES[self.parity]}{self.stop_bits}"

    @property
    def silence(self) -> float:
        """Seconds between two RTU frames: 3.5 characters of 11 bits, but fixed on a fast line (2.5.1.1)."""
        return 3.5 * 11 / self.baud if self.baud <= 19_200 else 0.00175


def rtu_settings(baud: int, parity: str, stop_bits: int | None) -> PortSettings:
    """A second stop bit takes the place of a missing parity bit (2.5.1)."""
    return PortSettings(baud, parity, stop_bits or (2 if parity == "none" else 1))


def port_identity(device: str) -> str:
    """The same for each name of one port."""
    if sys.platform == "win32":
        return device.upper().removeprefix("\\\\.\\")
    return os.path.realpath(device)


def open_port(
    device: str, settings: PortSettings, read_seconds: float, write_seconds: float | None = None
) -> "Serial":
    from serial import Serial

    try:
        return Serial(
            device,
            settings.baud,
            parity=PARITIES[settings.parity],
            stopbits=settings.stop_bits,
            timeout=read_seconds,
            write_timeout=write_seconds,
            exclusive=True,
        )
    except SettingsError:
        cause = f"it does not take {settings}"
    except (OSError, ValueError, OverflowError) as error:
        cause = _cause(error, settings)
    raise InputError(f"cannot open the serial port: {cause}", Place(device))


def _cause(error: Exception, settings: PortSettings) -> str:
    """On Windows pyserial gives no number, and has the system's error only in its text."""
    causes = {
        "exclusively lock": "another program has it",
        "Cannot configure": f"it does not take {settings}",
        "PermissionError(": "another program has it",
        "FileNotFoundError(": "there is no such port",
    }
    for sign, cause in causes.items():
        if sign in str(error):
            return cause
    return os.strerror(code) if (code := getattr(error, "errno", None)) else str(error)
