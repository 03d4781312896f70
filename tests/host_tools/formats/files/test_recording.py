import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pulsemeter.core import codes
from pulsemeter_tools.formats.files import recording
from pulsemeter_tools.formats.recording import chunks
from pulsemeter_tools.model.errors import PulsemeterError
from pulsemeter_tools.model.events import Beat, Info, Marker, Reading, Samples
from pulsemeter_tools.model.track import ReadOptions
from tests.support.live_tools import ramp, save

SECONDS = 70


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    return save(tmp_path_factory.mktemp("whole") / "a", ramp(SECONDS, "AB")).read_bytes()


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("changed") / "a"

    def read(data):
        path.write_bytes(data)
        assert recording.matches(data[: 2**16], ReadOptions())
        return recording.read(path, ReadOptions())

    return read


def true_seconds(track):
    """How much of the ramp is there, having checked that all of that is right."""
    known = np.flatnonzero(np.isfinite(track.waveform))
    assert track.waveform[known] == pytest.approx(1000 * (track.start_s + known / track.fs_hz))
    accepted = track.verdicts[1:] == codes.ACCEPTED
    assert np.diff(track.beats_s)[accepted] == pytest.approx(1)
    assert (track.breaks[1:] == ~accepted).all()
    return len(known) / track.fs_hz


def test_a_whole_file(whole, read):
    a, b = read(whole)
    assert true_seconds(a) == true_seconds(b) == SECONDS
    assert a.beats_s.tolist() == [second + 0.5 for second in range(SECONDS)]
    assert a.breaks.tolist() == [True] + [False] * (SECONDS - 1)
    assert (a.channel, a.skew_s, b.channel, b.skew_s) == ("A", 0, "B", 2e-6)
    assert a.warnings == b.warnings == []


@given(st.floats(0.02, 0.999))
def test_a_cut_loses_only_the_chunk_that_it_hits(whole, read, share):
    size = int(share * len(whole))
    sound = sum(chunk.end <= size for chunk in chunks.find(whole))
    a, _ = read(whole[:size])
    assert true_seconds(a) >= min(sound / 2, SECONDS) - 1e-9
    assert "cut off" in a.warnings[-1]


@given(st.floats(0, 1), st.integers(0, 100), st.binary(max_size=100))
def test_damage_anywhere_costs_at_most_two_chunks(whole, read, share, lost, added):
    at = int(share * len(whole))
    a, b = read(whole[:at] + added + whole[at + lost :])
    assert true_seconds(a) >= SECONDS - 1.2
    assert b.skew_s == 2e-6
    assert a.warnings or true_seconds(a) == SECONDS


def test_the_second_half_alone_keeps_its_times_and_its_start(whole, read):
    a, _ = read(whole[len(whole) // 2 :])
    assert a.start_s == pytest.approx(SECONDS / 2, abs=2)
    assert a.start_s + true_seconds(a) == pytest.approx(SECONDS)
    assert a.description == read(whole)[0].description


def test_a_stretch_that_stands_twice_is_read_once(whole, read):
    assert true_seconds(read(whole[:9000] + whole[5000:])[0]) == SECONDS


def test_joined_recordings_follow_each_other_with_a_gap(whole, read, tmp_path):
    a, _ = read(whole + save(tmp_path / "b", ramp(3)).read_bytes())
    assert a.beats_s[a.breaks].tolist() == [0.5, SECONDS + 1.5]
    assert np.isnan(a.waveform).sum() == 100
    assert "another recording follows" in a.warnings[0]


def test_a_cut_in_the_first_chunk_is_one_clear_error(whole, read):
    with pytest.raises(PulsemeterError, match="ends before the first sample"):
        read(whole[:20])


def test_beats_alone_keep_their_verdicts_and_a_lost_beat_breaks_the_run(tmp_path):
    beats = [(1, None, "first"), (2, 1000, "accepted"), (2.3, 300, "short")]
    beats += [(4.3, 1000, "accepted"), (5.3, 1000, "code 9")]
    events = [Info("Arduino"), *(Beat("A", *beat) for beat in beats), Marker(6, "up")]
    events.append(Reading("B", 6, "no contact", "", {}, {}))
    a, b = recording.read(save(tmp_path / "a", [events]), ReadOptions(fs_hz=100))
    assert a.waveform is None
    expected = [codes.FIRST, codes.ACCEPTED, codes.SHORT, codes.FIRST, codes.POOR_SIGNAL]
    assert a.verdicts.tolist() == expected
    assert a.markers == b.markers == [Marker(6, "up")]
    assert "--fs was not used" in a.warnings[0]
    assert len(b.beats_s) == 0


def test_a_hole_of_weeks_is_refused_before_memory_is_spent(tmp_path):
    blocks = [[Samples("A", time_s, 2000.0, 12, np.ones(9, np.int32))] for time_s in (0, 2e6)]
    with pytest.raises(PulsemeterError, match="over the limit"):
        recording.read(save(tmp_path / "a", blocks), ReadOptions())
