from hypothesis import given
from hypothesis import strategies as st

from pulsemeter.core.beats import Beat, BeatQueue
from pulsemeter.core.ticks import TICKS_MASK

TICKS, BYTE = st.integers(0, TICKS_MASK), st.integers(0, 255)


@given(st.lists(st.tuples(st.tuples(TICKS, TICKS, BYTE, BYTE), st.integers(0, 200)), max_size=4))
def test_a_burst_of_any_length_comes_out_whole_and_in_order(bursts):
    queue, beat = BeatQueue(48), Beat()
    for (time_us, *rest), count in bursts:
        put = [(time_us + n & TICKS_MASK, *rest) for n in range(count)]
        for entry in put:
            queue.put(*entry)
        taken = []
        while queue.take(beat):
            taken.append((beat.time_us, beat.interval_us, beat.verdict, beat.note))
        assert taken == put
