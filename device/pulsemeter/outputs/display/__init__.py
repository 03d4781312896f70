"""The OLED display. Only rows that changed are sent, and only two in one pass of the loop.

This is the first page, whose place a practice of paced breathing takes while it lasts. The others
need the button, and without one they take no memory.
"""

from pulsemeter.core import codes, losses, words
from pulsemeter.core.kernel import const
from pulsemeter.outputs import Output
from pulsemeter.outputs.display.panel import Panel
from pulsemeter.outputs.display.trace import Trace
from pulsemeter.outputs.readout import number

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable
    from typing import Any

    from pulsemeter.core.beats import Beat
    from pulsemeter.core.samples import SampleBlock
    from pulsemeter.options import Options
    from pulsemeter.outputs import Readings
    from pulsemeter.outputs.battery import Battery
    from pulsemeter.outputs.breathing import Practice
    from pulsemeter.outputs.button import Button
    from pulsemeter.ports.interface import Board

BUS = "i2c"
OPTIONS = {
    "controller": ("ssd1306", ("ssd1306", "sh1106")),
    "address": (0x3C, (0x3C, 0x3D)),
    "blank_after_s": (60, range(5, 86_401)),
}
USES = ("board", "readings", "faults", "count_loss", "battery", "button", "breathing")

_ROWS = const(8)
_TEXT_ROWS = const(5)  # above the trace
_ALL_ROWS = const(255)


def wrap(text: str, width: int = 21) -> list[str]:
    lines: list[str] = []
    for word in text.split():
        if lines and len(lines[-1]) + len(word) < width:
            lines[-1] += " " + word
        else:
            lines.append(word)
    return lines


def numbers(reading: "array[int]") -> "tuple[int, list[str]]":
    """Why the rate or else the variability is withheld (negative if neither is), and 4 lines."""
    why = ~reading[codes.RATE_BPM if reading[codes.RATE_BPM] < 0 else codes.RMSSD_MS]
    rate = "%3s BPM" % number(reading, codes.RATE_BPM, 0)
    lines = ["\1" + rate, "\2" + rate]
    if why >= 0:
        return why, (lines + wrap(words.ADVICE[why]) + [""])[:4]
    line, excess = "RMSSD %5s ms" % number(reading, codes.RMSSD_MS), reading[codes.RMSSD_EXCESS_MS]
    if excess >= 0:
        line += " (-%s)" % number(reading, codes.RMSSD_EXCESS_MS, int(excess < 9950))
    else:
        line += " noise?"  # timing noise was not checked
    lines.append(line)
    return why, lines + ["pNN50 %5s %%" % number(reading, codes.PNN50_PCT)]


