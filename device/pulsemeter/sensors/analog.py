"""An analog front end on ADC pins: the paper's, a PulseSensor or the like."""

from pulsemeter.core.channel import Channel
from pulsemeter.sensors import Sensor

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from pulsemeter.options import Options
    from pulsemeter.ports.interface import Board

OPTIONS = {
    "adc_pins": (..., "adc_pins"),
    "filter": ("wide", ("wide", "narrow")),  # the front end's; a narrow one is undone
}


def channel_factory(options: "Options") -> "Callable[[int, int], Channel]":
    if options["filter"] == "wide":
        return Channel
    from pulsemeter.core.equalizer import Equalizer

    return lambda index, window_s: Channel(index, window_s, Equalizer())


def build(board: "Board", options: "Options") -> Sensor:
    sampler = board.sampler(options["adc_pins"])
    sensor = Sensor(len(options["adc_pins"]), (sampler,))
    sensor.skew_ns, sensor.shares_adc = sampler.skew_ns, True
    return sensor
