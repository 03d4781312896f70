import json
import sys
from contextlib import ExitStack, contextmanager

import pytest

from tests.support.live_tools import running

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs pseudo-terminals")


@contextmanager
def plugged_in(link):
    with running("sim") as board:
        link.symlink_to(board.stdout.readline().strip())
        yield
        link.unlink()


def next_event(monitor, kind):
    return next(event for event in map(json.loads, monitor.stdout) if event["event"] == kind)


def test_it_marks_a_pulled_cable_and_goes_on_when_the_board_is_back(tmp_path):
    link = tmp_path / "board"
    with ExitStack() as stack:
        with plugged_in(link):
            options = "--port", link, "--seconds", 120, "--json"
            monitor = stack.enter_context(running("monitor", *options))
            before = next_event(monitor, "reading")
        gap = next_event(monitor, "gap")
        with plugged_in(link):
            assert next_event(monitor, "info")["name"] == "Raspberry Pi Pico"
            after = next_event(monitor, "reading")
            monitor.terminate()
            assert monitor.wait(60) == 0
    assert "Check the cable" in gap["reason"]
    assert before["time_s"] <= gap["time_s"] < after["time_s"]


def test_its_time_limit_holds_while_the_board_is_away(tmp_path):
    link = tmp_path / "board"
    with ExitStack() as stack:
        with plugged_in(link):
            options = "--port", link, "--seconds", 6, "--json"
            monitor = stack.enter_context(running("monitor", *options))
            next_event(monitor, "reading")
        assert monitor.wait(60) == 0
