import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pulsemeter.core import codes
from pulsemeter_tools.formats.files import stream_capture
from pulsemeter_tools.model.events import Samples
from pulsemeter_tools.model.track import ReadOptions
from tests.support import bench

INTERVALS_MS = [800, 840] * 10


@pytest.fixture(scope="module")
def capture():
    with bench.booted(bench.edges(INTERVALS_MS), sensor="comparator") as simulation:
        return b"Start" + bench.listen(simulation, b"X", 18)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("capture") / "x"

    def read(data):
        path.write_bytes(data)
        assert stream_capture.matches(data[: 2**16], ReadOptions())
        return stream_capture.read(path, ReadOptions())[0]

    return read


@pytest.fixture(scope="module")
def whole(capture, read):
    return read(capture)


def test_it_gives_the_boards_samples_and_beats(capture, whole):
    track = whole
    sent = np.concatenate([block.values for block in bench.events(capture, Samples, "A")])
    assert len(track.waveform) > 17 * track.fs_hz
    assert track.waveform.tolist() == sent[-len(track.waveform) :].tolist()
    assert len(track.beats_s) >= len(INTERVALS_MS) - 2
    assert 1000 * np.diff(track.beats_s) == pytest.approx(
        INTERVALS_MS[: len(track.beats_s) - 1], abs=0.1
    )
    assert not track.warnings


@given(st.floats(0.05, 0.9), st.integers(1, 2000))
def test_lost_bytes_leave_a_marked_hole_and_no_false_interval(capture, read, whole, share, lost):
    at = int(share * len(capture))
    track = read(capture[:at] + capture[at + lost :])
    known = np.isfinite(track.waveform)
    assert (track.waveform[known] == whole.waveform[known]).all()
    assert (np.diff(track.beats_s)[track.verdicts[1:] != codes.FIRST] < 0.85).all()
    assert "lost on the link" in track.warnings[0]


@given(st.binary())
def test_other_bytes_are_not_taken_for_it(data):
    assert not stream_capture.matches(b"Start\xa5\x01" + data, ReadOptions())
