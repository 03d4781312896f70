"""Clocks the state machines, exactly and cheaply.

rp2040py steps them once for each instruction of the core, so they stand still while it sleeps.
Here they have alarms of their own. A loop of jumps that does nothing but count is not stepped:
its laps are added up when a pin or a register changes, or before a counter would reach zero.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from rp2040py.utils.fifo import FIFO

from pulsemeter_tools.simulator.rp2040.engine import CYCLE_NS, Engine

_STEPS_PER_NS = 256 // CYCLE_NS  # rp2040py counts a state machine's time in 256ths of a cycle
_NOP, _DELAY_BITS = 0xA042, 0x1F00
_X_DIFFERS_FROM_Y = 5
_JOIN_TX, _JOIN_RX = 1, 2
_FOREVER = 2**32


class _Lap(NamedTuple):
    steps: int
    x_drop: int
    y_drop: int
    repeats: int  # how many more go the same way


def _only_counts(word: int) -> bool:
    jumps = word >> 13 == 0 and word >> 5 & 7 != _X_DIFFERS_FROM_Y
    return jumps or word & ~_DELAY_BITS == _NOP


class _Runner:
    def __init__(self, engine: Engine, block: Any, machine: Any) -> None:
        self.machine = machine
        self.lap: _Lap | None = None
        self._clock = engine.clock
        self._block = block
        self._visits: dict[int, tuple[int, int, int]] = {}  # time, X and Y, by address
        self._alarm = engine.clock.create_alarm(self._ring)

    def _ring(self) -> None:
        self.catch_up()
        self.plan()

    def forget(self) -> None:
        self.lap = None
        self._visits.clear()

    def catch_up(self) -> None:
        machine = self.machine
        self._block.cycle_fp = now = round(self._clock.nanos * _STEPS_PER_NS)
        if lap := self.lap:
            laps = min(lap.repeats, max(0, now - machine.next_due_fp) // lap.steps)
            machine.next_due_fp += laps * lap.steps
            machine.x -= laps * lap.x_drop
            machine.y -= laps * lap.y_drop
            self.forget()
        while machine.enabled and not machine.waiting and machine.next_due_fp <= now:
            self._step()

    def _step(self) -> None:
        machine, block = self.machine, self._block
        self._visits[machine.pc] = (machine.next_due_fp, machine.x, machine.y)
        before = (block.pin_values, block.pin_directions)
        quiet = _only_counts(block.instructions[machine.pc])
        machine.step()
        if not quiet or before != (block.pin_values, block.pin_directions):
            self._visits.clear()
            block.check_changed_pins()

    def _find_lap(self) -> _Lap | None:
        machine = self.machine
        if machine.pc not in self._visits:
            return None
        then, x, y = self._visits[machine.pc]
        drops = ((machine.x, x - machine.x), (machine.y, y - machine.y))
        count = min(((left - 1) // drop for left, drop in drops if drop), default=_FOREVER)
        if count < 1 or x < machine.x or y < machine.y:
            return None
        return _Lap(machine.next_due_fp - then, x - machine.x, y - machine.y, count)

    def plan(self) -> None:
        machine = self.machine
        if not machine.enabled or machine.waiting:
            self.forget()
            self._alarm.cancel()
            return
        self.lap = lap = self.lap or self._find_lap()
        due = machine.next_due_fp + (lap.repeats * lap.steps if lap else 0)
        self._alarm.schedule(max(0, due / _STEPS_PER_NS - self._clock.nanos))


class _Registers:
    """One block as the bus sees it."""

    def __init__(self, pio: "Pio", block: Any) -> None:
        self._pio = pio
        self._block = block

    def read_uint32(self, offset: int) -> int:
        with self._pio.resumable():
            return int(self._block.read_uint32(offset))

    def write_uint32_atomic(self, offset: int, value: int, atomic_type: int) -> None:
        with self._pio.disturbed():
            self._block.write_uint32_atomic(offset, value, atomic_type)
            self._block.check_changed_pins()
            for machine in self._block.machines:
                depth = {_JOIN_RX: 8, _JOIN_TX: 0}.get(machine.shift_ctrl >> 30, 4)
                if depth != machine.rx_fifo.size:
                    machine.rx_fifo, machine.tx_fifo = FIFO(depth), FIFO(8 - depth)


class _Unlisted(list[Any]):
    """Found by index, but not by the loop in which rp2040py steps them, at half its speed."""

    __iter__ = staticmethod(iter(()).__iter__)


class Pio:
    def __init__(self, engine: Engine) -> None:
        self._clock = engine.clock
        self._blocks = list(engine.mcu.pio)
        self._runners = [
            _Runner(engine, block, machine) for block in self._blocks for machine in block.machines
        ]
        engine.mcu.pio = _Unlisted(self._blocks)
        for block in self._blocks:
            engine.replace(block, _Registers(self, block))

    def running(self) -> list[int]:
        return [number for number, each in enumerate(self._runners) if each.machine.enabled]

    @contextmanager
    def resumable(self) -> Iterator[None]:
        """Around what may end a state machine's wait, but cannot change the way of a loop."""
        for block in self._blocks:
            block.cycle_fp = round(self._clock.nanos * _STEPS_PER_NS)
        yield
        for runner in self._runners:
            if not runner.lap:
                runner.plan()

    @contextmanager
    def disturbed(self) -> Iterator[None]:
        """Around a change of a pin or a register."""
        with self.resumable():
            for runner in self._runners:
                runner.catch_up()
            yield
            for runner in self._runners:
                runner.forget()
                runner.machine.check_wait()
