"""The rig file: how a site's inputs and outputs are wired to this computer."""

from typing import Annotated

from pydantic import Field

from balise.base.schema import Document, Millis, Model, Name, Switch, Verbatim, choice, integer
from leu.rig.serialport import PARITIES, PortSettings, port_identity, rtu_settings

ModbusAddress = Annotated[int, *integer(0, 65535)]
RegisterValue = ModbusAddress


class ToleranceSpec(Model):
    """How far the LEU may differ from the model. The rig's own delays, such as a relay's, count too."""

    restrictive: Millis
    """How late a change may be, unless it begins a permission."""
    permissive: Millis
    """How late a permission may begin."""
    early: Millis = 0
    """How early a permission may begin."""
    unwatched: Millis = 1000
    """The longest time without a fresh reading of an output."""

    @property
    def longer(self) -> int:
        """By then any change must have shown."""
        return max(self.restrictive, self.permissive)


class DeviceSpec(Model):
    protocol: Annotated[str, *choice("modbus", "line", "hex", "bits")]
    """Modbus TCP or RTU, the line protocol, a reader's telegrams a line each, or a packed bit stream."""
    tcp: Verbatim | None = None
    """IP:PORT."""
    serial: Verbatim | None = None
    file: Verbatim | None = None
    """A named pipe or a growing file, for hex and bits."""
    baud: Annotated[int, *integer(1, 100_000_000)] = 115_200
    parity: Annotated[str, *choice(*PARITIES)] = "even"
    """Of Modbus RTU. The other protocols have none."""
    stop_bits: Annotated[int, *integer(1, 2)] | None = None
    """Of Modbus RTU. Absent: 1, or 2 without parity."""
    unit: Annotated[int, *integer(0, 255)] = 1
    """The Modbus unit identifier."""
    crc: Switch = False
    """Each line of the line protocol carries a CRC."""
    timeout: Millis = 2000
    """How long a connection or an answer may take, and how long the device may be busy."""

    @property
    def settings(self) -> PortSettings:
        if self.protocol == "modbus":
            return rtu_settings(self.baud, self.parity, self.stop_bits)
        return PortSettings(self.baud)

    @property
    def port(self) -> str | None:
        """The serial port, the same under any of its names."""
        return None if self.serial is None else port_identity(self.serial)


class ControlSpec(Model):
    device: Name | None = None
    """Absent: the only Modbus or line device."""
    coil: ModbusAddress | None = None
    holding_register: ModbusAddress | None = Field(None, alias="register")  # pydantic has taken that name
    """A holding register, in place of a coil."""
    bit: Annotated[int, *integer(0, 15)] | None = None
    """The relay's bit of that register, where 0 is the lowest. Absent: the whole register."""
    on_value: RegisterValue = 1
    """What is written to the whole register to switch the relay on."""
    off_value: RegisterValue = 0
    on_read: RegisterValue | None = None
    """What the register then reads, if not what was written."""
    off_read: RegisterValue | None = None
    invert: Switch = False
    """The relay is off for on."""
    prompt: Verbatim | None = None
    """What an operator must switch by hand, in place of a device."""
    safe: Switch
    """The level at which it is left, as a scenario would write it: before any inversion."""

    def reading(self, relay_on: bool) -> int:
        """What the whole register holds."""
        read, written = (self.on_read, self.on_value) if relay_on else (self.off_read, self.off_value)
        return written if read is None else read


class SourceSpec(Model):
    device: Name | None = None
    """Absent: the only Modbus or line device."""
    telegram: ModbusAddress | None = None
    """The first register of the telegram, high byte first."""
    registers: Annotated[int, *integer(14, 64)] = 64
    """How many registers hold it."""
    bits: ModbusAddress | None = None
    """A register with its length: 341 or 1023, 210 or 830 for user data, 0 for a silent cable."""
    counter: ModbusAddress | None = None
    """A register that counts the telegram's changes, and so shows those between two polls."""
    heartbeat: ModbusAddress | None = None
    """A register that keeps changing while the others are fresh."""
    holding: Switch = False
    """They are holding registers, not input registers."""
    capture: Annotated[list[Verbatim], Field(min_length=1)] | None = None
    """A program and its arguments, in place of a device. It is run again and again, without a shell."""
    timeout: Millis = 10_000
    """How long one capture may take."""
    silence: Verbatim | None = None
    """The line by which a reader or a capture says that the cable is silent."""


class IndicationSpec(Model):
    device: Name | None = None
    discrete: ModbusAddress | None = None
    """The discrete input of a latch or of a driven lamp."""
    invert: Switch = False
    aspect: ModbusAddress | None = None
    """The input register of a signal: 0 for none, then its aspects in the site's order."""


class RigFile(Document):
    """A rig file, for `leu drive`. It can run programs: read one from elsewhere before you use it."""

    name: Verbatim = ""
    tolerance: ToleranceSpec
    sequence: Annotated[str, *choice("strict", "free")] | None = None
    """Free: the LEU need not settle as ours does. Unless given, free for an imported site only."""
    poll: Millis = 10
    """The time from one reading of a device to the next."""
    pulse: Millis = 200
    """How long the acknowledgement is held before a case."""
    c4_pulse: Millis = 100
    """How long a Modbus relay is held for a C4 pulse, and at least released between two."""
    start_up: Millis = 0
    """How long the LEU may need after its power returns."""
    devices: dict[Name, DeviceSpec] = Field(default_factory=dict)
    inputs: dict[Name, ControlSpec]
    power: ControlSpec | None = None
    """On: the LEU has power."""
    cuts: dict[Name, ControlSpec] = Field(default_factory=dict)
    """For each output; on: its cable is cut."""
    c4: dict[Name, ControlSpec] = Field(default_factory=dict)
    """For each output; a rising edge is a C4 pulse."""
    inputs_watched: ControlSpec | None = None
    """Off: the LEU counts its inputs as lost."""
    outputs: Annotated[dict[Name, SourceSpec], Field(min_length=1)]
    indications: dict[Name, IndicationSpec] = Field(default_factory=dict)
    """The latches, signals and driven lamps that the LEU shows."""
