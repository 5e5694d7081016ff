"""The watchdog, a stalled process and a slow disk, on a clock that the test turns."""

import errno
import os
import threading

import pytest

from leu.events import Alarm, Change
from leu.rig.serve.clock import CycleClock
from leu.rig.serve.journal.writer import PATIENCE_MS, Journal
from leu.rig.serve.live import LiveLeu
from leu.rig.serve.modbus import Tables
from leu.rig.serve.watchdog import Client
from tests.rig.helpers import wait_for

OPEN, CLOSED = {"permissive"}, {"restrictive"}
ACK = 5  # its coil


class Rig:
    def __init__(self, site, journal=None):
        self.ms, self.events = 0, []
        self.leu = LiveLeu(site, 5000, journal)
        self.leu.listeners.append(self.events.append)
        self.clock = CycleClock(self.leu, now=lambda: (self.ms + 0.5) / 1000)
        self.plc = Client("modbus", "127.0.0.2")

    def wait(self, ms, *polling):
        for _ in range(ms // 10):
            self.ms += 10
            self.clock.catch_up()
            for client in polling:
                self.clock.request(client)

    def set(self, name, on=True, by=None):
        self.clock.request(by or self.plc)
        self.leu.write(by or self.plc, [Change("set", name, on)])

    @property
    def states(self):
        self.clock.catch_up()
        return {sent.telegram.state for sent in self.leu.display.outputs.values()}

    @property
    def cause(self):
        return self.leu.display.latches["breach"]

    @property
    def alarms(self):
        return " ".join(str(event) for event in self.events if isinstance(event, Alarm))


@pytest.fixture
def rig(station):
    return Rig(station)


def test_a_silent_rig_loses_the_inputs_until_it_writes_and_acknowledges(rig):
    rig.set("green")
    rig.wait(6000, rig.plc)
    rig.wait(5000)
    assert rig.states == OPEN
    rig.wait(10)
    assert rig.states == CLOSED and "inputs lost" in rig.cause and "127.0.0.2" in rig.alarms

    rig.set("ack", by=Client("panel", "", supervised=False))
    rig.wait(1000, rig.plc)
    assert rig.states == CLOSED and "acknowledgement refused" in str(rig.events[-1])
    rig.set("ack", False)
    rig.wait(1000)
    assert rig.cause
    rig.set("ack")
    rig.wait(10)
    assert rig.states == OPEN


def test_neither_the_panel_nor_a_reader_starts_the_watchdog(rig):
    rig.set("green", by=Client("panel", "", supervised=False))
    rig.wait(10, rig.plc)
    rig.wait(10_000)
    assert rig.states == OPEN


@pytest.mark.parametrize(
    ("closed", "poller", "expected"),
    [(False, "127.0.0.2", CLOSED), (True, "127.0.0.3", CLOSED), (True, "127.0.0.2", OPEN)],
)
def test_only_its_successor_can_speak_for_a_rig(rig, closed, poller, expected):
    rig.set("green")
    if closed:
        rig.leu.watchdog.left(rig.plc)
    rig.wait(6000, Client("modbus", poller))
    assert rig.states == expected


@pytest.mark.parametrize(("requests", "expected"), [(1, OPEN), (2, CLOSED)], ids=["one call", "lasting"])
def test_a_monitor_on_the_same_machine_does_not_hide_the_death_of_a_rig(rig, requests, expected):
    monitor = Client("modbus", rig.plc.address)
    rig.wait(10, monitor)
    for _ in range(requests):
        rig.set("green")
    rig.leu.watchdog.left(rig.plc)
    rig.wait(6000, monitor)
    assert rig.states == expected
    assert ("another connection does not count" in rig.alarms) == (expected == CLOSED)


def test_a_connection_that_writes_is_no_monitor(rig):
    other = Client("modbus", rig.plc.address)
    rig.set("green")
    rig.wait(100, rig.plc, other)
    rig.leu.watchdog.left(rig.plc)
    rig.set("PB1", False, by=other)
    rig.wait(6000, other)
    assert rig.states == OPEN


@pytest.fixture
def returned(rig):
    """The Modbus tables of an LEU whose rig has written green and then been silent for too long."""
    rig.set("green")
    rig.wait(100, Client("modbus", rig.plc.address))
    rig.wait(6000)
    assert rig.states == CLOSED and "another connection" not in rig.alarms
    return Tables(rig.leu)


def test_a_rig_that_comes_back_can_acknowledge_at_once(rig, returned):
    returned.write_coils(rig.plc, ACK, [True])
    assert returned.read_coils(ACK, 1) == [True]
    rig.wait(200)
    assert rig.cause is None and rig.states == CLOSED  # as at start-up
    rig.wait(20)
    assert rig.states == OPEN


def test_an_acknowledgement_that_is_on_as_the_inputs_return_is_refused_aloud(rig, returned):
    returned.write_coils(rig.plc, 0, [False, True, False, False, False, True])
    rig.wait(1000)
    assert rig.leu.flags()["ready"] and rig.cause
    assert sum("breach: acknowledgement refused" in str(event) for event in rig.events) == 1


def test_coming_back_does_not_acknowledge_a_sensor_that_is_still_on(rig):
    rig.set("PB1")
    rig.wait(20_000)
    rig.set("ack")
    rig.wait(1000)
    assert rig.states == CLOSED and "PB1" in rig.cause


def test_another_rig_does_not_end_a_silence_but_a_power_cycle_does(rig):
    other = Client("line", "127.0.0.3")
    rig.set("green")
    rig.wait(6000)
    rig.set("PB1", False, by=other)
    assert rig.leu.flags()["inputs_lost"]
    rig.leu.write(other, [Change("power", on=False), Change("power", on=True)])
    rig.wait(1000)
    assert rig.leu.flags()["ready"] and rig.cause


def test_a_stall_latches_before_any_request_is_answered(rig):
    rig.set("green")
    rig.wait(1000)
    rig.ms += 1000
    assert rig.states == OPEN
    rig.ms += 1100
    assert rig.states == CLOSED and "stood still" in rig.alarms
    rig.wait(1000)
    assert rig.leu.flags()["ready"] and "not watched" in rig.cause


def test_late_cycles_do_not_shorten_the_settling_time(rig):
    rig.wait(1000)
    rig.ms += 500
    rig.set("green")
    rig.wait(200)
    assert rig.states != OPEN
    rig.wait(10)
    assert rig.states == OPEN


@pytest.fixture
def disk(station, tmp_path, monkeypatch):
    """A rig with a journal, and an event without which its disk does not sync."""
    answering, fsync = threading.Event(), os.fsync
    answering.set()
    monkeypatch.setattr(os, "fsync", lambda descriptor: answering.wait() and fsync(descriptor))
    journal = Journal(tmp_path)
    rig = Rig(station, journal)
    rig.set("green")
    rig.wait(1000)
    wait_for(lambda: rig.states == OPEN and journal.settled)
    yield rig, answering
    answering.set()
    journal.close()


def test_a_slow_disk_delays_permission_only(disk, tmp_path):
    rig, answering = disk
    answering.clear()
    rig.set("green", False)
    rig.set("PB1")
    rig.wait(10)
    assert rig.states == CLOSED and "PB1" in rig.cause
    wait_for(lambda: b"movement at PB1" in next(tmp_path.glob("*.jsonl")).read_bytes())

    rig.set("PB1", False)
    rig.set("green")
    rig.wait(11_000, rig.plc)
    rig.set("ack")
    rig.wait(10)
    assert rig.leu.bench.observe("breach") == ("off",)
    assert rig.states == CLOSED and rig.cause
    answering.set()
    wait_for(lambda: rig.states == OPEN and rig.cause is None)


def test_a_permission_that_ends_before_it_is_on_disk_never_shows(disk):
    rig, answering = disk
    answering.clear()
    for on in (False, True, False):
        rig.set("green", on)
        rig.wait(500)
    answering.set()
    wait_for(lambda: rig.leu.journal.settled)
    rig.wait(10)
    telegram, counter = rig.leu.display.outputs["BG21"]
    assert (telegram.state, counter) == ("restrictive", 2)


def test_a_disk_that_never_answers_is_given_up(disk):
    rig, answering = disk
    answering.clear()
    rig.set("ack")
    rig.leu.journal.supervise(PATIENCE_MS + 1)
    rig.wait(10)
    assert rig.states == CLOSED and "does not keep up" in rig.alarms


def test_a_failed_sync_is_final(disk, monkeypatch):
    def fail(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    rig, _ = disk
    monkeypatch.setattr(os, "fsync", fail)
    rig.set("ack")
    wait_for(lambda: rig.leu.journal.failure)
    rig.wait(10)
    rig.leu.write(rig.plc, [Change("power", on=False), Change("power"), Change("watch")])
    rig.wait(1000)
    assert rig.states == CLOSED and os.strerror(errno.ENOSPC) in rig.alarms
