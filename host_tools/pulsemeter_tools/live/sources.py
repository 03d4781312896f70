"""Opens any live source by its name."""

import math
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from pulsemeter_tools.board import serial_ports
from pulsemeter_tools.live.board import BoardSource
from pulsemeter_tools.live.transports import SerialTransport, SimulatedTransport
from pulsemeter_tools.model.errors import PulsemeterError
from pulsemeter_tools.model.events import Event, Source


def open_source(name: str | None = None) -> Source:
    """A port or URL, `virtual[:FILE]` or `soundcard:am|fm[:DEVICE]`; by default the only port."""
    kind, _, detail = (name or "").partition(":")
    if kind == "virtual":
        return _virtual(detail)
    if kind == "soundcard":
        return _sound_card(detail)
    return BoardSource(SerialTransport(name or serial_ports.find_port()))


def _virtual(file: str) -> Source:
    from pulsemeter_tools.simulator import start
    from pulsemeter_tools.simulator.setup import make_scenario

    scenario = make_scenario([Path(file)] if file else [])
    duration_s = max(each.duration_s for each in scenario.stimuli) if file else math.inf
    return BoardSource(SimulatedTransport(start(scenario), duration_s=duration_s))


def _sound_card(detail: str) -> Source:
    from pulsemeter_tools.live.soundcard import source

    modulation, _, device = detail.partition(":")
    if modulation == "list":
        print("\n".join(source.list_devices()))
        raise SystemExit
    if modulation not in ("am", "fm"):
        raise PulsemeterError("name the circuit: soundcard:am or soundcard:fm")
    return source.SoundCardSource(modulation, device or None)


def follow(source: Source, seconds: float | None = None) -> Iterator[list[Event]]:
    """Each batch of events, until the source ends or its own time reaches `seconds`."""
    with suppress(EOFError):
        while True:
            events = source.read()
            yield events
            if seconds and any(getattr(event, "time_s", 0) >= seconds for event in events):
                return
