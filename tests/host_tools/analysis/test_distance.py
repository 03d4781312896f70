import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pulsemeter_tools import simulator as sim
from pulsemeter_tools.analysis.distance import Calibration, decays_us
from pulsemeter_tools.board import config
from pulsemeter_tools.cli.commands.distance import distance
from pulsemeter_tools.live import sources
from pulsemeter_tools.live.board import BoardSource
from pulsemeter_tools.live.transports import SimulatedTransport
from pulsemeter_tools.model.errors import PulsemeterError
from pulsemeter_tools.simulator.scenario import Scenario
from pulsemeter_tools.simulator.stimulus import Stimulus
from tests.support import error_of, pulsemeter
from tests.support.bench import INTERRUPTS, booted, events, listen
from tests.support.sensor_bench import model


def plate(distance_mm):
    return Stimulus(np.full(2, (distance_mm - 10) / 40), 1)


def decay_us(distance_mm, changes=None, **settings):
    with booted(plate(distance_mm), sensor="led_distance", changes=changes) as meter:
        vars(model(meter, "led_distance")).update(settings)
        return list(decays_us([events(listen(meter, b"X", 1.3))]))[-1]


@pytest.mark.parametrize("changes", [{}, INTERRUPTS], ids=["pio", "pins"])
def test_three_points_calibrate_the_whole_range_in_any_daylight(changes):
    calibration = Calibration([f"{mm}:{decay_us(mm, changes)}" for mm in (10, 30, 50)])
    for true_mm, ambient_na in ((14, 0.05), (41, 0.05), (22, 10)):
        found_us = decay_us(true_mm, changes, ambient_na=ambient_na, flicker_share=0)
        assert calibration.distance_mm(found_us) == pytest.approx(true_mm, abs=0.3)
    assert calibration.distance_mm(decay_us(58, changes)) is None
    assert decay_us(500, changes) is None


def test_points_on_a_straight_line_are_a_calibration_too():
    assert Calibration(["0:100", "10:200", "20:300"]).distance_mm(250) == pytest.approx(15)


@pytest.mark.parametrize(
    "points",
    [["1:2", "3:4"], ["1:2", "1:3", "3:4"], ["1:9", "2:5", "3:9"], ["1:2", "2:nan", "3"]],
)
def test_points_that_fix_no_rising_curve_are_refused(points):
    with pytest.raises(PulsemeterError, match="--point"):
        Calibration(points)


@given(st.lists(st.text("0123456789:.-e", max_size=6), min_size=1, max_size=4))
def test_any_text_is_a_calibration_or_one_clear_error(points):
    try:
        found_mm = Calibration(points).distance_mm(5)
    except PulsemeterError:
        return
    assert found_mm is None or np.isfinite(found_mm)


def test_the_command_prints_distances(monkeypatch, capsys):
    simulation = sim.start(Scenario(config.load("pico", "led_distance"), [plate(20)]))
    source = BoardSource(SimulatedTransport(simulation, fast=True))
    monkeypatch.setattr(sources, "open_source", lambda port, warn: source)
    distance(point=["10:432", "30:2340", "50:5740"], seconds=2, json=True)
    reading = json.loads(capsys.readouterr().out.splitlines()[-1])
    assert reading == pytest.approx({"decay_us": 1200, "distance_mm": 20}, rel=0.01)


def test_a_board_with_another_sensor_is_refused():
    assert "--sensor led_distance" in error_of(pulsemeter("distance", "--port", "virtual"))
