"""One pulse signal, from samples or edges to judged beats and readings."""

from pulsemeter.core import beats, codes
from pulsemeter.core.beats import GAP, PULSE, Beat, BeatQueue
from pulsemeter.core.gate import AHEAD, Gate
from pulsemeter.core.hrv import Variability
from pulsemeter.core.kernel import const
from pulsemeter.core.noise import GAIN_SHIFT, JITTER_US, MOST_JITTER, spoils_rate
from pulsemeter.core.quality import Quality
from pulsemeter.core.recent import BREAK_US, CLEAN, LONGEST_US, Recent
from pulsemeter.core.rhythm import DISORDERED, Rhythm
from pulsemeter.core.tally import ORDER_SHIFT, rate, withhold
from pulsemeter.core.ticks import TICKS_MASK, ticks_diff

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from pulsemeter.core.detector import Detector
    from pulsemeter.core.equalizer import Equalizer
    from pulsemeter.core.filters import SlopeFilter
    from pulsemeter.core.samples import SampleBlock

BOUNCE_US = const(25000)  # an edge so soon after another is no beat; a mains cycle is shorter
_BURST_US = const(60000)  # a bounce that lasts longer may hide the true edge
_HUM_US = const(500000)  # and one that lasts this long is the mains
_CHORES_US = const(500000)  # between looks at what has timed out
_SILENCE_US = const(2500000)  # with no edge or sample, after which there is no contact
FORGET_US = const(500000000)  # ticks can span no more than 536 s
_FOUND_PLACES = const(40)  # a new lock goes back for up to 32 pulses


