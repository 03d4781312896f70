import pytest

from pulsemeter.core import losses
from tests.support.bench import INTERRUPTS, booted
from tests.support.stand_alone import meter_of, model, screen, screens, stand_alone, with_output

BATTERY = {"enabled": True, "battery_pin": 29, "full_scale_mv": 9900}


@pytest.mark.parametrize(("millivolts", "shown"), [(5000, "100%"), (3750, "50%"), (3480, "20%")])
def test_the_level_follows_the_voltage(millivolts, shown):
    with stand_alone(changes=with_output("battery", **BATTERY)) as simulation:
        meter_of(simulation).channels[0].read = lambda reading: reading.__setitem__(0, 60_000)
        model(simulation, "battery").millivolts = millivolts
        simulation.run(150)
        assert screen(simulation)[0].split()[-1] == shown
        assert not meter_of(simulation).faults()


def test_a_low_battery_is_a_fault():
    with stand_alone(changes=with_output("battery", **BATTERY)) as simulation:
        model(simulation, "battery").millivolts = 2500
        simulation.run(30)
        assert "! battery low" in screens(simulation, 4)


def test_a_range_the_wrong_way_round_is_named():
    with stand_alone(changes=with_output("battery", **BATTERY, full_mv=3300)) as simulation:
        assert "full_mv" in meter_of(simulation).faults()[0]


@pytest.mark.parametrize("capture", [{}, INTERRUPTS])
def test_it_shares_the_adc_with_the_sensor(capture):
    with booted(changes=with_output("battery", **BATTERY) | capture) as simulation:
        simulation.run(11.5)
        assert screen(simulation)[0].endswith(" 80%")
        assert meter_of(simulation).readings.losses[losses.SAMPLES] == 0
