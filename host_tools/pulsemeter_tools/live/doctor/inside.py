"""What only the REPL can tell: the runtime, the I2C bus and the last crash."""

import json

from mpremote.transport import TransportExecError
from mpremote.transport_serial import SerialTransport

from pulsemeter.crash import NOTE_PATH
from pulsemeter.meter import CONFIG_PATH
from pulsemeter_tools.board.install import remote
from pulsemeter_tools.live.doctor.report import Report

_PARTS = {0x3C: "display", 0x3D: "display", 0x57: "max30102"}
_SCAN = """
from pulsemeter import ports
bus = ports.open_board(%r).i2c()
bus.try_lock()
found = bus.scan()
bus.unlock()
"""


def inspect(port: str | None, report: Report) -> None:
    """This stops the meter for a moment."""
    with remote.connect(port) as transport:
        try:
            report.facts["runtime"] = str(remote.identify(transport))
            _check_firmware(transport, report)
            if note := _read(transport, NOTE_PATH):
                lines = note.strip().splitlines()
                report.facts["last crash"] = " | ".join(line.strip() for line in lines[-2:])
                advice = f"`mpremote cat :{NOTE_PATH}` has it all, and `mpremote rm` clears it"
                report.add("it has crashed", f"{lines[0]}: {advice}")
        finally:
            remote.restart(transport)


def _read(transport: SerialTransport, path: str) -> str | None:
    if not transport.fs_exists(path):
        return None
    return str(transport.fs_readfile(path).decode(errors="replace")).strip()


def _check_firmware(transport: SerialTransport, report: Report) -> None:
    try:
        config = json.loads(_read(transport, CONFIG_PATH) or "")
        report.facts["firmware"] = str(transport.eval("__import__('pulsemeter').__version__"))
    except (ValueError, TransportExecError):
        report.add("no firmware", "it is missing or half installed: run `pulsemeter flash`")
        return
    if "i2c" not in config:
        return
    try:
        transport.exec(_SCAN % config)
    except TransportExecError:  # CircuitPython refuses a bus that has no pull-ups
        report.facts["I2C bus"] = "cannot be used: nothing is on it, or it lacks pull-ups"
        return
    names = [f"0x{at:02X} ({_PARTS.get(at, 'unknown')})" for at in transport.eval("found")]
    report.facts["I2C bus"] = ", ".join(names) or "nothing answers"
