import pytest

from pulsemeter_tools.live import following
from pulsemeter_tools.live.keyboard import Keyboard
from pulsemeter_tools.live.session import Session
from pulsemeter_tools.model import timing
from pulsemeter_tools.model.errors import PulsemeterError
from pulsemeter_tools.model.events import Info, Marker, Samples
from tests.support.live_tools import Scripted, ramp, stored, wait_for


def run(session, source):
    session.start(source)
    wait_for(lambda: not session.running)


def test_a_viewer_that_never_looks_costs_the_recording_nothing(tmp_path):
    session, source = Session(), Scripted(ramp(300))
    session.start_recording(tmp_path / "a")
    run(session, source)
    assert sum(len(block.values) for block in stored(tmp_path / "a", Samples)) == 30_000
    assert session.take()[0].time_s == pytest.approx(100)
    assert source.closed


def test_a_failure_is_raised_once_the_recording_is_safe(tmp_path):
    session = Session()
    session.start_recording(tmp_path / "a")
    run(session, Scripted([*list(ramp(1))[:3], PulsemeterError("gone")]))
    with pytest.raises(PulsemeterError, match="gone"):
        session.close()
    assert timing.end_s(stored(tmp_path / "a")) == pytest.approx(0.2)


def test_a_recording_that_starts_late_has_the_settings_and_its_own_zero(tmp_path):
    session, source = Session(), Scripted(ramp(50), ends=False)
    session.start(source)
    wait_for(lambda: timing.end_s(session.take()) == pytest.approx(50))
    session.start_recording(tmp_path / "a")
    source.added.extend(list(ramp(2, start_s=50))[1:])
    wait_for(lambda: timing.end_s(session.take()) == pytest.approx(52))
    assert 52 <= session.mark("now").time_s < 57
    session.close()
    assert stored(tmp_path / "a")[0] == Info("ramp", {"skew_ns": 2000})
    assert stored(tmp_path / "a", Samples)[0].time_s == 0
    assert [marker.note for marker in stored(tmp_path / "a", Marker)] == ["now"]


def test_the_time_limit_holds_with_and_without_data(monkeypatch):
    session = Session(seconds=2)
    run(session, Scripted(ramp(9)))
    assert timing.end_s(session.take()) == pytest.approx(2)
    monkeypatch.setattr(following, "_SILENT_S", 0.1)
    session = Session(seconds=1.3)
    run(session, Scripted(ramp(1), ends=False))
    assert session.position.is_silent()


def test_keys_make_notes():
    notes = []
    keyboard = Keyboard(notes.append)
    for key in "\n sat\x7f\x7fit \r\n\rµ\x1b\x07\nrest":
        keyboard.press(key)
    assert (notes, keyboard.typed) == (["", "sit", "", "µ"], "rest")
