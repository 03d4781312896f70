import numpy as np
import pytest

from pulsemeter_tools.live import replay
from pulsemeter_tools.live.following import follow
from pulsemeter_tools.model import timing
from pulsemeter_tools.model.errors import PulsemeterError
from pulsemeter_tools.model.events import Beat, Gap, Marker, Reading, Samples
from pulsemeter_tools.simulator import synthetic
from tests.support.live_tools import VERSION_1, of, replayed, stored


def test_a_recording_says_again_what_the_board_said():
    events = list(replayed(VERSION_1))
    for kind in (Beat, Reading, Marker):
        assert sorted(map(repr, of(kind, events))) == sorted(map(repr, stored(VERSION_1, kind)))
    values = [
        np.concatenate([block.values for block in blocks if block.channel == "B"])
        for blocks in (of(Samples, events), stored(VERSION_1, Samples))
    ]
    np.testing.assert_array_equal(*values)


def test_a_waveform_with_a_hole_goes_through_the_core(tmp_path):
    wave = synthetic.pulse_wave(np.arange(0.5, 40, 0.8), 40, 100)
    wave[2000:2300] = np.nan
    np.savez(tmp_path / "a.npz", ppg=wave, fs=100)
    events = list(replayed(tmp_path / "a.npz"))
    accepted_ms = [beat.interval_ms for beat in of(Beat, events) if beat.verdict == "accepted"]
    assert len(accepted_ms) > 25
    assert accepted_ms == pytest.approx([800] * len(accepted_ms), abs=15)
    assert [gap.time_s for gap in of(Gap, events)] == [20]
    assert of(Reading, events)[-1].metrics["rate_bpm"] == pytest.approx(75, abs=1)


def test_intervals_go_through_the_gate(tmp_path):
    (tmp_path / "a.txt").write_text("800\n820\n" * 15 + "1620\n" + "800\n820\n" * 15)
    beats = of(Beat, replayed(tmp_path / "a.txt"))
    assert len(beats) == 62
    assert [beat.interval_ms for beat in beats if beat.verdict == "long"] == [1620]


def test_it_keeps_pace_pauses_and_skips_long_holes():
    times_s = [*np.arange(0, 2, 0.01), 9999]
    source = replay.Replay(iter(map(Marker, times_s)))
    assert 0.05 <= timing.end_s(source.read()) + 0.01 <= 0.22
    source.speed = 0
    assert source.read() == source.read() == []
    source.speed = 20
    assert list(follow(source))[-1][-1] == Marker(9999)


def test_a_file_with_nothing_in_it_is_named(tmp_path):
    (tmp_path / "a.pulse").write_bytes(VERSION_1.read_bytes()[:30])
    with pytest.raises(PulsemeterError, match=r"a\.pulse: it ends before"):
        replay.Replay(replayed(tmp_path / "a.pulse"))
