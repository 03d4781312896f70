"""The time that the firmware's own code takes, reckoned from what passes through the stand-ins.

The loop owes time for each thing that it takes in or sends out, and pays once a pass, when it asks
the host for a byte. So a run is the same on every computer, however busy. Code that gets slower
does not show here, nor do the peaks of the spectrum: only the emulated chip counts instructions.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .processor import Processor

# On a Pico at 125 MHz, fitted to the emulated chip's load with each sensor and mode, under
# MicroPython 1.25 with viper and under CircuitPython 9.1.4. The emulator has no flash cache to
# miss, so these are lower bounds. The benchmark `virtual_load` compares MicroPython's.
_COSTS_US = {
    "micropython": {
        "pass": 650,
        "tick": 135,  # of a timer's handler, beside its calls
        "sample": 60,  # of one channel, put on the grid and through the detector
        "dma_sample": 17,  # of any of the four inputs, of which two are commonly used
        "edge": 150,  # rising or falling
        "beat": 2650,  # through the gate and the metrics to the outputs
        "decay": 330,  # counted by PIO; two make a sample
        "pulse": 80,  # a decay timed by the loop; about eight make a sample
        "spi_byte": 2,
        "i2c_transfer": 150,  # the layers of the bus library
        "i2c_sample": 780,  # all in bytecode
        "i2c_byte_written": 25,  # mostly pixels, which had to be drawn
        "write": 55,
        "byte": 8,
    },
    "circuitpython": {
        "pass": 1400,
        "sample": 180,
        "edge": 150,
        "beat": 3500,
        "i2c_transfer": 50,
        "i2c_sample": 800,
        "i2c_byte_written": 25,
        "write": 0,
        "byte": 28,
    },
}
_PICO_MHZ = 125
# No other chip was measured. Each is taken for the Pico's core at its own default clock, but for
# the nRF's Cortex-M4, which at 64 MHz does 3.40 CoreMarks a MHz to the M0+'s 2.46.
_SPEEDS_MHZ = {"rp2350": 150, "esp32": 160, "esp32c3": 160, "esp32s3": 160, "nrf52840": 88}
_SAMPLE_PERIOD_NS = 2_000_000
_LONGEST_BRIDGE_NS = 100_000_000
_BOUNCE_NS = 25_000_000


class Work:
    def __init__(self, processor: "Processor", runtime: str, chip: str) -> None:
        self.owed_ns = 0
        self._processor = processor
        self._costs_us = _COSTS_US[runtime]
        self._last_ns: dict[object, int] = {}  # when each pin was read, or had an edge
        self.set_speed(_SPEEDS_MHZ.get(chip, _PICO_MHZ))

    def set_speed(self, speed_mhz: int) -> None:
        self.costs_ns = {
            kind: cost_us * 1000 * _PICO_MHZ // speed_mhz
            for kind, cost_us in self._costs_us.items()
        }

    def owe(self, kind: str, count: int = 1) -> None:
        self.owed_ns += count * self.costs_ns[kind]

    def owe_samples(self, pin: object) -> None:
        """For a reading, and for those missed since the last, which are interpolated."""
        now_ns = self._processor.now_ns
        since_ns = now_ns - self._last_ns.get(pin, now_ns)
        self._last_ns[pin] = now_ns
        if not _SAMPLE_PERIOD_NS < since_ns < _LONGEST_BRIDGE_NS:
            since_ns = _SAMPLE_PERIOD_NS
        self.owed_ns += self.costs_ns["sample"] * since_ns // _SAMPLE_PERIOD_NS

    def owe_beat(self, pin: object) -> None:
        """For a rising edge, unless it is a bounce."""
        now_ns = self._processor.now_ns
        if now_ns - self._last_ns.get(pin, -_BOUNCE_NS) >= _BOUNCE_NS:
            self._last_ns[pin] = now_ns
            self.owe("beat")

    def finish_pass(self) -> None:
        # No two passes take quite the same time, so the loop never keeps step with a signal.
        pass_ns = int(self.costs_ns["pass"] * (0.5 + self._processor.random()))
        owed_ns, self.owed_ns = self.owed_ns, 0
        self._processor.compute(pass_ns + owed_ns)
