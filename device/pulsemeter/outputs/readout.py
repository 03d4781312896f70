"""Mode H: plain lines that a person can follow in any terminal."""

from pulsemeter.core import codes, losses, words
from pulsemeter.outputs import Output
from pulsemeter.outputs.ab import LETTERS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable, Sequence

    from pulsemeter.outputs import Readings
    from pulsemeter.outputs.outbox import Outbox

_DETAIL_EVERY_S = 10


def number(reading: "Sequence[int]", metric: int, decimals: int = 1) -> str:
    """A metric in its unit, rounded, or `--` where it is withheld."""
    value = reading[metric]
    if value < 0:
        return "--"
    scale = 10**decimals
    step = (100 if metric == codes.LF_MS2 or metric == codes.HF_MS2 else 1000) // scale
    value = (value + step // 2) // step
    return ("%%d.%%0%dd" % decimals) % divmod(value, scale) if decimals else str(value)


def explain(reason: int) -> str:
    return words.title(reason) + ": " + words.ADVICE[reason]


def _headline(reading: "array[int]", quality: int) -> str:
    if reading[codes.RATE_BPM] < 0:
        return explain(~reading[codes.RATE_BPM])
    line = "%3s bpm  " % number(reading, codes.RATE_BPM, 0)
    if reading[codes.RMSSD_MS] < 0:
        return line + "no HRV, " + explain(~reading[codes.RMSSD_MS])
    line += "RMSSD %5s ms" % number(reading, codes.RMSSD_MS)
    if reading[codes.RMSSD_EXCESS_MS] >= 0:
        line += " (%s may be noise)" % number(reading, codes.RMSSD_EXCESS_MS)
    else:
        line += " (%s)" % words.ADVICE[codes.NO_WAVEFORM]
    return line + "  pNN50 %5s %%  %s" % (number(reading, codes.PNN50_PCT), words.STATES[quality])


def _details(reading: "array[int]") -> "tuple[str, str]":
    spread = tuple(number(reading, m) for m in (codes.SDNN_MS, codes.SD1_MS, codes.SD2_MS))
    if reading[codes.LF_MS2] < 0:
        reason = ~reading[codes.LF_MS2]
        why = words.SPECTRUM_TOO_SHORT if reason == codes.TOO_SHORT else explain(reason)
        bands = "no LF and HF, " + why
    else:
        ratio = reading[codes.LF_HF]
        bands = "LF %s ms2  HF %s ms2  LF/HF %s" % (
            number(reading, codes.LF_MS2, 0),
            number(reading, codes.HF_MS2, 0),
            number(reading, codes.LF_HF, 2) if ratio >= 0 else "-- (%s)" % words.title(~ratio),
        )
    return "SDNN %s ms  SD1 %s ms  SD2 %s ms" % spread, bands


class Readout(Output):
    def __init__(
        self,
        outbox: "Outbox",
        readings: "Readings",
        faults: "Callable[[], list[str]]",
        window_s: int,
    ) -> None:
        self._outbox = outbox
        self._readings = readings
        self._faults = faults
        self._last = [""] * len(readings.metrics)
        outbox.put("\r\nHRV is over the last %d s. Send ? to stop.\r\n" % window_s)

    def _say(self, letter: str, text: str) -> None:
        minutes, seconds = divmod(self._readings.uptime_s, 60)
        self._outbox.put("%3d:%02d %s %s\r\n" % (minutes, seconds, letter, text))

    def on_marker(self, time_us: int, kind: int) -> None:
        what = "reading" if kind < codes.PRACTICE_STARTS else "paced breathing"
        told = "marker: %s %s" % (what, "starts" if kind & 1 else "ends")
        self._say("*", told if kind else "marker")

    def on_second(self) -> None:
        readings = self._readings
        for index, reading in enumerate(readings.metrics):
            if not readings.in_use[index]:
                self._leave_out(index)
                continue
            # Channels take turns at the details, so that a slow link gets them all.
            in_detail = (readings.uptime_s - index) % _DETAIL_EVERY_S == 0
            line = _headline(reading, readings.qualities[index])
            # An idle channel should not crowd out the one in use.
            if in_detail or reading[codes.RATE_BPM] >= 0 or line != self._last[index]:
                self._say(LETTERS[index], line)
            self._last[index] = line
            if in_detail and reading[codes.RMSSD_MS] >= 0:
                for line in _details(reading):
                    self._say(LETTERS[index], "         " + line)
        if readings.uptime_s % _DETAIL_EVERY_S == _DETAIL_EVERY_S - 1:
            self._say_troubles()

    def _leave_out(self, index: int) -> None:
        if self._last[index] != words.LEFT_OUT:
            self._last[index] = words.LEFT_OUT
            self._say(LETTERS[index], words.LEFT_OUT)

    def _say_troubles(self) -> None:
        for fault in self._faults():
            self._say("!", fault)
        lost = ["%s %d" % pair for pair in zip(losses.NAMES, self._readings.losses) if pair[1]]
        if lost:
            self._say("!", "losses so far: " + ", ".join(lost).replace("_", " "))
