"""Finds out what is connected, and what is wrong with it."""

from collections.abc import Callable
from contextlib import closing

from pulsemeter_tools.board import serial_ports
from pulsemeter_tools.live.doctor import checks, inside
from pulsemeter_tools.live.doctor.report import Report
from pulsemeter_tools.live.following import follow
from pulsemeter_tools.model.callbacks import Say
from pulsemeter_tools.model.errors import PulsemeterError
from pulsemeter_tools.model.events import Event, Source


def diagnose(
    port: str | None, open_source: Callable[[], Source], seconds: float, note: Say
) -> Report:
    """`open_source` opens what `port` names."""
    report = Report()
    ports = [f"{each.device} ({each.description})" for each in serial_ports.usb_ports()]
    report.facts["ports"] = ", ".join(ports) or "no USB serial port"
    try:
        source = open_source()
    except PulsemeterError as error:
        report.add("no board", str(error))
        return report

    note(f"Listening for {seconds:g} s. Wear the sensor, and hold still.")
    events: list[Event] = []
    with closing(source):
        try:
            for batch in follow(source, seconds):
                events += batch
        except PulsemeterError as error:
            report.add("not measuring", str(error))
    checks.examine(events, report)

    is_port = not (port or "").startswith(("virtual", "soundcard"))
    is_arduino = "board" in report.facts and "firmware" not in report.facts
    if is_port and not is_arduino:
        try:
            inside.inspect(port, report)
        except PulsemeterError as error:
            report.add("no REPL", str(error))
    return report
