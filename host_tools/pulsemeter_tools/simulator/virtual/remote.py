"""Runs the virtual board and the firmware on MicroPython, a step at a time.

Each line on stdin is a JSON request. Each answer is a line with the bytes sent, in hex.
"""

import builtins
import io
import json
import sys
from binascii import hexlify, unhexlify

from .board import VirtualBoard
from .hardware import PowerOff

_answer = sys.stdout.write
_requests = sys.stdin


def _describe(error: BaseException) -> str:
    text = io.StringIO()
    sys.print_exception(error, text)  # type: ignore[attr-defined]
    return text.getvalue()


def main(scenario_path: str) -> None:
    with open(scenario_path) as file:
        board = VirtualBoard(json.load(file), _describe)
    sources = {}
    for path in board.scripts:
        with open(path) as file:
            sources[path] = file.read()

    def take_request() -> None:
        line = _requests.readline()
        if not line:
            board.powered = False
            raise PowerOff
        request = json.loads(line)
        if request["play"]:
            board.rig.play()
        board.usb.send(unhexlify(request["send"]))
        board.at(request["until_ns"], answer)

    def answer() -> None:
        _answer(hexlify(board.usb.delivered).decode() + "\n")
        board.usb.delivered = bytearray()
        take_request()

    def run_script(path: str) -> None:
        for name in list(sys.modules):
            if name.startswith(("pulsemeter", "adafruit_bus_device")):
                del sys.modules[name]
        sys.modules.update(board.modules(sys.modules, path))
        exec(sources[path], {"__name__": "__main__"})

    for name, stand_in in board.builtins().items():
        setattr(builtins, name, stand_in)
    board.at(0, take_request)
    board.power_on(run_script)
