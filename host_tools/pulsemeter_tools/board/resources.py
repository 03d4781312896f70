"""Where the firmware and the board files are: inside a wheel, or in a checkout."""

from importlib.metadata import distribution
from pathlib import Path

import pulsemeter

_HERE = Path(__file__).resolve().parents[1]
_ROOT = _HERE / "data" if (_HERE / "data").is_dir() else _HERE.parents[1]

BOARDS = _ROOT / "boards"
STARTUP_SCRIPTS = _ROOT / "device"
FIRMWARE_PACKAGE = Path(pulsemeter.__file__).resolve().parent
# The firmware's one library. Found without importing it, which would import Blinka.
BUS_DEVICE_PACKAGE = Path(
    str(distribution("adafruit-circuitpython-busdevice").locate_file("adafruit_bus_device"))
)
