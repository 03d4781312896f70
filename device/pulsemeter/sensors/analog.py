"""An analog front end on ADC pins: the paper's, a PulseSensor or the like."""

from pulsemeter.core.channel import Channel
from pulsemeter.sensors import Sensor

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pulsemeter.options import Options
    from pulsemeter.ports.interface import Board

OPTIONS = {
    "adc_pins": (..., "adc_pins"),
    "filter": ("wide", ("wide", "narrow")),  # the front end's; a narrow one is undone
}


def build(board: "Board", options: "Options") -> Sensor:
    sensor = Sensor(len(options["adc_pins"]))
    if options["filter"] == "narrow":
        from pulsemeter.core.equalizer import Equalizer

        sensor.make_channel = lambda index, window_s: Channel(index, window_s, Equalizer())
    sampler = board.sampler(options["adc_pins"])
    sensor.captures, sensor.skew_ns, sensor.shares_adc = (sampler,), sampler.skew_ns, True
    return sensor
