"""The virtual board on CPython. The firmware has a thread, and takes turns with the caller."""

import threading
import traceback
from pathlib import Path
from tempfile import TemporaryDirectory

from pulsemeter_tools.simulator.sandbox import Sandbox
from pulsemeter_tools.simulator.scenario import Scenario
from pulsemeter_tools.simulator.virtual.board import VirtualBoard
from pulsemeter_tools.simulator.virtual.hardware import PowerOff


class CPythonBoard:
    def __init__(self, scenario: Scenario) -> None:
        self._scratch = TemporaryDirectory(prefix="pulsemeter-")
        description = scenario.write(Path(self._scratch.name))
        self.board = VirtualBoard(description, lambda e: "".join(traceback.format_exception(e)))
        self.play = self.board.rig.play
        self.send = self.board.usb.send
        self._until_ns = 0
        self._boards_turn = threading.Semaphore(0)
        self._callers_turn = threading.Semaphore(0)
        self._failure: BaseException | None = None
        self._thread = threading.Thread(target=self._live, daemon=True)
        self._thread.start()

    def _live(self) -> None:
        self._boards_turn.acquire()
        try:
            self.board.power_on(self._run_script)
        except BaseException as error:  # a fault in a stand-in, which the caller must see
            self._failure = error
        finally:
            self._callers_turn.release()

    def _run_script(self, path: str) -> None:
        board = self.board
        self.sandbox = Sandbox(lambda loaded: board.modules(loaded, path), board.builtins())
        self.sandbox.run(Path(path))

    def _pause(self) -> None:
        if self.board.powered:
            self._callers_turn.release()
            self._boards_turn.acquire()
        if not self.board.powered:
            raise PowerOff

    def run(self, seconds: float) -> None:
        self._until_ns += round(seconds * 1e9)
        self.board.at(self._until_ns, self._pause)
        self._boards_turn.release()
        try:
            self._callers_turn.acquire()
        except KeyboardInterrupt:
            self._callers_turn.acquire()  # finish the step, so that `close` finds it at rest
            raise
        if self._failure:
            raise self._failure

    def read(self) -> bytes:
        data = bytes(self.board.usb.delivered)
        self.board.usb.delivered.clear()
        return data

    def close(self) -> None:
        self.board.powered = False
        self._boards_turn.release()
        self._thread.join()
        self._scratch.cleanup()