class Channel:
    """Give it samples or edges. Some twenty times a second `take` all it has, and then `tick`."""

    measured = PULSE  # the kind of entry whose intervals the A/B protocol sends
    has_edges = False  # whether a comparator has shown that a sensor is wired to this channel
    fault = ""  # what is wrong with its wiring, while something is

    def __init__(
        self, index: int = 0, window_s: int = 60, equalizer: "Equalizer | None" = None
    ) -> None:
        self._index = index
        self._equalizer = equalizer
        self._jitter_gain = 1  # by which the jitter of the latest pulses understates their noise
        self._found = BeatQueue(_FOUND_PLACES, with_intervals=False)
        self._ready = BeatQueue(2 * (AHEAD + 2))
        self.signal = codes.NO_CONTACT  # the state just now; GOOD if the beats can be believed
        self.quality = codes.NO_CONTACT  # that of the last reading; GOOD if nothing spoils it
        self._detector: "Detector | None" = None
        self._recent = Recent()
        self._gate = Gate(self._recent)
        self._rhythm = Rhythm()
        self._quality = Quality(self._recent)
        self._variability = Variability(window_s)
        self._in_run = False  # whether an interval joins the last pulse to the next
        self._adjacent = False  # whether the last interval judged went into the metrics
        self._heard = False  # whether anything has come since the last chores
        self._locked = False  # whether the detector has locked since the last pulse
        self._pulse_us = -1  # the time of the last pulse or edge
        self._burst_us = 0  # for how long the last edge has bounced
        self._chores_us = self._heard_us = 0

    def feed(self, block: "SampleBlock") -> None:
        """Take samples. The first block, which may be empty, loads the detector."""
        if self._detector is None:
            from pulsemeter.core import detector  # a board with comparators is spared its memory

            self._detector = detector.Detector(self._found)
        if block.count:
            self._heard = True
            restored = self._equalizer.run(block) if self._equalizer else block
            if restored:
                self._detector.feed(restored)

    def slopes(self) -> "SlopeFilter":
        """The waveform as the detector sees it, once there have been samples."""
        return self._detector._filter  # type: ignore[union-attr]

    def edge(self, time_us: int, stalled: bool = False, jitter: int = 0) -> None:
        """Take a comparator's edge. `stalled` says that its time is doubtful."""
        self._found.put(time_us, 0, beats.STALLED_EDGE if stalled else beats.EDGE, jitter)

    def gap(self) -> None:
        """Data was lost, or the gain was changed."""
        self._found.put(0, 0, GAP)
        if self._detector:
            self._detector.gap()

    lose_samples = gap

    def finish(self) -> None:
        """No beat will follow: have those judged that still wait for the next."""
        self._found.put(0, 0, beats.END_OF_RUN)

    def take(self, beat: Beat) -> bool:
        """Fill in the next pulse, judged beat or gap, if there is one."""
        while not self._ready.take(beat):
            if not self._found.take(beat):
                return False
            if self._admit(beat):
                self._digest(beat.verdict, beat.time_us, beat.note)
        beat.index = self._index
        return True

    def tick(self, now_us: int) -> None:
        spectrum = self._variability.spectrum
        if spectrum.busy or spectrum.due <= 0:
            next(spectrum.slices)
        if (now_us - self._chores_us) & TICKS_MASK >= _CHORES_US:
            self._chores_us = now_us
            self._variability.age(now_us)
            self._check_inputs(now_us)
            self._time_out(now_us)

    def read(self, reading: "array[int]") -> None:
        """Fill in each metric, or `~reason` where it is withheld."""
        state, disordered = self.signal, self._rhythm.order == DISORDERED
        cycle_us = self._recent.cycle_us(disordered) if state == codes.GOOD else 0
        if not cycle_us and state == codes.GOOD and self._quality.is_sure():
            cycle_us = self._recent.cycle_us(True)  # a deep breath has spread them
        if cycle_us and not self._quality.blurred:
            reading[codes.RATE_BPM] = rate(cycle_us)
            state = self._variability.read(reading)
            if state == codes.NOISY and self._quality.trouble == codes.CLIPPING:
                state = codes.CLIPPING  # which has the better advice
                withhold(reading, state)
        else:
            if state == codes.GOOD:
                state = codes.NOISY if cycle_us else self._quality.culprit()
            withhold(reading, state, codes.RATE_BPM)
        self.quality = state

    def pulse(self, time_us: int, mark: int, jitter: int) -> None:
        """`mark` is CLEAN, or the verdict for the intervals on both sides."""
        self._heard, first = True, not self._in_run
        interval_us = max(ticks_diff(time_us, self._pulse_us), 1) if self._pulse_us >= 0 else 0
        self._ready.put(time_us, 0 if first else interval_us, PULSE)
        interval_us += self._burst_us
        paused, gate = first or interval_us > LONGEST_US, self._gate
        if paused:
            self._judge_all()
        if not 0 < interval_us < BREAK_US:
            self._part()
        if paused:
            verdict = gate.resume(time_us, 0 if first else interval_us, mark, jitter)
        else:
            gate.add(time_us, interval_us, mark, jitter)
        cycle_us = self._recent.median_us or LONGEST_US
        self._quality.blurred = spoils_rate(gate.mean_jitter_16 * JITTER_US // 16, cycle_us)
        if paused or gate.waiting > AHEAD:
            self._judged(verdict if paused else gate.judge())
        self._in_run, self._pulse_us, self._burst_us = True, time_us, 0
        self._locked = False

    def report(self, steady: bool, trouble: int) -> None:
        """Whether pulses are coming, and the state to show should they be missing or poor."""
        self._quality.steady, self._quality.trouble = steady, trouble
        self.signal = self._quality.state()

    # A subclass overrides these three. Each returns before the deep calls into the gate and the
    # HRV window begin, so that it adds nothing to CircuitPython's small stack.

    def _admit(self, entry: Beat) -> bool:
        """Look at an entry of the input queue, and return whether it is to be processed."""
        return True

    def _timing_jitter(self) -> int:
        """Return the jitter of the beat just judged. Over MOST_JITTER, it is left out of HRV."""
        return min(self._jitter_gain * self._gate.jitter, MOST_JITTER)

    def _check_inputs(self, now_us: int) -> None:
        """This is called about twice a second."""

    def _digest(self, kind: int, time_us: int, note: int) -> None:
        if kind == beats.STEADY or kind == beats.UNSTEADY:
            self.report(kind == beats.STEADY, note)
        elif kind == beats.EDGE or kind == beats.STALLED_EDGE:
            interval_us = ticks_diff(time_us, self._pulse_us)
            if self._in_run and interval_us < BOUNCE_US:
                self._bounce(time_us, max(interval_us, 1))
            else:
                self.pulse(time_us, CLEAN if kind == beats.EDGE else codes.STALLED, note)
                self.report(True, codes.MAINS_HUM)  # which is what makes a comparator chatter
        elif kind == beats.END_OF_RUN or kind == GAP:
            self._judge_all()
            self._in_run = False
            if kind == GAP:
                self._ready.put(0, 0, GAP)
        elif kind == beats.PROOF:
            self._locked = True
            self._quality.vouch()
        else:
            self._jitter_gain = note >> GAIN_SHIFT or 1
            self.pulse(time_us, kind, note & MOST_JITTER)

    def _judge_all(self) -> None:
        while self._gate.waiting:
            self._judged(self._gate.judge())

    def _part(self) -> None:
        """Reset all adaptive state, since another person may be wearing the sensor."""
        self._gate.forget()
        self._rhythm.forget()
        self._variability.forget()
        self._quality.forget()
        if self._locked:  # that was on the new wearer's pulses
            self._quality.vouch()

    def _bounce(self, time_us: int, interval_us: int) -> None:
        self._ready.put(time_us, interval_us, PULSE)
        self._heard, self._pulse_us = True, time_us
        self._burst_us = min(self._burst_us + interval_us, FORGET_US)
        if self._burst_us > _BURST_US:
            self._gate.spoil()
        if self._burst_us > _HUM_US and self.signal != codes.MAINS_HUM:
            self._fall_silent(codes.MAINS_HUM)

    def _time_out(self, now_us: int) -> None:
        if not self._detector:
            self._quality.harden()
        if self._heard:
            self._heard, self._heard_us = False, now_us
        silence_us = ticks_diff(now_us, self._heard_us)
        if silence_us > _SILENCE_US:
            self._fall_silent(codes.NO_CONTACT)
        if self._pulse_us >= 0 and ticks_diff(now_us, self._pulse_us) > FORGET_US:
            self._in_run, self._pulse_us, self._burst_us = False, -1, 0

    def _fall_silent(self, trouble: int) -> None:
        self._judge_all()
        if not self._detector:
            self._quality.forget()
        self.report(False, trouble)

    def _judged(self, verdict: int) -> None:
        """Of the gate's last beat."""
        time_us, interval_us = self._gate.time_us, self._gate.interval_us
        timed = verdict == codes.ACCEPTED or verdict == codes.SHORT or verdict == codes.LONG
        if timed and interval_us < BREAK_US:  # a break is no part of the next wearer's rhythm
            self._rhythm.add(min(interval_us, LONGEST_US))
        self._quality.count(verdict, interval_us)
        self.signal = self._quality.state()
        jitter = self._timing_jitter()
        if jitter > MOST_JITTER and verdict == codes.ACCEPTED:
            verdict = codes.MISSHAPEN
        accepted = verdict == codes.ACCEPTED
        note = self._rhythm.order << ORDER_SHIFT | min(jitter, MOST_JITTER)
        if self._gate.jumped:  # it may be another person, who took over with hardly a break
            self._variability.forget()
        if accepted:
            self._variability.add(time_us, min(interval_us, LONGEST_US), self._adjacent, note)
        self._adjacent = accepted
        self._ready.put(time_us, interval_us, verdict, note)
