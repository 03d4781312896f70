"""Runs on the emulated Pico: starts the firmware under a load, and replays kernels' calls."""

import json
import sys
from array import array
from gc import collect  # also a load

import machine
import micropython
import rp2

from pulsemeter import crash, meter
from pulsemeter.core.sink import Sink
from pulsemeter.ports.dma_ring import abort as _abort
from pulsemeter.ports.mpy.board import MachineBoard

_sleep_ms = MachineBoard.sleep_ms
_step, _next_second = meter.Meter.step, meter.Meter._next_second
_flag = machine.Pin(10, machine.Pin.OUT, value=0)  # high during a load, for the test to aim at
_lock_wanted = machine.Pin(11, machine.Pin.IN).value
_PAGE = bytes(129)
current = spare_block = None
falls = []  # the channel and the time of each falling edge
_fall = Sink.fall
crash.note_and_restart = lambda board, error: print(board.traceback(error))


def _record_fall(self, index, time_us, stalled):
    falls.append((index, time_us))
    _fall(self, index, time_us, stalled)


def run(config, loads=(), every=5, step=_step):
    """The firmware as `main.py` starts it, but doing one of the loads on every so many passes."""
    passes = 0

    def first_step(self):
        global current
        current = self
        meter.Meter.step = step

    def sleep_ms(board, duration_ms):
        nonlocal passes
        passes += 1
        if passes % every == 0:
            _flag(1)
            loads[(passes // every - 1) % len(loads)]()
            _flag(0)
        _sleep_ms(board, duration_ms)

    MachineBoard.sleep_ms = sleep_ms if loads else _sleep_ms
    Sink.fall = _record_fall if loads else _fall
    falls.clear()
    meter.Meter.step = first_step
    meter._read_config = lambda: config
    meter.run(collect)  # earlier runs' garbage would slow every call, unlike on a fresh start


def refresh():
    """A whole frame of the display at once, which is more than the firmware ever sends."""
    for _ in range(8):
        current.board.i2c().writeto(0x3D, _PAGE)


def erase():
    """One block, which the file system does not use."""
    start_us = current.board.ticks_us()
    rp2.Flash().ioctl(6, spare_block)
    current.board.stalled_since(start_us)


class SoftPin:
    """As on a port with no hard interrupts."""

    IN, PULL_DOWN = machine.Pin.IN, machine.Pin.PULL_DOWN
    IRQ_RISING, IRQ_FALLING = machine.Pin.IRQ_RISING, machine.Pin.IRQ_FALLING

    def __init__(self, *arguments):
        self._pin = machine.Pin(*arguments)
        self.value = self._pin.value

    def irq(self, *arguments):
        self._pin.irq(*arguments)


def abort_slowly(dma):
    """On request, a collection comes while a ring's channel is stopped for its restart."""
    _abort(dma)
    if _lock_wanted():
        collect()


def locked_step(self):
    """On request, any allocation is a crash. The readings of each second are then left out."""
    if not _lock_wanted():
        _step(self)
        return
    meter.Meter._next_second = _nothing
    micropython.heap_lock()
    try:
        _step(self)
        _sleep_ms(self.board, 10)  # for the timer's handler
    finally:
        micropython.heap_unlock()
        meter.Meter._next_second = _next_second


def _nothing(self, now_us):
    pass


def replay(path):
    """Make the recorded calls, and print those whose result or buffers come out differently."""
    with open(path, "rb") as file:  # noqa: PTH123
        while line := file.readline():
            module, name, shapes, result = json.loads(line)
            given = wanted = None
            if any(not isinstance(shape, int) and shape[1] > 2000 for shape in shapes):
                collect()  # which is slow, but these need much of the heap in one piece
            __import__(module)
            given = [_read(file, shape) for shape in shapes]
            wanted = [_read(file, shape) for shape in shapes]
            found = getattr(sys.modules[module], name)(*given)
            same = given == wanted and result in (None, found)
            print(name, "same" if same else "differs")


def _read(file, shape):
    if isinstance(shape, int):
        return shape
    return array(shape[0], file.read(shape[1]))
