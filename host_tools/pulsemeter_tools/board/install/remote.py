"""A board's raw REPL, reached with mpremote."""

import io
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress

from mpremote.transport import TransportError
from mpremote.transport_serial import SerialTransport

from pulsemeter_tools.board import serial_ports
from pulsemeter_tools.board.install.target import DOWNLOAD_PAGE, Target
from pulsemeter_tools.model.errors import PulsemeterError

_ANSWER_S = 10
_PROMPT = b">>> "
_TO_PROMPT = b"\r\x03\x02"  # Ctrl-C stops a program, and Ctrl-B leaves a raw REPL
_IDENTITY = (
    "(lambda i: (i.name, tuple(i.version)[:3], getattr(i, '_machine', ''), getattr(i, '_mpy', 0)))"
    "(__import__('sys').implementation)"
)


@contextmanager
def connect(port: str | None, patience_s: float = 15) -> Iterator[SerialTransport]:
    """Stop whatever runs, and give mpremote's transport in the raw REPL after a soft reset."""
    port = port or serial_ports.find_port()
    port = serial_ports.finder(port, serial_ports.CONSOLE)() or port
    transport = open_transport(port)
    try:
        _enter(transport, patience_s)
        yield transport
    except (TransportError, OSError) as error:
        raise PulsemeterError(_explain(port, error)) from error
    finally:
        with suppress(OSError):
            if transport.in_raw_repl:
                transport.exit_raw_repl()
            transport.close()
        transport.serial.close()  # mpremote leaves it open if the board has gone


def identify(transport: SerialTransport) -> Target:
    return Target(*transport.eval(_IDENTITY))


def restart(transport: SerialTransport) -> None:
    """Run the start-up script. A soft reset keeps USB up, so none of its output is missed."""
    transport.exit_raw_repl()
    wait_for(transport, _PROMPT, _ANSWER_S)
    transport.serial.write(b"\x04")
    wait_for(transport, b"soft reboot\r\n", _ANSWER_S)


def wait_for(transport: SerialTransport, token: bytes, limit_s: float, ask: bytes = b"") -> bool:
    """Whether the board sends `token` in time. It is sent `ask` every second meanwhile.

    A prompt ends the wait too. mpremote's own wait has no end while a board keeps talking.
    """
    port, heard = transport.serial, b""
    ask_s = now_s = time.monotonic()
    deadline_s = now_s + limit_s
    while not heard.endswith((token, _PROMPT)) and (now_s := time.monotonic()) < deadline_s:
        if now_s >= ask_s:
            ask_s = now_s + 1
            port.write(ask)
        if port.in_waiting:
            heard = heard[-len(token + _PROMPT) :] + port.read(1)
        else:
            time.sleep(0.005)
    return heard.endswith(token)


def open_transport(port: str) -> SerialTransport:
    try:
        transport = SerialTransport(port)
    except (TransportError, ValueError) as error:
        serial_ports.open_port(port).close()  # mpremote hides the cause; this names it
        raise PulsemeterError(f"cannot open {port}. Try again") from error
    # Otherwise some of mpremote's reads and writes wait for ever.
    transport.serial.timeout = _ANSWER_S
    transport.serial.write_timeout = serial_ports.write_timeout_s(port)
    return transport


def _enter(transport: SerialTransport, patience_s: float) -> None:
    # A board may still be booting, as opening the port resets some, or may swallow a Ctrl-C.
    if wait_for(transport, _PROMPT, patience_s, ask=_TO_PROMPT):
        with suppress(TransportError), redirect_stdout(io.StringIO()):  # it prints what it heard
            transport.enter_raw_repl(timeout_overall=patience_s)
            return
    raise PulsemeterError(
        f"no MicroPython prompt on {transport.device_name}. Reset the board and try again; "
        f"if it has no MicroPython yet, install that from {DOWNLOAD_PAGE}"
    )


def _explain(port: str, error: Exception) -> str:
    cause = (str(error).strip().splitlines() or ["no answer"])[-1]
    if cause.startswith(("[Errno 28]", "OSError: 28")) or "ENOSPC" in cause:
        return "the board's flash is full. Fetch and erase its logs (pulsemeter logs), then retry"
    return f"the work on {port} broke off ({cause}). Check the cable, and run this again"
