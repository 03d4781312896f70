import numpy as np
import pytest

from tests.support.bench import booted, edges


@pytest.mark.parametrize("active_low", [False, True])
def test_flashes_once_a_beat_and_is_dark_at_the_end(active_low):
    changes, seen = {"outputs": {"led": {"active_low": active_low}}}, []
    with booted(edges([800] * 5), sensor="comparator", changes=changes) as meter:
        meter.board.watch(25, lambda level: seen.append((meter.board.now_ns / 1e9, level)))
        meter.play()
        meter.run(6)
    times_s, levels = np.transpose(seen)
    assert list(levels) == [not active_low, active_low] * 6
    assert np.diff(times_s[::2]) == pytest.approx(0.8, abs=0.07)
    assert np.diff(times_s)[::2] == pytest.approx(0.11, abs=0.04)
