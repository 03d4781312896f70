import pytest

from pulsemeter_tools.board import config
from pulsemeter_tools.board.chips import CHIPS
from tests.support.bench import listen
from tests.support.stand_alone import CTRL_D, meter_of, person, stand_alone, stop, with_output

WATCHDOG = with_output("watchdog")


@pytest.fixture
def on_chip(monkeypatch):
    """The Pico's pins under another chip's name, which is all that the watchdog goes by."""

    def start(chip, **keywords):
        monkeypatch.setitem(CHIPS, chip, CHIPS["rp2040"])
        monkeypatch.setitem(config._TOP, "chip", (..., (chip,)))
        changes = WATCHDOG | {"chip": chip, "capture": "interrupts"}
        return stand_alone(person(), changes=changes, **keywords)

    return start


def hang(simulation):
    meter_of(simulation).sensor.pause_ms = 10**9


every_chip = pytest.mark.parametrize("chip", ["rp2040", "rp2350", "esp32"])


@every_chip
def test_a_hang_restarts_the_board_and_leaves_a_note(on_chip, chip, tmp_path):
    with on_chip(chip, storage=tmp_path) as simulation:
        listen(simulation, b"", 10)
        assert simulation.board.boots == 1
        hang(simulation)
        simulation.run(9)
        assert simulation.board.boots == 2
        assert b"Start" in simulation.read()
    assert "watchdog" in (tmp_path / "crash.txt").read_text()
    assert not list(tmp_path.glob("logs/*"))  # the stand-in let no code run after the bite


@every_chip
def test_it_lets_go_at_ctrl_c_and_takes_hold_again_after_a_soft_reset(on_chip, chip, tmp_path):
    with on_chip(chip, storage=tmp_path) as simulation:
        dog = simulation.board.peripherals["watchdog"]
        stop(simulation)
        simulation.run(60)
        assert simulation.board.at_repl
        simulation.send(CTRL_D)
        simulation.run(1)
        assert dog.bites == 0
        assert not (tmp_path / "crash.txt").exists()
        hang(simulation)
        simulation.run(9)
        assert dog.bites == 1


def test_the_restart_after_a_crash_is_not_taken_for_a_hang(tmp_path):
    with stand_alone(changes=WATCHDOG, storage=tmp_path) as simulation:
        meter_of(simulation).sensor = None
        simulation.run(5)
        assert simulation.board.boots == 2
    assert "AttributeError" in (tmp_path / "crash.txt").read_text()


def test_one_that_could_not_be_stopped_is_not_started(on_chip):
    with on_chip("stm32") as simulation:
        assert meter_of(simulation).faults()[0].startswith("no watchdog")
        hang(simulation)
        simulation.run(9)
        assert simulation.board.boots == 1
