"""Timing, CPU and heap on the emulated Pico, beside soft interrupts and plain bytecode."""

import argparse
import ast
import time
from collections import Counter
from itertools import combinations
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace

import numpy as np

from pulsemeter_tools.board.install.build import build
from pulsemeter_tools.model.events import Losses, Reading
from pulsemeter_tools.simulator import stimulus
from pulsemeter_tools.simulator.rp2040 import EmulatedBoard
from pulsemeter_tools.simulator.scenario import Scenario
from pulsemeter_tools.simulator.virtual.rig import Rig
from tests.chip.pico import Pico, bare_chip, board_file
from tests.support import CORPUS
from tests.support.bench import events, intervals_us
from tests.support.scoring import scorer

MEASURING = ("serial", "led")
WITH_DISPLAY = (*MEASURING, "display", "log")
STARTS_S = (10, 150)  # where channels A and B start in the recording
SOFTEN = "import pulsemeter.ports.mpy.edges as edges; edges.Pin = SoftPin"
CAPTURES = [
    ("PIO and DMA", "auto", "pass"),
    ("hard interrupt and timer", "interrupts", "pass"),
    ("soft interrupt and timer", "interrupts", SOFTEN),
]
LOADS = {"collect, refresh": (3, 23), "erase": (45, 400)}  # and how many ms they last
ROUND_S = 10
RAM = 0x20000000
LOOKS, LOOK_S = 60_000, 67e-6  # of the profiler
# The shipped start-up script, but each of the firmware's collections puts the heap in use in a
# spare register.
WATCHING_HEAP = b"""
room = [bytearray(20000)]
import gc, machine
from pulsemeter import meter
from pulsemeter.ports.mpy import board
class Watched:
    def collect():
        gc.collect()
        machine.mem32[0x4005800C] = gc.mem_alloc()
board.gc = Watched
meter.run(room.clear)
"""


def recording():
    return np.load(min((CORPUS / "ppg" / "lab_rest").glob("*.npz")))


def real_pulses():
    ppg, fs_hz = recording()["ppg"], float(recording()["fs"])
    return [stimulus.from_waveform(ppg[round(start * fs_hz) :], fs_hz) for start in STARTS_S]


def _errors_us(found_us, times_ns):
    """Where an edge was dropped, the rest are matched in order, as best they fit."""
    true_us = np.diff(times_ns) / 1000
    fits = (np.abs(found_us - np.array(some)) for some in combinations(true_us, len(found_us)))
    return min(fits, key=np.sum)


def timing(_):
    """An edge on each of two pins in every collection and display frame, and then every erase."""
    pico = Pico()
    pico.chip.plug_i2c(0x3D, SimpleNamespace(write=len))
    for name, capture, before in CAPTURES:
        pico.chip.exec(before)
        for loads, lengths_ms in LOADS.items():
            print(f"{name}, {loads}:", _timed(pico, capture, loads, lengths_ms), flush=True)


def _timed(pico, capture, loads, lengths_ms):
    board = board_file("comparator", capture=capture, outputs=WITH_DISPLAY)
    with pico.measuring(board, arguments=f"[{loads}], 4") as chip:
        times_ns = pico.aim_edges(*lengths_ms)
        chip.uart.delivered.clear()
        chip.uart.send(b"J")
        chip.run(4 if capture == "auto" else 1.6)
        chip.send(b"X")
        chip.run(1.4)
        data = chip.read()
        assert b"Traceback" not in data, data[-500:]
    lost = events(data, Losses)[-1].counts
    lines = bytes(chip.uart.delivered).removeprefix(b"Start")
    pairs = zip("AB", times_ns, strict=True)
    errors = np.concatenate([_errors_us(intervals_us(lines, letter), ns) for letter, ns in pairs])
    return (
        f"{len(errors)} of {sum(len(ns) - 1 for ns in times_ns)} intervals came out, "
        f"the worst {errors.max(initial=0):.2f} µs off; "
        f"{lost['stalled_edges']} edges marked late, {lost['samples']} samples lost, "
        f"{lost['bridged_samples']} interpolated"
    )


def started(outputs, viper=True, capture="auto", main=None, sensor="analog"):
    board = board_file(sensor, outputs, capture=capture)
    files = build(board, viper=viper) | ({"main.py": main} if main else {})
    emulated = EmulatedBoard(Scenario(board, real_pulses()), files)
    emulated.play()
    return emulated.chip


def load_pct(chip, seconds):
    before_ns = chip.busy_ns
    chip.run(seconds)
    return (chip.busy_ns - before_ns) / seconds / 1e7


def cpu(options):
    """Measuring, with no display or log."""
    chip = started(MEASURING, sensor=options.sensor)
    begin_ns, loads_pct = chip.now_ns, []
    for start_s in range(0, options.seconds, ROUND_S):
        loads_pct.append(load_pct(chip, ROUND_S))
        print(f"DMA, viper, from {start_s} s: {loads_pct[-1]:.2f} %", flush=True)
    print(f"mean CPU {np.mean(loads_pct):.2f} %")
    _print_results(chip, begin_ns)
    for mode in "UX":
        chip.send(mode.encode())
        chip.run(0.15)
        print(f"  in mode {mode}: {load_pct(chip, 1):.2f} %")


