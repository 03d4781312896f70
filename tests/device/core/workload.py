"""Runs on any Python: rough signals through a channel, with the heap locked where it can be."""

import sys

from pulsemeter.core import breath, codes
from pulsemeter.core.beats import PULSE, Beat
from pulsemeter.core.channel import Channel
from pulsemeter.core.kernel import zeros
from pulsemeter.core.refined import RefinedChannel
from pulsemeter.core.samples import SampleBlock

if sys.implementation.name == "micropython":
    from micropython import heap_lock, heap_unlock
else:
    heap_lock = heap_unlock = int


class Digest:
    def __init__(self):
        self.beats = self.digest = 0
        self._beat = Beat()

    def take(self, channel):
        beat = self._beat
        while channel.take(beat):
            if beat.verdict != PULSE:
                self.beats += 1
                sum_ = beat.time_us % 65521 + beat.interval_us % 65521 + beat.verdict
                self.digest = (self.digest * 31 + sum_) % 65521


def sample(time_ms, rail, noise):
    """A pulse over nearly the whole range, then noise, a square wave and hum at the rails."""
    if 20_000 < time_ms < 24_000:
        return rail * (noise & 1)
    if 24_000 <= time_ms < 36_000:
        return rail * (time_ms // (150 if time_ms < 32_000 else 10) & 1)
    phase_ms = (time_ms + abs(time_ms % 10_000 - 5000) // 25) % 800
    rise = phase_ms * 8 if phase_ms < 120 else 960 - (phase_ms - 120) * 960 // 680
    return (rise + noise % 16) * (rail >> 2) >> 8


def locked(function, channel, argument, digest):
    heap_lock()
    try:
        function(channel, argument, digest)
    finally:
        heap_unlock()  # or the WebAssembly build hangs in reporting the error


def take_block(channel, block, digest):
    channel.feed(block)
    block.advance()
    digest.take(channel)
    channel.tick(block.first_us)


def take_edge(channel, time_us, digest):
    channel.edge(time_us)
    channel.edge(time_us | 1023)  # a bounce
    digest.take(channel)
    for _ in range(18):
        channel.tick(time_us)


def run(fs_hz, bits, seconds):
    digest, reading, noise = Digest(), zeros(codes.METRICS), 1
    channel, block = Channel(), SampleBlock(fs_hz // 12, bits, 10**9 // fs_hz)
    block.first_us = 2**30 - 5_000_000
    channel.feed(block)
    for index in range(seconds * fs_hz):
        noise = noise * 75 % 65537
        block.values[block.count] = sample(index * 1000 // fs_hz, (1 << bits) - 1, noise)
        block.count += 1
        if block.count == len(block.values):
            locked(take_block, channel, block, digest)
    channel.read(reading)
    print(digest.beats, digest.digest, list(reading))


def run_edges():
    digest, reading, time_us = Digest(), zeros(codes.METRICS), 2**30 - 5_000_000
    channel = Channel(0, 300)
    for index in range(400):
        time_us = (
            time_us + (2_900_000 if index % 90 == 0 else 800_000 + index % 7 * 9000)
        ) % 2**30
        locked(take_edge, channel, time_us, digest)
    channel.read(reading)
    print(digest.beats, digest.digest, list(reading))


def take_both(channel, block, digest):
    """A comparator trips in the middle of the range."""
    for index in range(1, block.count):
        before, now = block.values[index - 1], block.values[index]
        if before < 2048 <= now:
            channel.edge(block.time_us(index))
        elif now < 2048 <= before:
            channel.fall(block.time_us(index))
        if index % 8 == 0:
            digest.take(channel)
    take_block(channel, block, digest)


def run_front_end():
    """Clipped pulses, and then the signals that make it fall back on the edges."""
    digest, reading, noise = Digest(), zeros(codes.METRICS), 1
    channel, block = RefinedChannel(0, 60), SampleBlock(60, 12, 2_000_000)
    block.first_us = 2**30 - 5_000_000
    for index in range(45 * 500):
        noise = noise * 75 % 65537
        block.values[block.count] = max(0, min(sample(index * 2, 4095, noise) * 2 - 2000, 4095))
        block.count += 1
        if block.count == len(block.values):
            locked(take_both, channel, block, digest)
    channel.read(reading)
    print(digest.beats, digest.digest, list(reading))


def take_breath(swing, time_us, digest):
    """At the slowest pace, with the shortest and the longest interval in turn."""
    phase_us = swing.add(time_us, 2_500_000 if digest.beats & 1 else 240_000 + digest.beats)
    digest.beats += 1
    digest.digest = (digest.digest * 31 + breath.fullness(phase_us, 13_333_000)) % 65521


def run_breaths():
    digest, swing = Digest(), breath.Swing(13_333_000)
    swing.start(2**30 - 5_000_000)
    for index in range(400):
        locked(take_breath, swing, (2**30 - 5_000_000 + index * 1_370_000) % 2**30, digest)
    print(digest.beats, digest.digest, swing.median())


run_breaths()
run(25, 24, 110)
run(190, 8, 50)
run(500, 12, 15)
run(2000, 24, 38)
run_front_end()
run_edges()
