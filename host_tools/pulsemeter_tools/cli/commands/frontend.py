import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from pulsemeter_tools.views import terminal

Part = list[str] | None


def _part(text: str) -> Any:
    return typer.Option(help=text, metavar="VALUE", rich_help_panel="Parts")


def _led(text: str) -> Any:
    return typer.Option(help=text, metavar="VALUE", rich_help_panel="LED")


def frontend(
    preset: Annotated[
        str,
        typer.Option(
            help="langereis (or pico), webster, ibrahim, cornell, maplin, wide or chong.",
            metavar="NAME",
        ),
    ] = "langereis",
    r0: Annotated[Part, _part("High-pass resistor.")] = None,
    c0: Annotated[Part, _part("High-pass capacitor.")] = None,
    r1: Annotated[Part, _part("Gain resistor (chong: the filter's first).")] = None,
    r2: Annotated[Part, _part("Feedback resistor (chong: the filter's second).")] = None,
    c2: Annotated[Part, _part("Feedback capacitor (chong: the one to ground).")] = None,
    c1: Annotated[Part, _part("chong: the filter's capacitor to its output.")] = None,
    rf: Annotated[Part, _part("chong: transimpedance resistor.")] = None,
    cf: Annotated[Part, _part("chong: transimpedance capacitor.")] = None,
    supply: Annotated[str, _led("Voltage across the LED and its resistor.")] = "5V",
    led_voltage: Annotated[str, _led("The LED's forward voltage.")] = "1.2V",
    led_current: Annotated[str, _led("The most current that it should pass.")] = "32.5mA",
    plot: Annotated[
        Path | None, typer.Option(help="Save a plot as .png, .svg or .pdf.", metavar="FILE")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Work out an analog front end's gain, corners and LED resistor from its parts.

    Write values like 4k7, 68n or 2.2uF. Give a part twice for a different value in each stage.
    """
    from pulsemeter_tools.frontend import circuits
    from pulsemeter_tools.frontend.band import corners_hz, pass_band
    from pulsemeter_tools.views import response

    parts = {"r0": r0, "c0": c0, "r1": r1, "r2": r2, "c1": c1, "c2": c2, "rf": rf, "cf": cf}
    circuit = circuits.build(preset, parts)
    led = circuits.led_resistor(supply, led_voltage, led_current)
    band = pass_band(circuit)
    if plot:
        response.save_plot(circuit, band, plot)
        terminal.note(f"Saved {plot}")
    result = asdict(band) | {
        "gain_unit": circuit.gain_unit,
        "corners_hz": corners_hz(circuit),
        "led_resistor_ohm": led.standard_ohm,
    }
    text = json.dumps(result) if as_json else response.text(circuit, band, led)
    # Windows writes to a file or pipe in a code page that has no Ω.
    print(text if terminal.out.encoding.startswith("utf") else text.replace("Ω", "ohm"))
