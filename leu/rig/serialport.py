"""Opening a serial port."""

import os

import serial

from balise.base.errors import InputError, Place

READ_SECONDS = 0.1


def open_port(device: str, baud: int) -> serial.Serial:
    """Eight data bits, no parity, one stop bit."""
    try:
        return serial.Serial(device, baud, timeout=READ_SECONDS, exclusive=True)
    except (OSError, ValueError, OverflowError) as error:
        code = getattr(error, "errno", None)
        cause = "another program has it" if "lock" in str(error) else os.strerror(code) if code else error
        raise InputError(f"cannot open the serial port: {cause}", Place(device)) from None