def baselines(_):
    """Measuring likewise, but only for the first seconds, since these are slow to emulate."""
    for name, how in (("plain bytecode", {"viper": False}), ("timer", {"capture": "interrupts"})):
        chip = started(MEASURING, **how)
        chip.run(0.5)
        print(f"{name}: {load_pct(chip, 2):.2f} %")


def standalone(options):
    """With display and log: the load, the heap, and at last the HRV at the serial port."""
    started_s = time.process_time()
    chip = started((*WITH_DISPLAY, *options.add), main=WATCHING_HEAP, sensor=options.sensor)
    begin_ns, loads_pct = chip.now_ns, []
    chip.run(0.5)
    for _ in range(options.seconds // ROUND_S):
        loads_pct.append(load_pct(chip, ROUND_S))
        heap_bytes = chip.mcu.watchdog.scratch_data[0]
        print(f"CPU {loads_pct[-1]:.2f} %, heap {heap_bytes} bytes", flush=True)
    print(f"mean CPU {np.mean(loads_pct):.2f} %, {chip.flash.erases} erases")
    _print_results(chip, begin_ns)
    print(f"emulated in {time.process_time() - started_s:.0f} s of this computer's CPU")


def _print_results(chip, begin_ns):
    chip.send(b"X")
    chip.run(1.2)
    data = chip.read()
    print("lost:", {name: n for name, n in events(data, Losses)[-1].counts.items() if n})
    for letter, start_s in zip("AB", STARTS_S, strict=True):
        end_s = start_s + (chip.now_ns - begin_ns) / 1e9
        _compare(events(data, Reading, letter)[-1], start_s, end_s)


def _compare(reading, start_s, end_s):
    beats_s = recording()["ref_beats_s"]
    end_s -= 2  # the pulse's travel, the gate's look-ahead, and the reading's age
    inside = (beats_s[:-1] > max(start_s, end_s - 60)) & (beats_s[1:] < end_s)
    normal = inside & scorer().normal_intervals(beats_s)
    ecg = {"mean_nn_ms": 1000 * np.diff(beats_s)[normal].mean()} | scorer().hrv(beats_s, normal)
    pairs = (f"{key} {reading.metrics[key]} (ECG {value:.1f})" for key, value in ecg.items())
    print(f"{reading.channel}, {reading.quality}:", ", ".join(pairs))


def _frames(mcu):
    """What may be Python functions on the stack, innermost first.

    A frame of the interpreter starts with its function, and with a place in that one's bytecode.
    The stack points to it, whether it lies there too or on the heap.
    """
    words = np.frombuffer(mcu.sram, "<i4") - RAM
    pointers = words[(mcu.core.sp - RAM) // 4 :][:400]
    frames = pointers[(pointers > 0) & (pointers < 4 * len(words) - 8)] // 4
    frames = frames[(words[frames] > 0) & (words[frames] < 4 * len(words) - 16)]
    offsets = words[frames + 1] - words[words[frames] // 4 + 3]
    return (words[frames[(offsets > 0) & (offsets < 2048)]] + RAM).tolist()


def profile(options):
    """The heap and the CPU of each module, with display and log. Viper counts as its caller."""
    board = board_file(options.sensor, (*WITH_DISPLAY, *options.add))
    files = build(board)
    del files["main.py"]
    files["profile.py"] = Path(__file__).with_name("on_chip_profile.py").read_bytes()
    chip, stacks = bare_chip(files), []
    with TemporaryDirectory() as scratch:
        Rig(chip, Scenario(board, real_pulses()).write(Path(scratch))).play()
    chip.send(b"from profile import *; measure()\x04")
    chip.read_until(b"Start")
    chip.run(6)
    for _ in range(LOOKS):
        busy_ns = chip.busy_ns
        chip.run(LOOK_S)
        if chip.busy_ns > busy_ns:
            stacks.append((_frames(chip.mcu), (chip.busy_ns - busy_ns) / LOOK_S / LOOKS / 1e7))
    chip.send(b"\x03")
    chip.read_until(b"\x04>")
    heap_bytes, names = ast.literal_eval(chip.exec("print((heap_bytes, functions()))"))
    modules_pct, functions_pct = Counter(), Counter()
    for stack, share_pct in stacks:
        module, name = next((names[each] for each in stack if each in names), ("(other)", ""))
        modules_pct[module] += share_pct
        functions_pct[f"{module}.{name}"] += share_pct
    for module, size in Counter(heap_bytes).most_common():
        print(f"{size:6d} bytes {modules_pct[module]:5.2f} %  {module}")
    print(f"{sum(heap_bytes.values()):6d} bytes {modules_pct.total():5.2f} %  in all\n")
    for name, share_pct in functions_pct.most_common(40):
        print(f"{share_pct:5.2f} %  {name}")


def main():
    parts = {part.__name__: part for part in (timing, cpu, baselines, standalone, profile)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(parts)}; by default all")
    parser.add_argument("--seconds", type=int, default=60, help="of the long runs; at most 150")
    parser.add_argument("--add", action="append", default=[], help="a further output")
    parser.add_argument("--sensor", default="analog", help="or comparator, with both outputs")
    options = parser.parse_args()
    for name in options.parts or parts:
        print(f"# {parts[name].__doc__}")
        parts[name](options)


if __name__ == "__main__":
    main()
