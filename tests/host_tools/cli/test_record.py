import os
import signal
import sys
import time

import numpy as np
import pytest

from pulsemeter_tools.formats.files import recording
from pulsemeter_tools.model import timing
from pulsemeter_tools.model.events import Gap, Info, Marker, Samples
from pulsemeter_tools.model.track import ReadOptions
from tests.support import error_of, pulsemeter
from tests.support.live_tools import running, stored, wait_for

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs signals and pseudo-terminals")


def saved(path, kind=Samples):
    return stored(path, kind) if path.exists() and path.stat().st_size else []


def hangups(handling):
    """For a child, which would otherwise inherit it from a suite that may run under nohup."""
    return lambda: signal.signal(signal.SIGHUP, handling)


def test_it_records_to_a_name_of_its_own_and_prints_that(tmp_path):
    result = pulsemeter("record", "--port", "virtual", "--seconds", 2, cwd=tmp_path, input="go")
    (path,) = tmp_path.iterdir()
    assert (result.returncode, result.stdout) == (0, f"{path.name}\n")
    a, b = recording.read(path, ReadOptions())
    assert len(a.waveform) / a.fs_hz == pytest.approx(2, abs=0.2)
    assert np.ptp(b.waveform) > 100
    assert [marker.note for marker in a.markers] == ["go"]
    assert stored(path, Info)[0].settings["sensor"] == "analog"
    assert not a.warnings


def test_an_existing_file_is_refused_and_a_missing_board_leaves_none(tmp_path):
    (tmp_path / "a").write_text("mine")
    assert "exists already" in error_of(pulsemeter("record", tmp_path / "a", "--port", "virtual"))
    assert "cannot open" in error_of(
        pulsemeter("record", tmp_path / "b", "--port", tmp_path / "x")
    )
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("a", "mine")]


@posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP", "SIGKILL"])
def test_a_signal_loses_nothing_that_was_marked(tmp_path, name):
    path = tmp_path / "a"
    with running(
        "record", path, "--port", "virtual", preexec_fn=hangups(signal.SIG_DFL)
    ) as process:
        wait_for(lambda: saved(path))
        print("last words", file=process.stdin, flush=True)
        (marker,) = wait_for(lambda: saved(path, Marker))
        process.send_signal(getattr(signal, name))
        assert process.wait(60) == (-9 if name == "SIGKILL" else 0)
    assert marker.note == "last words"
    assert timing.end_s(saved(path)) > marker.time_s - 1
    assert bool(recording.read(path, ReadOptions())[0].warnings) == (name == "SIGKILL")


@posix
def test_under_nohup_it_outlives_a_hangup(tmp_path):
    path = tmp_path / "a"
    with running(
        "record", path, "--port", "virtual", preexec_fn=hangups(signal.SIG_IGN)
    ) as process:
        reached_s = timing.end_s(wait_for(lambda: saved(path)))
        process.send_signal(signal.SIGHUP)
        wait_for(lambda: timing.end_s(saved(path)) > reached_s + 3)
        assert process.poll() is None


@posix
def test_a_full_disk_is_one_error_and_the_file_is_good(tmp_path):
    import resource

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))

    path, quiet = tmp_path / "a", os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    with running("sim") as board:
        port = board.stdout.readline().strip()
        result = pulsemeter("record", path, "--port", port, preexec_fn=limit, env=quiet, input="")
    assert f"The first {timing.end_s(stored(path)):.0f} s are saved" in error_of(result)
    assert timing.end_s(stored(path)) >= 1


@posix
def test_a_pulled_cable_is_a_marked_gap_of_its_true_length(tmp_path):
    path, link = tmp_path / "a", tmp_path / "board"

    def plug_in(board):
        link.symlink_to(board.stdout.readline().strip())

    with running("sim") as first:
        plug_in(first)
        with running("record", path, "--port", link) as process:
            wait_for(lambda: saved(path))
            link.unlink()
            first.kill()
            (gap,) = wait_for(lambda: saved(path, Gap))
            pulled_s = time.monotonic()
            with running("sim") as second:
                plug_in(second)
                away_s = time.monotonic() - pulled_s
                wait_for(lambda: timing.end_s(saved(path)) > gap.time_s + away_s + 1)
                process.terminate()
                assert process.wait(60) == 0
            assert "gap on all channels" in process.stderr.read()
    track = recording.read(path, ReadOptions())[0]
    hole_s = track.start_s + np.flatnonzero(np.isnan(track.waveform)) / track.fs_hz
    assert hole_s[0] == pytest.approx(gap.time_s, abs=0.2)
    assert hole_s[-1] - hole_s[0] > away_s - 0.2
    assert np.isfinite(track.waveform[-100:]).all()
