"""The virtual board on the real MicroPython interpreter, in a process of its own."""

import json
import os
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from pulsemeter_tools.board.resources import BUS_DEVICE_PACKAGE, FIRMWARE_PACKAGE
from pulsemeter_tools.model.errors import PulsemeterError, import_extra
from pulsemeter_tools.simulator import virtual
from pulsemeter_tools.simulator.scenario import Scenario

_HEAP_BYTES = 16_000_000  # for the stand-ins and the firmware; signals come on top
_START = "import sys; from virtual.remote import main; main(*sys.argv[1:])"


class MicroPythonBoard:
    def __init__(self, scenario: Scenario) -> None:
        import_extra("micropython_unix", "micropython")
        self._scratch = TemporaryDirectory(prefix="pulsemeter-")
        scratch = Path(self._scratch.name)
        (scratch / "scenario.json").write_text(json.dumps(scenario.write(scratch)))
        # Copies, so that nothing else of the host's is on the interpreter's path.
        for package in (FIRMWARE_PACKAGE, BUS_DEVICE_PACKAGE, Path(virtual.__file__).parent):
            shutil.copytree(package, scratch / package.name, ignore=lambda *_: ["__pycache__"])
        heap_bytes = _HEAP_BYTES + 16 * sum(len(s.values) for s in scenario.stimuli)
        interpreter = [sys.executable, "-m", "micropython_unix", "-X", f"heapsize={heap_bytes}"]
        self._process = subprocess.Popen(
            [*interpreter, "-c", _START, scratch / "scenario.json"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"MICROPYPATH": str(scratch)},
            start_new_session=True,  # the terminal's Ctrl-C is for us
            text=True,
        )
        self._until_ns = 0
        self._to_send = self._received = b""
        self._play = False

    def send(self, data: bytes) -> None:
        self._to_send += data

    def play(self) -> None:
        self._play = True

    def run(self, seconds: float) -> None:
        self._until_ns += round(seconds * 1e9)
        request = {"send": self._to_send.hex(), "play": self._play, "until_ns": self._until_ns}
        self._to_send, self._play = b"", False
        assert self._process.stdout
        with suppress(BrokenPipeError):  # the missing answer tells
            print(json.dumps(request), file=self._process.stdin, flush=True)
        answer = self._process.stdout.readline()
        try:
            self._received += bytes.fromhex(answer or "none")
        except ValueError:
            raise PulsemeterError(f"MicroPython stopped unexpectedly. {answer.strip()}") from None

    def read(self) -> bytes:
        data, self._received = self._received, b""
        return data

    def close(self) -> None:
        self._process.communicate()
        self._scratch.cleanup()
