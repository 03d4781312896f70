"""Serves a simulation as a serial port on this computer, in real time."""

import os
import socket
import sys
import time
from contextlib import suppress
from typing import Protocol

from pulsemeter_tools.model.simulation import Simulation

_STEP_S = 0.01
_MOST_BYTES = 4096


class Port(Protocol):
    name: str  # for pyserial and mpremote

    def receive(self) -> bytes: ...

    def transmit(self, data: bytes) -> int:
        """Send what fits without waiting, and return how much that was."""

    def close(self) -> None: ...


class TerminalPort:
    """A pseudo-terminal, which any program that opens serial ports can use."""

    def __init__(self) -> None:
        import tty

        self._ours, self._theirs = os.openpty()
        tty.setraw(self._theirs)
        os.set_blocking(self._ours, False)
        self.name = os.ttyname(self._theirs)

    def receive(self) -> bytes:
        with suppress(BlockingIOError):
            return os.read(self._ours, _MOST_BYTES)
        return b""

    def transmit(self, data: bytes) -> int:
        with suppress(BlockingIOError):
            return os.write(self._ours, data)
        return 0

    def close(self) -> None:
        os.close(self._ours)
        os.close(self._theirs)


class SocketPort:
    """A loopback socket for one client at a time, since Windows has no pseudo-terminals."""

    def __init__(self) -> None:
        self._server = socket.create_server(("127.0.0.1", 0))
        self._server.setblocking(False)
        self._client: socket.socket | None = None
        self.name = f"socket://127.0.0.1:{self._server.getsockname()[1]}"

    def receive(self) -> bytes:
        try:
            if not self._client:
                self._client = self._server.accept()[0]
                self._client.setblocking(False)
                self._client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            if data := self._client.recv(_MOST_BYTES):
                return data
        except BlockingIOError:
            return b""
        except ConnectionError:
            pass
        self._hang_up()
        return b""

    def transmit(self, data: bytes) -> int:
        with suppress(BlockingIOError, ConnectionError):
            return self._client.send(data) if self._client else 0
        return 0

    def _hang_up(self) -> None:
        if self._client:
            self._client.close()
            self._client = None

    def close(self) -> None:
        self._hang_up()
        self._server.close()


def open_port() -> Port:
    return SocketPort() if sys.platform == "win32" else TerminalPort()


def serve(simulation: Simulation, port: Port, duration_s: float = float("inf")) -> None:
    simulation.play()
    started_s, simulated_s, waiting = time.monotonic(), 0.0, b""
    while simulated_s < duration_s:
        simulation.send(port.receive())
        simulation.run(_STEP_S)
        simulated_s += _STEP_S
        # With nobody reading, the newest bytes wait for the next reader, as on USB.
        waiting = (waiting + simulation.read())[-_MOST_BYTES:]
        if waiting:
            waiting = waiting[port.transmit(waiting) :]
        time.sleep(max(0.0, started_s + simulated_s - time.monotonic()))
