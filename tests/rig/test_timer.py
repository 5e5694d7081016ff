"""The rig on a simulated Windows, whose `time.monotonic` and whose waits go in ticks of 15.6 ms."""

import asyncio
import math
import os
import selectors
import threading
from contextlib import closing, suppress
from itertools import pairwise
from types import SimpleNamespace

import pytest

import leu
from leu.events import Alarm, Change, ChangeMade
from leu.rig import timer
from leu.rig.drive import links, poller, pulses
from leu.rig.drive.file import DeviceSpec
from leu.rig.serve.clock import CycleClock
from leu.rig.serve.journal.writer import Journal
from leu.rig.serve.live import LiveLeu
from leu.rig.serve.watchdog import Client
from tests.rig.driving import simulate, wiring_of
from tests.rig.equipment import framed
from tests.rig.helpers import MAIN_LINE

TICK = 0.015625
RIG = Client("line", "127.0.0.1")


class Time:
    """In place of the module `time`."""

    def __init__(self, true=0.0):
        self.true = true

    def perf_counter(self):
        return self.true

    def perf_counter_ns(self):
        return round(self.true * 10**9)

    def monotonic(self):
        return self.true // TICK * TICK

    def sleep(self, seconds):
        self.true += seconds

    def tick_after(self, seconds):
        return math.ceil((self.true + seconds) / TICK) * TICK


class Loop(asyncio.SelectorEventLoop):
    """If it is `busy`, a socket wakes it every half millisecond."""

    def __init__(self, busy):
        self.clock, self._busy, self._sleepers = Time(), busy, {}
        selector = selectors.SelectSelector()
        selector.select = self._wait
        super().__init__(selector)
        self._clock_resolution = TICK

    def time(self):
        return self.clock.monotonic()

    def run_in_executor(self, executor, sleep, seconds):
        self._sleepers[future := self.create_future()] = self.clock.true + seconds + 1e-6
        return future

    def _wait(self, timeout):
        ends = [*self._sleepers.values(), *[self.clock.true + 0.0005] * self._busy]
        if timeout is not None:
            ends.append(self.clock.tick_after(timeout) if timeout else self.clock.true + 1e-6)
        self.clock.true = min(ends)
        for future in [future for future, end in self._sleepers.items() if end <= self.clock.true]:
            del self._sleepers[future]
            if not future.cancelled():
                future.set_result(None)
        return []

    def start(self, live, **options):
        """Its clock, and a list that gets each event with the true time in milliseconds."""
        seen = []
        live.listeners.append(lambda event: seen.append((self.clock.true * 1000, event)))
        return CycleClock(live, now=self.clock.perf_counter, **options), seen

    def run_for(self, clock, seconds):
        with suppress(TimeoutError):
            self.run_until_complete(asyncio.wait_for(clock.run(), seconds))


@pytest.fixture(params=[False, True], ids=["idle", "busy"])
def loop(request, monkeypatch):
    monkeypatch.setattr(timer, "COARSE_WAITS", True)
    with closing(Loop(request.param)) as loop:
        yield loop


@pytest.mark.parametrize(("fine", "late_ms"), [(True, 0.1), (False, 2000 * TICK)], ids=["timer", "ticks"])
def test_no_time_is_lost_or_gained(loop, monkeypatch, fine, late_ms):
    """Even with waits in ticks alone, a cycle is only late."""
    monkeypatch.setattr(timer, "COARSE_WAITS", fine)
    live = LiveLeu(leu.load_site(MAIN_LINE), watchdog_ms=3000)
    clock, seen = loop.start(live, stall_ms=20)
    live.write(RIG, [Change("set", "green", False)])
    live.flash(RIG, "yellow")
    loop.run_for(clock, 3.5)
    edges = [
        (ms, event.t_ms) for ms, event in seen if isinstance(event, ChangeMade) and event.by == "flasher"
    ]
    assert [t_ms for _, t_ms in edges] == [10 + 550 * n for n in range(7)]
    ((shown_ms, aspect),) = [(ms, e) for ms, e in seen if getattr(e, "aspect", None) == "expect 40"]
    assert 0 <= shown_ms - aspect.t_ms <= late_ms
    ((alarm_ms, alarm),) = [(ms, event) for ms, event in seen if isinstance(event, Alarm)]
    assert alarm.source == "watchdog" and 3000 < alarm_ms <= 3010 + late_ms
    assert 0 <= loop.clock.true * 1000 - live.t_ms <= 10 + late_ms


