"""Finds the beats in a waveform, with no gain, threshold or polarity to set.

It searches the recent slope for a train of like pulses. Having found one it locks: it goes back
for the beats that have passed, then follows the pulse's height, rate and shape until it is lost.
Time is counted in slopes, and a moment is named by its age.
"""

from pulsemeter.core import codes, pace
from pulsemeter.core.beats import END_OF_RUN, PROOF, STEADY, UNSTEADY
from pulsemeter.core.filters import BATCH, SLOPES, SlopeFilter
from pulsemeter.core.flicker import Flicker
from pulsemeter.core.kernel import const, zeros
from pulsemeter.core.noise import CLIPPING_GAIN, GAIN_SHIFT, MOST_JITTER, TREMOR_GAIN
from pulsemeter.core.recent import BREAK_US, CLEAN
from pulsemeter.core.search import evidence, search
from pulsemeter.core.ticks import ticks_add, ticks_diff
from pulsemeter.core.tremor import Tremor
from pulsemeter.core.upstroke import Upstroke

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pulsemeter.core.beats import BeatQueue
    from pulsemeter.core.samples import SampleBlock

_CHECK = const(12)  # slopes from one look at the whole signal to the next: whole batches
_KEPT = const(48)  # slopes that stay valid after a break: whole batches, and 2 s at most
_HELD = const(16)  # odd pulses that can wait for a good one

# Shares of a pulse's shape that the template may leave unexplained.
_CLEAN_PCT = const(9)
_DOUBTFUL_PCT = const(30)
_USUAL_PCT = const(20)  # on average; beyond this only clean pulses are believed
_ALIKE_PCT = const(50)  # beyond this a pulse is odd: it teaches nothing, and is held
_RIPPLE_PCT = const(70)  # and beyond this a small one is no pulse at all
_QUIET_PCT = const(4)  # on average, in a signal whose noise makes no peaks

_STRONG_PCT = const(70)  # of a pulse's height; a dicrotic wave stays below this
_FAINT_PCT = const(25)
_SMALL_PCT = const(15)  # a beat may be this small, if it comes after any dicrotic wave
_DICROTIC_US = const(420000)
_TIE_PCT = const(5)  # of balance: a pulse that rises and falls alike is taken to point up
_FIRST_FAITH = const(30)  # points of evidence; the lock ends when they are gone
_MOST_FAITH = const(80)
_LOST_S = const(5)  # without a good pulse
_SETTLING_S = const(8)  # for so long, a signal with no lock is not yet blamed
_CLIPPED_PCT = const(25)  # of the samples at a rail, beyond which clipping is blamed


