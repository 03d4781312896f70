import time
from contextlib import closing
from datetime import UTC, datetime, timedelta

import pytest

from pulsemeter_tools.formats.recording.reader import Recording
from pulsemeter_tools.formats.recording.writer import Recorder
from pulsemeter_tools.model import timing
from pulsemeter_tools.model.errors import PulsemeterError
from pulsemeter_tools.model.events import Beat, Info, Marker, Samples
from tests.support.live_tools import ramp, save, stored


def test_the_disk_is_never_more_than_half_a_second_behind(tmp_path):
    with closing(Recorder(tmp_path / "a")) as recorder:
        for events in ramp(3):
            recorder.write(events)
            if (sent_s := timing.end_s(events) or 0) > 0.55:
                assert timing.end_s(stored(recorder.path)) >= sent_s - 0.51


def test_what_waits_is_written_when_the_source_falls_silent(tmp_path):
    beat = Beat("A", 0.1, None, "first")
    with closing(Recorder(tmp_path / "a")) as recorder:
        recorder.write([beat])
        time.sleep(0.55)
        recorder.write([])
        assert stored(recorder.path) == [beat]
        recorder.write([Marker(0.2)])
        assert stored(recorder.path) == [beat, Marker(0.2)]


def test_times_count_from_the_origin_whose_wall_clock_time_is_kept(tmp_path):
    before = datetime.now(UTC)
    with closing(Recorder(tmp_path / "a", origin_s=100)) as recorder:
        recorder.write([Beat("A", 130, None, "first")])
    recording = Recording(recorder.path)
    assert next(iter(recording)) == [Beat("A", 30, None, "first")]
    assert before <= recording.started + timedelta(seconds=30) <= datetime.now(UTC)


def test_blocks_are_joined_only_where_they_meet(tmp_path):
    batches = list(ramp(1))
    del batches[3]
    blocks = stored(save(tmp_path / "a", batches), Samples)
    assert [(each.time_s, len(each.values)) for each in blocks] == [(0, 20), (0.3, 20), (0.5, 50)]


def test_it_never_overwrites(tmp_path):
    (tmp_path / "a").write_text("mine")
    with pytest.raises(PulsemeterError, match="exists already"):
        Recorder(tmp_path / "a")
    assert (tmp_path / "a").read_text() == "mine"


def test_no_data_leaves_no_file(tmp_path):
    assert not save(tmp_path / "a", [[Info("board")], [Marker(0)]]).exists()
