"""What each chip's pins can do, which runtimes it takes, and the limits of its port."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

RUNTIMES = {"micropython": "MicroPython", "circuitpython": "CircuitPython"}
Buses = Mapping[str, Mapping[int, Mapping[str, Collection[int]]]]


@dataclass(frozen=True)
class Limits:
    """What the virtual board imposes. The defaults are MicroPython 1.25 on an RP2040."""

    hard_pin_irq: bool = True
    hard_timer: bool = False
    virtual_timer: bool = True  # whether `Timer(-1)` exists, as on an ESP32 from 1.29
    schedule_depth: int = 8
    adc_range_v: tuple[float, float] = (0.0, 3.3)
    adc_default_gain: float = 1.0  # until the firmware asks for the widest range
    adc_noise_lsb: float = 2.0
    adc_floor_lsb: int = 15  # what a grounded pin reads
    usb_fifo_bytes: int = 256  # 0 if the chip has no USB
    usb_timeout_ms: int = 500
    usb_polls_truly: bool = True  # whether a full FIFO polls as not writable
    usb_gives_up: bool = False  # whether it waits no more, once it has timed out
    console_baud: int = 0  # of a UART that all console output must also pass
    erase_ms: int = 45
    flash_bytes: int = 1408 * 1024
    free_bytes: int = 100_000  # of the heap
    system_bytes: int = 0  # of an ESP32's own heap, which feeds both Python's and Bluetooth


@dataclass(frozen=True)
class Chip:
    pins: Collection[int]
    adc_pins: Collection[int]
    input_only_pins: Collection[int] = ()
    named_pins: Collection[str] = ()  # outputs that are not the chip's own
    # For each bus and id, the pins that each signal may use. Any pin serves a signal not listed.
    buses: Buses = field(default_factory=dict)
    limits: Limits = Limits()
    # The runtimes that it takes, the simulated one first, each with the sensors and outputs that
    # it cannot serve there, and why.
    runtimes: Mapping[str, Mapping[str, str]] = field(default_factory=dict)


def _on_any_pins(**ids: tuple[int, ...]) -> Buses:
    return {bus: {number: {} for number in numbers} for bus, numbers in ids.items()}


_TOO_SLOW = {"ads8361": "it is too slow for 4000 samples a second"}
_WITHOUT_PIO = _TOO_SLOW | dict.fromkeys(
    ("led_led", "led_distance"), "it cannot time a pin finely enough without PIO"
)

_RP2_BUSES: Buses = {
    "uart": {
        0: {"tx_pin": (0, 12, 16, 28), "rx_pin": (1, 13, 17, 29)},
        1: {"tx_pin": (4, 8, 20, 24), "rx_pin": (5, 9, 21, 25)},
    },
    "i2c": {
        0: {"sda_pin": range(0, 30, 4), "scl_pin": range(1, 30, 4)},
        1: {"sda_pin": range(2, 30, 4), "scl_pin": range(3, 30, 4)},
    },
    "spi": {
        0: {"miso_pin": (0, 4, 16, 20), "sck_pin": (2, 6, 18, 22), "mosi_pin": (3, 7, 19, 23)},
        1: {"miso_pin": (8, 12, 24, 28), "sck_pin": (10, 14, 26), "mosi_pin": (11, 15, 27)},
    },
}
_RP2040 = Chip(
    range(30),
    range(26, 30),
    named_pins=("LED",),
    buses=_RP2_BUSES,
    runtimes={
        "micropython": {},
        "circuitpython": _TOO_SLOW | {"ble": "it has no Bluetooth for this radio"},
    },
)
_ESP32_LIMITS = Limits(
    hard_pin_irq=False,
    virtual_timer=False,
    adc_range_v=(0.15, 2.45),
    adc_default_gain=2.6,
    adc_noise_lsb=8.0,
    adc_floor_lsb=0,
    usb_fifo_bytes=0,
    usb_polls_truly=False,
    console_baud=115_200,
    erase_ms=80,
    flash_bytes=2048 * 1024,
    free_bytes=120_000,
    system_bytes=180_000,
)

# Pins that serve the flash are left out. So is an ESP32's second ADC, which the radio shares, and
# its UART 0, which is the console. CircuitPython needs native USB for its drive.
CHIPS = {
    "rp2040": _RP2040,
    "rp2350": replace(_RP2040, limits=Limits(flash_bytes=3072 * 1024)),
    "esp32": Chip(
        (*range(6), *range(12, 24), 25, 26, 27, *range(32, 40)),
        range(32, 40),
        input_only_pins=range(34, 40),
        buses=_on_any_pins(uart=(1, 2), i2c=(0, 1), spi=(1, 2)),
        limits=_ESP32_LIMITS,
        runtimes={"micropython": {}},
    ),
    "esp32c3": Chip(
        (*range(11), *range(18, 22)),
        range(5),
        buses=_on_any_pins(uart=(1,), i2c=(0,), spi=(1,)),
        limits=replace(
            _ESP32_LIMITS,
            adc_range_v=(0.0, 2.5),
            adc_default_gain=3.3,
            usb_fifo_bytes=64,
            usb_timeout_ms=200,
            usb_gives_up=True,
        ),
        runtimes={"micropython": {}},
    ),
    "esp32s3": Chip(
        (*range(22), *range(33, 49)),
        range(1, 11),
        buses=_on_any_pins(uart=(1, 2), i2c=(0, 1), spi=(1, 2)),
        limits=replace(
            _ESP32_LIMITS, adc_range_v=(0.0, 3.1), adc_default_gain=3.3, usb_fifo_bytes=256
        ),
        runtimes={"micropython": {}, "circuitpython": _WITHOUT_PIO},
    ),
    "nrf52840": Chip(
        range(2, 48),  # P1.00 is 32; 0 and 1 have the crystal
        (2, 3, 4, 5, 28, 29, 30, 31),
        buses=_on_any_pins(uart=(0,), i2c=(0,), spi=(0,)),
        limits=Limits(adc_noise_lsb=3.0, usb_fifo_bytes=1024, flash_bytes=2048 * 1024),
        runtimes={"circuitpython": _WITHOUT_PIO | {"watchdog": "it could never be stopped"}},
    ),
}


def lack(chip: str, runtime: str, parts: Collection[str]) -> str | None:
    """Why that runtime cannot serve one of those sensors and outputs, if it cannot."""
    for name, reason in CHIPS[chip].runtimes[runtime].items():
        if name in parts:
            return f"{RUNTIMES[runtime]} on an {chip} cannot serve {name}: {reason}"
    return None
