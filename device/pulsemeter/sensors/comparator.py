"""A front end whose comparator gives a rising edge a beat, and perhaps its analog output too."""

from pulsemeter.core.comparator import ComparatorChannel
from pulsemeter.sensors import Sensor

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from pulsemeter.options import Options
    from pulsemeter.ports.interface import Board, Capture

OPTIONS = {
    "edge_pins": (..., "pins"),
    "adc_pins": (None, "adc_pins"),
    "interrupt_pin": (None, "pin"),  # the OR of all the edge pins
    "refine": (True, (True, False)),  # whether the waveform on `adc_pins` times the beats
}


def _edges(board: "Board", options: "Options", warn: "Callable[[str], None]") -> "Capture":
    pins, shared = options["edge_pins"], options["interrupt_pin"]
    if shared is not None:
        try:
            capture: Capture = board.feature("ored_edges").OredEdges(board, pins, shared, warn)
            return capture
        except ImportError:
            pass  # a port without interrupts watches the pins themselves, which hides nothing
    return board.edges(pins)


def _refines(options: "Options") -> bool:
    return bool(options["adc_pins"] and options["refine"])


def channel_factory(options: "Options") -> "Callable[[int, int], ComparatorChannel]":
    if not _refines(options):
        return ComparatorChannel
    from pulsemeter.core.refined import RefinedChannel

    return RefinedChannel


def build(board: "Board", options: "Options") -> Sensor:
    sensor = Sensor(len(options["edge_pins"]), by_edges=not _refines(options))
    sensor.shares_adc = not sensor.by_edges
    sensor.captures = (_edges(board, options, lambda fault: setattr(sensor, "fault", fault)),)
    if options["adc_pins"]:
        sampler = board.sampler(options["adc_pins"])
        sensor.captures += (sampler,)
        sensor.skew_ns = sampler.skew_ns
    return sensor
