"""Eurobalise telegrams: encode, shape, verify and receive.

The names listed here are the public API; docs/api.md describes them.
"""

from typing import TYPE_CHECKING

from balise.base.lazy import load_name

_HOMES = {
    "balise.api": ("decode", "diff", "encode", "shape", "unshape", "verify"),
    "balise.base.errors": ("BaliseError", "CheckError", "InputError", "Place"),
    "balise.base.findings": ("Finding", "has_error"),
    "balise.coding": ("CodingVerdict", "Shaping", "check_many", "shape_all", "shape_many"),
    "balise.coding.receiver": ("Receiver", "Reception", "receive_bits"),
    "balise.compare.design": ("Design", "DesignReport", "Match", "compare_with_design"),
    "balise.compare.diff": ("Pair",),
    "balise.compare.fields": ("Difference",),
    "balise.compare.sides": ("read_design",),
    "balise.compare.verify": ("Overall", "Verified", "verify_inputs"),
    "balise.files": ("read_telegrams", "write_entries"),
    "balise.plain": ("Capture", "Entry"),
    "balise.telegram": ("DesignedTelegram", "Identity", "Telegram"),
    "balise.language": (
        "Damage",
        "Decoded",
        "Encoded",
        "Field",
        "Fields",
        "Layout",
        "Packet",
        "PacketNode",
        "Variable",
        "Version",
        "read_source",
        "to_source",
        "version_named",
    ),
    "balise.language.authority": (
        "AuthoritySection",
        "AuthorityTimer",
        "DangerPoint",
        "MovementAuthority",
        "Overlap",
    ),
    "balise.language.linking": ("LinkedGroup", "Linking"),
    "balise.language.profiles": (
        "CategorySpeed",
        "GradientProfile",
        "GradientStep",
        "SpeedProfile",
        "SpeedStep",
    ),
    "balise.rules": ("RULES", "GroupVerdict", "Rule", "check_group", "check_telegram"),
    "balise.rules.encoding": ("CheckedSource", "read_checked"),
    "balise.wave.capture": ("Hints",),
    "balise.wave.compose": ("Order", "WrittenWaveform", "write_telegrams"),
    "balise.wave.signals.faults": ("Faults", "InjectedFault"),
    "balise.wave.signals.modulate": ("BitClock",),
    "balise.wave.timeline.events": ("CaptureEvent",),
    "balise.wave.timeline.bit_rate": ("BitRate",),
    "balise.wave.receive": (
        "CaptureAnalysis",
        "CaptureReport",
        "JudgedEvent",
        "open_analysis",
        "receive_capture",
    ),
    "balise.wave.write": ("GeneratorSettings", "Silence", "Waveform", "write_waveform"),
}
__all__ = [name for names in _HOMES.values() for name in names]

if TYPE_CHECKING:
    from balise.api import (
        decode as decode,
        diff as diff,
        encode as encode,
        shape as shape,
        unshape as unshape,
        verify as verify,
    )
    from balise.base.errors import (
        BaliseError as BaliseError,
        CheckError as CheckError,
        InputError as InputError,
        Place as Place,
    )
    from balise.base.findings import Finding as Finding, has_error as has_error
    from balise.coding import (
        CodingVerdict as CodingVerdict,
        Shaping as Shaping,
        check_many as check_many,
        shape_all as shape_all,
        shape_many as shape_many,
    )
    from balise.coding.receiver import (
        Receiver as Receiver,
        Reception as Reception,
        receive_bits as receive_bits,
    )
    from balise.compare.design import (
        Design as Design,
        DesignReport as DesignReport,
        Match as Match,
        compare_with_design as compare_with_design,
    )
    from balise.compare.diff import Pair as Pair
    from balise.compare.fields import Difference as Difference
    from balise.compare.sides import read_design as read_design
    from balise.compare.verify import Overall as Overall, Verified as Verified, verify_inputs as verify_inputs
    from balise.files import read_telegrams as read_telegrams, write_entries as write_entries
    from balise.language import (
        Damage as Damage,
        Decoded as Decoded,
        Encoded as Encoded,
        Field as Field,
        Fields as Fields,
        Layout as Layout,
        Packet as Packet,
        PacketNode as PacketNode,
        Variable as Variable,
        Version as Version,
        read_source as read_source,
        to_source as to_source,
        version_named as version_named,
    )
    from balise.language.authority import (
        AuthoritySection as AuthoritySection,
        AuthorityTimer as AuthorityTimer,
        DangerPoint as DangerPoint,
        MovementAuthority as MovementAuthority,
        Overlap as Overlap,
    )
    from balise.language.linking import LinkedGroup as LinkedGroup, Linking as Linking
    from balise.language.profiles import (
        CategorySpeed as CategorySpeed,
        GradientProfile as GradientProfile,
        GradientStep as GradientStep,
        SpeedProfile as SpeedProfile,
        SpeedStep as SpeedStep,
    )
    from balise.plain import Capture as Capture, Entry as Entry
    from balise.rules import (
        RULES as RULES,
        GroupVerdict as GroupVerdict,
        Rule as Rule,
        check_group as check_group,
        check_telegram as check_telegram,
    )
    from balise.rules.encoding import CheckedSource as CheckedSource, read_checked as read_checked
    from balise.telegram import (
        DesignedTelegram as DesignedTelegram,
        Identity as Identity,
        Telegram as Telegram,
    )
    from balise.wave.capture import Hints as Hints
    from balise.wave.compose import (
        Order as Order,
        WrittenWaveform as WrittenWaveform,
        write_telegrams as write_telegrams,
    )
    from balise.wave.receive import (
        CaptureAnalysis as CaptureAnalysis,
        CaptureReport as CaptureReport,
        JudgedEvent as JudgedEvent,
        open_analysis as open_analysis,
        receive_capture as receive_capture,
    )
    from balise.wave.signals.faults import Faults as Faults, InjectedFault as InjectedFault
    from balise.wave.signals.modulate import BitClock as BitClock
    from balise.wave.timeline.bit_rate import BitRate as BitRate
    from balise.wave.timeline.events import CaptureEvent as CaptureEvent
    from balise.wave.write import (
        GeneratorSettings as GeneratorSettings,
        Silence as Silence,
        Waveform as Waveform,
        write_waveform as write_waveform,
    )
else:

    def __getattr__(name):
        return load_name(__name__, _HOMES, name)

    def __dir__():
        return __all__
