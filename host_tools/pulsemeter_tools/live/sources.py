"""Opens a port or a sound card by its name."""

from pulsemeter_tools.board import serial_ports
from pulsemeter_tools.live.board import BoardSource
from pulsemeter_tools.live.transports import SerialTransport
from pulsemeter_tools.model.callbacks import Say
from pulsemeter_tools.model.errors import PulsemeterError
from pulsemeter_tools.model.events import Source


def open_source(name: str | None, warn: Say) -> Source:
    """A port or URL, or `soundcard:am|fm[:DEVICE]`; by default the only port."""
    kind, _, detail = (name or "").partition(":")
    if kind == "soundcard":
        return _sound_card(detail, warn)
    return BoardSource(SerialTransport(name or serial_ports.find_port()))


def _sound_card(detail: str, warn: Say) -> Source:
    from pulsemeter_tools.live.soundcard.source import SoundCardSource

    modulation, _, device = detail.partition(":")
    if modulation not in ("am", "fm"):
        raise PulsemeterError("name the circuit: soundcard:am or soundcard:fm")
    return SoundCardSource(modulation, warn, device or None)
