"""CircuitPython has 1536 bytes of stack, and restarts the meter when calls go deeper."""

import threading
from traceback import walk_stack

import pytest

from tests.support.bench import listen, pulse
from tests.support.stand_alone import stand_alone

# With 17 frames from `step` down, a MAX30102 in mode X has exhausted it on the emulated Pico.
MOST_FRAMES = 13


@pytest.mark.parametrize(
    ("sensor", "options"),
    [("max30102", {}), ("comparator", {}), ("comparator", {"refine": False})],
)
def test_the_deepest_calls_stay_shallow(tmp_path, sensor, options):
    depths = set()

    def watch(frame, event, _):
        module = frame.f_globals.get("__name__", "")
        if event == "call" and module.startswith(("pulsemeter.", "adafruit_bus_device")):
            names = [each.f_code.co_name for each, _ in walk_stack(frame)]
            if "step" in names and "<module>" not in names[: names.index("step")]:
                depths.add(names.index("step") + 1)

    threading.setprofile(watch)
    try:
        signal = pulse([800, 770, 830] * 3 + [5500] + [800, 770, 830] * 2)
        changes = {"sensors": {sensor: options}}
        with stand_alone(signal, sensor=sensor, changes=changes, storage=tmp_path) as meter:
            listen(meter, b"X", 18)
    finally:
        threading.setprofile(None)
    assert 10 < max(depths) <= MOST_FRAMES
