from hypothesis import given
from hypothesis import strategies as st

from pulsemeter.ports.timed_samples import TimedSamples


class Sink:
    def __init__(self):
        self.seen, self.lost = [], 0

    def samples(self, blocks):
        a, b = blocks
        self.seen += [(a.first_us + 2000 * n, a.values[n], b.values[n]) for n in range(a.count)]
        a.advance()
        b.advance()

    def lose_samples(self, count):
        self.lost += count

    def count(self, loss, count):
        pass


@given(st.lists(st.tuples(st.integers(1, 700), st.integers(0, 300)), max_size=5))
def test_each_tick_is_delivered_with_its_own_time_or_counted(stretches):
    """A stretch is some ticks that are taken unread, and some that are missed."""
    tick, sink = 0, Sink()
    ring = TimedSamples([lambda: tick << 4 & 0xFFFF, lambda: 7 << 4])
    for taken, missed in [*stretches, (2, 0), (2, 0)]:
        for _ in range(taken):
            ring.take(2000 * tick)
            tick += 1
        ring.poll(sink)
        tick += missed
    assert len(sink.seen) + sink.lost == tick - 1
    assert all(b == 7 and (a == time_us // 2000 or tick > 4095) for time_us, a, b in sink.seen)