@pytest.mark.parametrize("fine", [True, False], ids=["timer", "ticks"])
def test_the_disk_is_given_ten_seconds(loop, station, tmp_path, monkeypatch, fine):
    monkeypatch.setattr(timer, "COARSE_WAITS", fine)
    answering = threading.Event()
    with closing(Journal(tmp_path)) as journal:
        live = LiveLeu(station, journal=journal)
        monkeypatch.setattr(os, "fsync", lambda _: answering.wait())
        clock, seen = loop.start(live)
        loop.run_for(clock, 10.2)
        answering.set()
    ((ms, alarm),) = [(ms, event) for ms, event in seen if isinstance(event, Alarm)]
    assert "does not keep up" in alarm.message and 10_000 <= ms <= 10_100


def test_a_pause_is_neither_short_nor_long(loop):
    """As the silence before an RTU answer."""
    loop.run_until_complete(timer.pause(0.00175))
    assert 0.00175 <= loop.clock.true < 0.002


@pytest.fixture
def clock(monkeypatch):
    """Of `leu drive`, just before a tick."""
    clock = Time(100 * TICK - 0.0001)
    for module in (links, poller, pulses):
        monkeypatch.setattr(module, "time", clock, raising=False)
    monkeypatch.setattr(links, "_LOADED_NS", 0)
    return clock


def test_polls_keep_their_period(station, clock):
    polling, asked_ms = poller.Poller(wiring_of(station)), []

    def wait(seconds):
        clock.true = clock.tick_after(seconds)

    polling._stop = SimpleNamespace(is_set=lambda: len(asked_ms) == 50, wait=wait)
    polling._thread(10, lambda: asked_ms.append(links.now_ms())).run()
    assert {after - before for before, after in pairwise(asked_ms)} == {10}


def test_a_relay_rests_for_its_whole_time(station, clock):
    written = []
    device = SimpleNamespace(write=lambda control, change: written.append(clock.true))
    control = wiring_of(station).controls[Change("c4", "BG21")]
    with closing(pulses.Pulses(10_000, pytest.fail)) as relay:
        relay.write(device, control, control.safe)
        clock.sleep(0.0002)
        relay.write(device, control, Change("c4", "BG21"))
    assert written[1] - written[0] == pytest.approx(10, abs=1e-6)


def test_the_bus_is_silent_between_two_frames(clock, monkeypatch):
    bus = pytest.importorskip("leu.rig.drive.bus")
    from pymodbus.pdu.bit_message import ReadCoilsRequest

    sent, spec = [], DeviceSpec(protocol="modbus", serial="COM4")
    link = links.Link(lambda: framed(1, b"\1\1\0"), lambda _: sent.append(clock.true), lambda: None)
    monkeypatch.setattr(bus, "time", clock)
    monkeypatch.setattr(bus, "open_link", lambda *_: link)
    master = bus.Bus()
    for _ in range(2):
        master.exchange(spec, ReadCoilsRequest(address=0, count=1))
        clock.sleep(0.0002)
    assert sent[1] - sent[0] == pytest.approx(0.00175)


@pytest.mark.parametrize("delay_ms", range(210, 300, 10))
def test_readings_at_every_second_tick_give_no_wrong_verdict(station, delay_ms):
    """The limit is 250 ms. Close to it the verdict may be inconclusive."""
    ticks = {math.ceil(n * 200 * TICK) * 10 for n in range(100)}
    result = simulate(
        wiring_of(station),
        "steps: [{at: 1 s, set: {PB1: on}}]\nend: 2 s",
        delay_ms=delay_ms,
        tamper=lambda name, t_ms, value: value if t_ms in ticks else None,
    )
    right = "passed" if delay_ms <= 250 else "failure"
    assert result.outcome in ((right, "error") if abs(delay_ms - 250) < 40 else (right,))
    assert result.reactions or result.outcome == "failure"
    for _, _, reaction in result.reactions:
        assert reaction.least_ms <= delay_ms <= reaction.most_ms
