"""Obeys mode bytes, and hears the time. USB and the UART each have a mode of their own.

The time comes as `#` and one number of 19 digits: a 1, the Unix time (10), the UTC offset in
quarter hours plus 100 (3), and what makes the whole a multiple of CLOCK_PRIME (5).
"""

from pulsemeter.core.kernel import const
from pulsemeter.outputs import Output, ab
from pulsemeter.outputs.outbox import Outbox
from pulsemeter.outputs.readout import Readout
from pulsemeter.outputs.stream import Stream

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from pulsemeter.options import Options
    from pulsemeter.outputs import Readings
    from pulsemeter.outputs.log import Log
    from pulsemeter.ports.interface import Board, Link

OPTIONS = {"sketch": ("two-channel", ("two-channel", "interval", "scope"))}
USES = ("board", "readings", "identity", "faults", "count_loss", "log")

CLOCK_PRIME = const(99991)
_HELP = (
    "\r\npulsemeter %(firmware)s on %(board)s, %(runtime)s\r\n"
    "sensor %(sensor)s, channels %(letters)s\r\n"
    "H      readout for a person\r\n"
    "I K J  beat intervals of A, B, both\r\n"
    "S T U  waveform of A, B, both (binary)\r\n"
    "X      stream for the host tools (binary)\r\n"
    "?      stop, and show this\r\n"
)
# Mode X has too many bytes to send singly; see the links for why this size is safe.
_STREAM_STEP_BYTES = const(32)
_MOST_READS = const(32)  # a host that floods the link must not hold up the loop
_EVENTS = ("on_samples", "on_interval", "on_beat", "on_gap", "on_marker", "on_second")


class Console(Output):
    """One link. Its mode is an output too, which hears all that the console would."""

    def __init__(
        self,
        link: "Link",
        sketch: str,
        board: "Board",
        readings: "Readings",
        identity: "Options",
        faults: "Callable[[], list[str]]",
        count_loss: "Callable[..., None]",
        log: "Log | None",
    ) -> None:
        self._log = log
        self._number = -1  # what has come of the time, or -1 outside such a message
        self._fresh = False  # a time that was already waiting at start-up may be of any age
        self._readings = readings
        self._identity = identity
        self._faults = faults
        self._link = link
        self._sketch = sketch
        self._outbox = Outbox(link, count_loss)
        # Kept, so that its numbering goes on.
        self._stream = Stream(self._outbox, board, readings, identity, faults)
        self._enter(self._resting_mode())
        if sketch == "two-channel":
            self._outbox.put(ab.GREETING)

    def _enter(self, mode: Output) -> None:
        self._step_bytes = _STREAM_STEP_BYTES if mode is self._stream else 1
        self.wants_samples = mode.wants_samples
        for event in _EVENTS:  # bound, since passing each on would cost a call and its stack
            setattr(self, event, getattr(mode, event))

    def _resting_mode(self) -> Output:
        """The one-channel sketches send unasked; the two-channel one waits."""
        return self._mode_for({"interval": "I", "scope": "S"}.get(self._sketch, "")) or Output()

    def _mode_for(self, letter: str) -> "Output | None":
        outbox, identity = self._outbox, self._identity
        if letter in ab.INTERVAL_MODES:
            lettered = letter != "I" or self._sketch == "two-channel"
            return ab.Intervals(outbox, ab.INTERVAL_MODES[letter], lettered)
        if letter in ab.WAVEFORM_MODES:
            return ab.Waveform(outbox, ab.WAVEFORM_MODES[letter])
        if letter == "H":
            return Readout(outbox, self._readings, self._faults, identity["window_s"])
        if letter == "X":
            self._stream.send_info()
            return self._stream
        if letter == "?":
            outbox.put(_HELP % dict(identity, letters=ab.LETTERS[: identity["channels"]]))
            return self._resting_mode()
        return None

    def _hear(self, byte: int) -> None:
        number, self._number = self._number, 0 if byte == 35 and self._fresh else -1
        if number >= 0 and 48 <= byte <= 57:
            number = 10 * number + byte - 48
            version, rest = divmod(number // 100_000, 10_000_000_000_000)
            if not version:
                self._number = number
            elif version == 1 and not number % CLOCK_PRIME and self._log:
                self._log.set_clock(rest // 1000, rest % 1000 - 100)

    def poll(self, now_us: int) -> None:
        for _ in range(_MOST_READS):
            byte = self._link.read()
            if byte < 0:
                self._fresh = True
                break
            self._hear(byte)
            mode = self._mode_for(chr(byte))
            if mode:
                self._enter(mode)
        if self._outbox.count:
            self._outbox.flush(self._step_bytes)


def build(options: "Options", board: "Board", **services: "Any") -> "list[Output]":
    return [Console(link, options["sketch"], board, **services) for link in board.links()]
