"""Which keys of a rig file go together, whatever the site."""

from collections.abc import Collection, Mapping
from itertools import combinations

from balise.base.errors import InputError
from balise.base.nodes import place_of
from balise.base.schema import Model
from leu.rig.drive.file import ControlSpec, DeviceSpec
from leu.rig.network import parse_address, refuse_windows_pipe
from leu.rig.serialport import UNITS

DEVICE_KEYS = {
    "modbus": ("tcp", "serial", "baud", "parity", "stop_bits", "unit"),
    "line": ("tcp", "serial", "baud", "crc"),
    "hex": ("tcp", "serial", "baud", "file"),
    "bits": ("tcp", "serial", "baud", "file"),
}


def check_device(spec: DeviceSpec) -> None:
    keys = DEVICE_KEYS[spec.protocol]
    only(spec, ("protocol", "timeout", *keys), f"a {spec.protocol} device")
    ways = [key for key in ("tcp", "serial", "file") if key in keys]
    if len(spec.model_fields_set.intersection(ways)) != 1:
        raise InputError(f"give one address: {' or '.join(ways)}", spec.place)
    if not 0 < spec.timeout <= 3600_000:
        raise InputError("the timeout must be from 1 ms to 1 h", spec.place)
    if spec.protocol == "modbus" and spec.serial is None:
        only(spec, ("protocol", "timeout", "tcp", "unit"), "Modbus TCP")
    elif spec.unit not in UNITS:
        raise InputError(f"on a serial port the unit must be from {UNITS[0]} to {UNITS[-1]}", spec.place)
    if spec.file is not None:
        refuse_windows_pipe(spec.file, "tcp: IP:PORT", place_of(spec.file, spec.place))
    if spec.tcp is not None:
        try:
            parse_address(spec.tcp)
        except InputError as error:
            raise InputError(error.cause, place_of(spec.tcp, spec.place)) from None


def check_buses(devices: Mapping[str, DeviceSpec]) -> None:
    on_ports = [(name, spec) for name, spec in devices.items() if spec.serial is not None]
    for (name, first), (_, spec) in combinations(on_ports, 2):
        if first.port != spec.port:
            continue
        if not first.protocol == spec.protocol == "modbus":
            raise InputError(f"{name} has {spec.serial} too: only Modbus devices share a port", spec.place)
        if first.settings != spec.settings:
            raise InputError(
                f"{name} runs {spec.serial} at {first.settings}, not {spec.settings}", spec.place
            )
        if first.unit == spec.unit:
            raise InputError(f"unit {spec.unit} on {spec.serial} is already {name}", spec.place)


def check_relay(spec: ControlSpec) -> None:
    if spec.holding_register is None:
        needed(spec.coil, "coil or register", spec)
        only(spec, ("device", "coil", "invert", "safe"), "a coil")
    elif spec.coil is not None:
        raise InputError("give a coil or a register, not both", spec.place)
    elif spec.bit is not None:
        only(spec, ("device", "holding_register", "bit", "invert", "safe"), "a bit of a register")
    elif spec.on_value == spec.off_value or spec.reading(True) == spec.reading(False):
        raise InputError("the register needs different values for on and for off", spec.place)


def only(spec: Model, keys: Collection[str], what: str) -> None:
    if extra := sorted(spec.model_fields_set.difference(keys)):
        raise InputError(f"{what} takes no {type(spec).model_fields[extra[0]].alias or extra[0]}", spec.place)


def needed(address: int | None, key: str, spec: Model) -> int:
    if address is None:
        raise InputError(f"{key} is missing: a Modbus device needs the address", spec.place)
    return address
