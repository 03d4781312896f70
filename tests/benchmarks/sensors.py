"""Each sensor's accuracy beside the recording read directly, and its rate on the emulated Pico."""

import argparse
from functools import partial

import numpy as np

from pulsemeter_tools.analysis import beats
from pulsemeter_tools.model.events import Beat, Samples
from pulsemeter_tools.simulator import stimulus
from tests.chip.pico import Pico, board_file
from tests.support import CORPUS
from tests.support.bench import INTERRUPTS, booted, events, listen
from tests.support.frontend_model import referenced_records
from tests.support.scoring import scorer
from tests.support.sensor_bench import PULSE, losses, missing_samples, samples

SENSORS = ("analog", "comparator", "max30102", "ads8361", "led_led")


def through(sensor, record):
    wave = stimulus.from_waveform(record["ppg"], float(record["fs"]))
    with booted(wave, sensor=sensor) as meter:
        found = events(listen(meter, b"X", wave.duration_s + 4), Beat, "A")
    return [beat.time_s for beat in found], [beat.verdict == "accepted" for beat in found[1:]]


def directly(record):
    found = beats.from_waveform(record["ppg"], float(record["fs"]))
    return found.times_s, found.accepted


def accuracy(seconds, every):
    score = scorer().score
    records = [dict(np.load(CORPUS / "ppg" / f"{name}.npz")) for name in referenced_records()]
    records = [
        each | {"ppg": each["ppg"][: int(seconds * each["fs"])]} for each in records[::every]
    ]
    print(f"The first {seconds} s of {len(records)} records, against their ECG (medians)")
    ways = {"the recording itself": directly}
    ways |= {sensor: partial(through, sensor) for sensor in SENSORS}
    for name, find in ways.items():
        scores = [score(record, *find(record)) for record in records]
        f1, interval_ms, rmssd_ms = (
            np.nanmedian([each[key] for each in scores])
            for key in ("f1", "interval_mae_ms", "err_rmssd_ms")
        )
        print(f"{name:26} F1 {f1:.1%}  interval {interval_ms:.1f} ms  RMSSD {rmssd_ms:.1f} ms")


def rates(seconds):
    pico = Pico()
    print(f"Mode X on the emulated Pico, for {seconds} s")
    for sensor, changes in [*((each, {}) for each in SENSORS[2:]), ("ads8361", INTERRUPTS)]:
        name = sensor + (", no DMA" if changes else "")
        board = board_file(sensor, ("serial",), **changes)
        with pico.measuring(board, PULSE, PULSE) as chip:
            pico.rig.play()
            chip.send(b"X")
            chip.run(0.3)
            data, busy_ns = chip.read(), chip.busy_ns
            chip.run(seconds)
            busy, data = (chip.busy_ns - busy_ns) / seconds / 1e9, data + chip.read()
        for letter in sorted({block.channel for block in events(data, Samples)}):
            blocks = events(data, Samples, letter)
            count = len(samples(data, letter)) - len(blocks[-1].values)
            rate_hz = count / (blocks[-1].time_s - blocks[0].time_s)
            print(f"{name:26} {letter}: {count} samples at {rate_hz:.2f} Hz")
        missing = abs(round(missing_samples(data)))
        print(f"{'':26} {missing} missing, losses {losses(data)}, core busy {busy:.0%}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["accuracy", "rates"])
    parser.add_argument("--seconds", type=int, help="default: 60 for accuracy, 1 for rates")
    parser.add_argument("--every", type=int, default=4, help="take every so many records")
    arguments = parser.parse_args()
    if arguments.part == "accuracy":
        accuracy(arguments.seconds or 60, arguments.every)
    else:
        rates(arguments.seconds or 1)
