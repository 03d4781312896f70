"""Loads and builds the parts that the configuration names. It is needed only at start-up."""

import gc
import sys

from pulsemeter import __version__, options
from pulsemeter.core.channel import Channel
from pulsemeter.core.kernel import const
from pulsemeter.core.samples import SampleBlock

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from pulsemeter.options import Options
    from pulsemeter.outputs import Output
    from pulsemeter.ports.interface import Board
    from pulsemeter.sensors import Sensor

# To load one more output: its code, the buffers of two channels, and room for garbage.
_ROOM_BYTES = const(46_000)
_DISPLAY_BYTES = const(14_000)  # more from the display on, whose pages and bus load later
# The order of loading; the others have 0. What is on by default may not even be wired.
_RANKS = {"serial": -1, "log": 1, "display": 2, "button": 3, "breathing": 4}
_NO_ROOM = "too little memory for %s: switch off the outputs that you do not use"


def build_inputs(
    board: "Board", config: "Options"
) -> "tuple[Sensor, list[Channel], dict[str, Any]]":
    """Return the started sensor, its channels, and the modules of the outputs that fit."""
    # Compiling a module can take longer than the capture rings hold, so load them all first.
    module = options.load("sensors", config["sensor"])
    if "edge_pins" not in module.OPTIONS:  # beats will come from samples
        options.load("core", "detector")
    given = options.with_defaults(module, config["sensors"][config["sensor"]])
    make_channel = module.channel_factory(given) if hasattr(module, "channel_factory") else Channel
    modules = _load_outputs(config["outputs"])
    sensor = module.build(board, given)
    channels = [make_channel(index, config["window_s"]) for index in range(sensor.channels)]
    if not sensor.by_edges:
        for channel in channels:
            channel.feed(SampleBlock(1, 0, 0))  # which allocates its detector now
    return sensor, channels, modules


def _load_outputs(wanted: "Options") -> "dict[str, Any]":
    """Their modules, as far as the heap allows. A meter with no display beats one that crashes."""
    modules = {}
    mem_free = gc.mem_free  # type: ignore[attr-defined]
    for name in sorted(wanted, key=lambda name: _RANKS.get(name, 0)):
        room_bytes = _ROOM_BYTES + _DISPLAY_BYTES * (_RANKS.get(name, 0) >= _RANKS["display"])
        if name != "serial" and mem_free() < room_bytes:
            gc.collect()
            if mem_free() < room_bytes:
                break
        modules[name] = options.load("outputs", name)
    return modules


def _depth(name: str, modules: "dict[str, Any]") -> int:
    """Greater than that of every output that this one uses."""
    return sum(1 + _depth(use, modules) for use in modules[name].USES if use in modules)


def build_outputs(
    config: "Options",
    modules: "dict[str, Any]",
    sensor: "Sensor",
    of_meter: "tuple[Any, ...]",
    outputs: "list[Output]",
) -> str:
    """Build the outputs, and return the fault that names those for which there was no room.

    Each is appended to `outputs` at once, so that it is closed even if a later one fails.
    """
    services = dict(zip(("board", "readings", "faults", "count_loss", "mark"), of_meter))
    services["identity"] = {
        "firmware": __version__,
        "runtime": services["board"].runtime,
        "board": config["name"],
        "sensor": config["sensor"],
        "channels": sensor.channels,
        "window_s": config["window_s"],
        "skew_ns": sensor.skew_ns,
    }
    for name in sorted(modules, key=lambda name: (_depth(name, modules), _RANKS.get(name, 0))):
        module = modules[name]
        used = {use: services.get(use) for use in module.USES}
        built = module.build(options.with_defaults(module, config["outputs"][name]), **used)
        services[name] = built[0]
        outputs += built
    left_out = [name for name in config["outputs"] if name not in modules]
    return _NO_ROOM % ", ".join(sorted(left_out)) if left_out else ""


def unload() -> None:
    """Free this module's memory. The next start imports it again."""
    del sys.modules[__name__]
    delattr(sys.modules["pulsemeter"], "assembly")
