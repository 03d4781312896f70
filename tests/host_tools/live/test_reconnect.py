import time

import pytest
from serial.tools.list_ports_common import ListPortInfo

from pulsemeter_tools.board import serial_ports
from pulsemeter_tools.live import reconnect, sources
from pulsemeter_tools.model.errors import PulsemeterError, SourceLostError
from pulsemeter_tools.model.events import Beat, Gap
from tests.support.live_tools import Scripted, wait_for

LOST = SourceLostError("lost it")


def beat(time_s):
    return [Beat("A", time_s, None, "first")]


def test_a_loss_is_one_gap_as_long_as_the_board_was_away():
    lives = [[beat(5), LOST], [PulsemeterError("still booting")], [beat(0.2), beat(1.2)]]
    opened = [Scripted(life) for life in lives]
    source = reconnect.Reconnecting(opened[0], iter(opened[1:]).__next__)
    before_s = time.time()
    assert source.read() == beat(5)
    assert source.read() == [Gap(None, 5, "lost it")]
    (back,) = wait_for(source.read)
    assert 0.5 < back.time_s - 5 <= time.time() - before_s
    assert source.read()[0].time_s == pytest.approx(back.time_s + 1)
    assert [each.closed for each in opened] == [True, True, False]


def test_a_source_that_never_worked_is_not_waited_for():
    source = reconnect.Reconnecting(Scripted([[], LOST]), pytest.fail)
    assert source.read() == []
    with pytest.raises(SourceLostError):
        source.read()


def port(device, serial_number, location):
    found = ListPortInfo(device, skip_link_detection=True)
    found.vid, found.pid, found.serial_number, found.location = 1, 2, serial_number, location
    return found


@pytest.fixture
def desk(monkeypatch):
    """The ports that are plugged in, and the names that were opened."""
    ports, opened = [], []

    def open_source(name, warn):
        opened.append(name)
        return Scripted([beat(0), LOST])

    monkeypatch.setattr(serial_ports, "usb_ports", lambda: list(ports))
    monkeypatch.setattr(sources, "open_source", open_source)
    return ports, opened


def test_the_same_board_is_found_under_another_name(desk):
    ports, opened = desk
    ports[:] = [port("COM3", "ours", "1-1")]
    source = reconnect.open_lasting(None, print)
    ports[:] = [port("COM3", "theirs", "1-1")]
    assert [len(source.read()) for _ in range(4)] == [1, 1, 0, 0]
    ports.append(port("COM4", "ours", "1-2"))
    wait_for(source.read)
    assert opened == ["COM3", "COM4"]


def test_a_twin_with_no_serial_number_is_not_taken_for_it(desk):
    ports, opened = desk
    ports[:] = [port("COM3", None, "1-1"), port("COM4", None, "1-2")]
    source = reconnect.open_lasting("COM4", print)
    ports.pop()
    assert [len(source.read()) for _ in range(4)] == [1, 1, 0, 0]
    ports.append(port("COM5", None, "1-2"))
    wait_for(source.read)
    assert opened == ["COM4", "COM5"]


def test_a_pseudo_terminal_is_not_opened_again_since_it_may_be_someone_elses(desk):
    assert isinstance(reconnect.open_lasting("/dev/pts/7", print), Scripted)
