"""The virtual board's costs, against the instructions that the emulated chip counts.

If the firmware's speed changes for good, fit the costs in `virtual/work.py` anew.
"""

from pulsemeter_tools import simulator
from pulsemeter_tools.simulator.scenario import Scenario
from tests.chip.pico import Pico, board_file
from tests.support.sensor_bench import PULSE

# Sensor, capture, mode, and seconds to settle: much of the analog load comes only with beats.
CASES = [
    ("analog", "auto", b"X", 4),
    ("analog", "interrupts", b"I", 3),
    ("max30102", "auto", b"I", 0.1),
    ("ads8361", "auto", b"X", 0.1),
]


def virtual_load(board, mode, seconds):
    simulation = simulator.start(Scenario(board, [PULSE, PULSE]))
    time, processor = simulation.board.time, simulation.board.processor
    sleep_ms, idle_ns = time.sleep_ms, []

    def timed_sleep_ms(duration_ms):
        before_ns = processor.handlers_ns
        sleep_ms(duration_ms)
        idle_ns.append(duration_ms * 1e6 - (processor.handlers_ns - before_ns))

    time.sleep_ms = timed_sleep_ms
    simulation.send(mode)
    simulation.play()
    simulation.run(seconds)
    simulation.close()
    return 1 - sum(idle_ns) / (seconds * 1e9)


def emulated_load(pico, board, mode, settle_s):
    with pico.measuring(board, PULSE, PULSE) as chip:
        pico.rig.play()
        pico.listen(mode, settle_s)
        before_ns = chip.busy_ns
        chip.run(1)  # which holds one second's readings, wherever it starts
        return (chip.busy_ns - before_ns) / 1e9


if __name__ == "__main__":
    pico = Pico()
    for sensor, capture, mode, settle_s in CASES:
        board = board_file(sensor, capture=capture)
        print(
            f"{sensor}, {capture}, mode {mode.decode()}: "
            f"virtual {virtual_load(board, mode, 12):.1%}, "
            f"emulated {emulated_load(pico, board, mode, settle_s):.1%}"
        )