class Display(Output):
    wants_samples = True

    def __init__(
        self,
        options: "Options",
        board: "Board",
        readings: "Readings",
        faults: "Callable[[], list[str]]",
        count_loss: "Callable[..., None]",
        battery: "Battery | None",
        breathing: "Practice | None",
    ) -> None:
        self._readings = readings
        self._faults = faults
        self._count_loss = count_loss
        self._battery = battery
        self._blank_after_s = options["blank_after_s"]
        self._panel = Panel(board.i2c(), options["address"], options["controller"])
        self._trace = Trace()
        self._lines = [""] * _ROWS
        self._stale = _ALL_ROWS  # a bit for each row that the display does not have yet
        self._index = self._idle_s = self._quality = 0
        self._spike = 0  # what a sensor without samples traces; -1 once some have come
        self._tracing = True  # whether this page has the trace
        self._awake = self._lit = False
        self._practice = breathing
        self._stage = 0  # of the practice, as it is shown; 0 while there is none
        if breathing:
            from pulsemeter.outputs.display.breath import BreathPage

            self._breath = BreathPage(breathing, self._panel)

    def on_samples(self, blocks: "list[SampleBlock]") -> None:
        self._spike = -1
        if self._lit and self._tracing:
            self._trace.take(blocks[self._index])

    def on_pulse(self, pulse: "Beat") -> None:
        if self._spike >= 0 and pulse.index == self._index:
            self._spike = 255

    def on_second(self) -> None:
        readings = self._readings
        if not readings.in_use[self._index]:
            self._index, self._stale = self._next_index(), _ALL_ROWS
        quality = readings.qualities[self._index]
        self._idle_s = self._idle_s + 1 if quality == self._quality else 0
        self._quality = quality
        for reading in readings.metrics:
            if reading[codes.RATE_BPM] >= 0:
                self._idle_s = 0
        # A row a second is sent in any case, to mend what a loose wire may have garbled.
        rows = self._breath.rows if self._stage else _TEXT_ROWS if self._tracing else _ROWS
        self._stale |= 1 << readings.uptime_s % rows
        self._refresh()

    def poll(self, now_us: int) -> None:
        practice = self._practice
        if practice and practice.stage != self._stage:
            if not (practice.stage and self._stage):
                self._turn(practice.stage > 0)
            self._stage, self._idle_s = practice.stage, 0
            self._refresh()
        try:
            if self._awake:
                self._send()
        except OSError:
            self._lose()

    def close(self) -> None:
        self._stage = 0
        self._idle_s = self._blank_after_s  # or the last numbers would stay, as if still true
        self._refresh()

    def _turn(self, breathing: bool) -> None:
        """To the breathing page, or from it."""
        self._stale, self._tracing = _ALL_ROWS, not breathing

    def _next_index(self) -> int:
        """Of the channels in use, the one after this."""
        in_use, index = self._readings.in_use, self._index + 1
        while not in_use[index % len(in_use)]:
            index += 1
        return index % len(in_use)

    def _refresh(self) -> None:
        awake = self._idle_s < self._blank_after_s or self._stage > 0
        self._lit = self._lit and awake
        try:
            self._panel.switch(self._lit)
        except OSError:
            self._lose()
            return
        if not self._awake:
            self._stale = _ALL_ROWS
        if self._practice:
            self._practice.shown = True
        self._awake, self.fault = awake, ""
        if awake:
            if self._stage:
                lines = self._breath.compose(self._readings.uptime_s)
                lines[0] = self._top(lines[0])
            else:
                lines = self._compose()
            lines += [""] * _ROWS
            for row in range(_ROWS):
                if lines[row] != self._lines[row]:
                    self._lines[row] = lines[row]
                    self._stale |= 1 << row

    def _lose(self) -> None:
        if self._awake:  # one that was never there is not missed
            self.fault = "display lost: check its wires"
            self._count_loss(losses.BUS_TRANSFERS)
        self._awake = self._lit = False
        if self._practice:
            self._practice.shown = False

    def _compose(self) -> list[str]:
        why, lines = numbers(self._readings.metrics[self._index])
        state = words.title(why if why >= 0 else self._quality)
        return [self._top("%c %s" % (65 + self._index, state))] + lines

    def _top(self, title: str) -> str:
        """Faults take turns with the title. The battery's level is on the right."""
        faults, turn = self._faults(), self._readings.uptime_s >> 1
        if faults and turn & 1:
            return "! " + faults[(turn >> 1) % len(faults)].split(":")[0]
        if self._battery:
            return "%-16s%4d%%" % (wrap(title, 16)[0], self._battery.percent)
        return title

    def _draw(self, row: int) -> None:
        self._panel.draw(self._lines[row])
        if row >= _TEXT_ROWS:
            self._trace.restart()
        if self._stage:
            self._breath.draw(row)

    def _send(self) -> None:
        panel, row, left = self._panel, 0, 2
        while left and self._stale >> row:
            if self._stale >> row & 1:
                self._draw(row)
                panel.send(panel.row, row)
                self._stale ^= 1 << row
                left -= 1
            row += 1
        if not (self._stale or self._lit):  # no sooner, since its RAM starts as noise
            panel.switch(True)
            self._lit = True
        if self._stage:
            self._breath.send(left == 2)
        elif self._tracing:
            if self._spike >= 0:
                self._trace.add(self._spike)
                self._spike = 0
            if left == 2:
                self._trace.send(panel)


def build(options: "Options", button: "Button | None", **services: "Any") -> "list[Output]":
    if not button:
        return [Display(options, **services)]
    from pulsemeter.outputs.display.pages import PagedDisplay

    return [PagedDisplay(options, button, **services)]