class Detector:
    """Queues each pulse, and what is wrong with the signal."""

    def __init__(self, found: "BeatQueue") -> None:
        self._found = found
        self._filter = SlopeFilter()
        self._upstroke = Upstroke(self._filter)
        self._flicker = Flicker()
        self._tremor = Tremor(self._filter)
        self._running = False  # whether the next block follows on from the last
        self._was_clipped = False  # before an equalizer, so that no sample is at a rail now
        self._second = 0  # slopes in one
        self._phase = 0  # slopes since the last check
        self._height = self._balance_pct = self._mismatch_16 = 0  # running means
        self._last_height = 0
        self._faith = 0  # the running total of the evidence
        self._held_us = zeros(_HELD)  # odd pulses count only if a good one follows
        self._held = 0  # -1 until the run has had a good one
        self._oldest = self._cursor = 0  # the oldest valid slope, and the next to look at
        # The ages of the latest pulse, strong pulse and good pulse. SLOPES stands for long ago.
        self._last = self._strong = self._good = 0
        self._forget()

    def _forget(self) -> None:
        """Reset what a search depends on, since another person may now wear the sensor."""
        self._cycle = 0  # the usual spacing of beats; 0 while searching
        self._resting = False  # whether this check skips the search
        self._active = 0  # for how long the signal has been more than noise
        self._fast = self._slow = 0  # for how long yet the pulse counts as out of range
        self._least_balance_pct = -_TIE_PCT  # below this, the pulse is upside down
        self._good_us = -1  # the time of the latest good pulse, if there is one
        if self._upstroke.flip:
            self._upstroke.invert()

    def gap(self) -> None:
        self._running = False

    def feed(self, block: "SampleBlock") -> None:
        if not self._running:
            self._start(block)
        self._was_clipped = block.was_clipped
        at = self._filter.run(block, 0)
        while at:
            self._grow_older()
            if self._phase == 0:
                self._check(block.bits)
            if self._cycle:
                self._follow(block, at - 1)
            at = self._filter.run(block, at)

    def _start(self, block: "SampleBlock") -> None:
        """Begin a run. The lock outlives a short gap, unless the working rate has changed."""
        source = self._filter
        source.start(block)
        self._upstroke.start()
        second = (1000000 + source.step_us // 2) // source.step_us
        if second != self._second:
            self._second, self._cycle = second, 0
        if self._good_us >= 0:
            since_us = ticks_diff(block.first_us, self._good_us)
            self._good = since_us // source.step_us
            if not 0 <= since_us < BREAK_US:
                self._forget()
        self._running, self._phase, self._held = True, 0, -1
        self._oldest = -source.span // source.spacing
        self._cursor = self._oldest - self._upstroke.before
        self._last = self._strong = SLOPES

    def _grow_older(self) -> None:
        self._phase = (self._phase + BATCH) % _CHECK
        self._cursor += BATCH if self._cycle else 0
        self._oldest += BATCH if self._oldest < SLOPES - BATCH else 0
        self._last += BATCH if self._last < SLOPES else 0
        self._strong += BATCH if self._strong < SLOPES else 0
        self._good += BATCH if self._good < SLOPES else 0

    def _check(self, bits: int) -> None:
        """Search if there is no lock, and say how the signal looks."""
        source, second = self._filter, self._second
        clipped_pct, rough = source.take_clipped_pct(_CHECK), source.take_roughness(_CHECK)
        if self._oldest < second:
            return
        steady = self._cycle > 0 and self._good < 2 * self._cycle + second
        recent = min(self._oldest, 5 * second // 2)
        top = self._height if steady else self._upstroke.steepest(recent)
        # Less than this is the converter's last bit, or what the filter leaves of hum.
        least = max(source.full_scale * 3 >> (bits + 1), rough // 32, 256)
        # What looks like mere noise is searched half as often, to spare the processor.
        self._resting = not self._resting and not self._active
        if top > least and not self._resting and self._cycle < second // 2:
            self._check_pace()
        self._fast, self._slow = max(self._fast - _CHECK, 0), max(self._slow - _CHECK, 0)
        if not self._cycle and top > least and not self._resting and not self._fast:
            steady = self._lock(top)
        trouble = self._trouble(top, least, rough, clipped_pct)
        if (self._fast or self._slow) and not self._cycle and trouble != codes.MAINS_HUM:
            trouble = codes.OUT_OF_RANGE
        elif steady and not self._flicker.cleared:
            steady, trouble = False, self._flicker.state(trouble)
        self._found.put(0, 0, STEADY if steady and self._cycle else UNSTEADY, trouble)

    def _check_pace(self) -> None:
        if pace.is_too_fast(self._filter, self._oldest):
            self._fast = 2 * self._second
            if self._cycle:
                self._unlock()
        elif not self._cycle and pace.is_too_slow(self._filter, self._oldest):
            self._slow = 4 * self._second  # but the search goes on: these may be spikes

    def _trouble(self, top: int, least: int, rough: int, clipped_pct: int) -> int:
        """The likeliest cause, should the pulses be missing or misshapen."""
        quiet = top < least or top // 3 < rough  # white noise is about as high as it is rough
        self._active = 0 if quiet else min(self._active + _CHECK, 2 * SLOPES)
        if quiet and not self._cycle:  # the next pulse may be another person's
            self._least_balance_pct = -_TIE_PCT
        if top < rough // 4 and (top > least or rough > self._filter.full_scale // 8):
            return codes.MAINS_HUM
        if clipped_pct > _CLIPPED_PCT or self._was_clipped:
            return codes.CLIPPING
        if not self._cycle and self._active < _SETTLING_S * self._second:
            return codes.NO_CONTACT if quiet else codes.SETTLING
        return codes.WEAK if top // 8 < max(rough, least) else codes.MOVEMENT

    def _lock(self, top: int) -> bool:
        """Search one way up. If that fails, the next search is the other way up."""
        upstroke = self._upstroke
        self._cycle = search(upstroke, top, self._oldest, self._second)
        least_pct = self._least_balance_pct + (_TIE_PCT if upstroke.flip else 0)
        if self._cycle and upstroke.balance_pct < least_pct:
            # It seems upside down. Ask less next time, in case the other way up is no better.
            self._cycle = 0
            self._least_balance_pct = max(self._least_balance_pct - 2, -3 * _TIE_PCT)
        if not self._cycle:
            upstroke.invert()
            return False
        self._height = self._last_height = upstroke.height
        self._cursor = min(self._oldest - upstroke.before, self._last - upstroke.reach)
        self._last = self._strong = SLOPES
        self._good = self._balance_pct = self._mismatch_16 = 0
        self._held, self._faith = -1, _FIRST_FAITH
        self._flicker.forget()
        self._tremor.forget()
        # Jitter is measured against the previous shape too, which must not be the last wearer's.
        upstroke.compare(upstroke.find(upstroke.after, self._oldest, 1))
        upstroke.jitter()
        self._found.put(0, 0, PROOF)
        return True

    def _follow(self, block: "SampleBlock", index: int) -> None:
        """Take the pulses up to the newest slope, which ends at `index` in the block."""
        upstroke = self._upstroke
        age = upstroke.find(self._cursor, upstroke.after, -1)
        while age:
            if upstroke.weigh(age, self._cycle, self._oldest) > self._threshold(age):
                upstroke.compare(age)
                # What is both smaller than a pulse and quite unlike one is a ripple.
                if upstroke.mismatch_pct <= _RIPPLE_PCT or upstroke.height > self._height:
                    self._pace(age)
                    self._take(age, self._time_us(block, index))
            elif self._is_small_beat(age):
                self._last = self._good = age
                self._found.put(self._time_us(block, index), 0, codes.SHORT)
            age = upstroke.find(age - 1, upstroke.after, -1)
        self._cursor = min(self._cursor, upstroke.after - 1)
        upside_down = self._balance_pct < self._least_balance_pct - _TIE_PCT
        if min(self._last, self._good) * self._filter.step_us > BREAK_US:
            self._unlock()
            self._forget()
            # The next search must not reach back to the last wearer's pulses.
            self._oldest = min(self._oldest, _KEPT + self._oldest % BATCH)
        elif upside_down or self._faith < 0 or self._good > _LOST_S * self._second:
            self._unlock()

    def _unlock(self) -> None:
        self._cycle, self._last = 0, self._good
        self._found.put(0, 0, END_OF_RUN)

    def _is_small_beat(self, age: int) -> bool:
        """Whether the peak last weighed is too late for a dicrotic wave, and too sharp for noise.

        Such a beat cannot be timed well, but without it the rate would be halved.
        """
        upstroke = self._upstroke
        late = (self._last - age) * self._filter.step_us > _DICROTIC_US
        if self._held or not late or upstroke.height < self._height // 100 * _SMALL_PCT:
            return False
        upstroke.compare(age)
        quiet = self._mismatch_16 < 16 * _QUIET_PCT
        return upstroke.mismatch_pct <= (_ALIKE_PCT if quiet else _DOUBTFUL_PCT)

    def _threshold(self, age: int) -> int:
        """High while the dicrotic wave may come, and falling from 45 to 75 % of the cycle."""
        phase_pct = 100 * (self._last - age) // self._cycle if self._held >= 0 else 0
        share_pct = max(0, min(_STRONG_PCT - 3 * (phase_pct - 45) // 2, _STRONG_PCT))
        return max(self._last_height // 100 * share_pct, self._height // 100 * _FAINT_PCT)

    def _pace(self, age: int) -> None:
        """Learn the rate from strong pulses alone, so that dicrotic waves cannot double it."""
        if self._held >= 0:
            points = evidence(self._upstroke, self._height, self._last - age, self._cycle)
            self._faith = min(self._faith + points + 1, _MOST_FAITH)  # easier kept than won
        if self._upstroke.height > self._height // 100 * _STRONG_PCT:
            if self._strong < SLOPES:
                cycle = min(self._strong - age, 2 * self._cycle, 5 * self._second // 2)
                self._cycle += (cycle - self._cycle + 2) // 4
            self._strong = age
        self._last = age

    def _time_us(self, block: "SampleBlock", index: int) -> int:
        """Of the peak in hand, less the filter's delay."""
        source = self._filter
        # In 256ths of a sample. The filter delays by half its span.
        back_256 = self._upstroke.age_256 * source.spacing + 128 * (source.span - 1)
        part_us = (back_256 & 255) * (block.period_ns // 1000) >> 8
        return ticks_add(block.time_us(index - (back_256 >> 8)), -part_us)

    def _take(self, age: int, time_us: int) -> None:
        """Hold an odd pulse. Learn from a good one, and pass it on after those that were held."""
        upstroke = self._upstroke
        mismatch_pct, height = upstroke.mismatch_pct, upstroke.height
        if self._held >= 0:  # a mean over some eight pulses, in 16ths of a percent
            self._mismatch_16 += 2 * min(mismatch_pct, _ALIKE_PCT) - self._mismatch_16 // 8
        if mismatch_pct > _ALIKE_PCT or height // 5 > self._height // 2:
            if 0 <= self._held < _HELD:
                self._held_us[self._held] = time_us
                self._held += 1
            return
        jitter = upstroke.jitter()
        upstroke.learn(8)
        whole = age + self._cycle + upstroke.reach < self._oldest  # its cycle is in the ring
        if whole and self._flicker.wants():
            self._flicker.add(time_us, jitter, upstroke.asymmetry(age, self._flicker.count + 1))
        if self._tremor.add(time_us, age, self._oldest, self._height):
            jitter |= TREMOR_GAIN << GAIN_SHIFT
        elif self._was_clipped:
            jitter |= CLIPPING_GAIN << GAIN_SHIFT
        self._height += (height - self._height) // 4
        self._last_height = max(height, self._height // 4 * 3)
        self._balance_pct += (upstroke.balance_pct - self._balance_pct + 4) // 8
        for place in range(self._held):
            self._found.put(self._held_us[place], 0, codes.MISSHAPEN, MOST_JITTER)
        self._held, self._good, self._good_us = 0, age, time_us
        believed = mismatch_pct <= _DOUBTFUL_PCT and self._mismatch_16 <= 16 * _USUAL_PCT
        clean = believed or mismatch_pct <= _CLEAN_PCT
        mark = CLEAN if clean else codes.MISSHAPEN
        self._found.put(time_us, 0, codes.POOR_SIGNAL if self._flicker.found else mark, jitter)
