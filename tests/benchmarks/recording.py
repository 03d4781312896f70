"""Size and speed of a recording of two channels at 2 kHz and 16 bits, for 2.4 h and for 24 h."""

import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np

from pulsemeter_tools.formats.files import recording
from pulsemeter_tools.model.events import Beat, Reading, Samples
from pulsemeter_tools.model.track import ReadOptions
from pulsemeter_tools.simulator import synthetic
from tests.support.live_tools import VERSION_1, save, stored

FS_HZ = 2000
LOOP_S = 600
NOISE_COUNTS = 4


def batches(seconds):
    wave = 20_000 * synthetic.pulse_wave(np.arange(0, LOOP_S, 1.0), LOOP_S, FS_HZ) + 20_000
    noisy = np.random.default_rng(0).normal(wave, NOISE_COUNTS, (2, len(wave)))
    halves = noisy.astype(np.int32).reshape(2, 2 * LOOP_S, -1)
    reading = stored(VERSION_1, Reading)[-1]
    for step in range(2 * seconds):
        events, time_s = [], step / 2
        for letter, blocks in zip("AB", halves, strict=True):
            events.append(Samples(letter, time_s, FS_HZ, 16, blocks[step % len(blocks)]))
            if step % 2:
                events.append(Beat(letter, time_s, 1000, "accepted"))
                events.append(replace(reading, channel=letter, time_s=time_s))
        yield events


def read(path):
    started_s = time.process_time()
    samples = sum(len(track.waveform) for track in recording.read(path, ReadOptions()))
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    return samples, time.process_time() - started_s, peak_mb


def main():
    for seconds in (8640, 86_400):
        with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(1) as apart:
            path = save(Path(folder, "day.pulse"), batches(seconds))
            samples, read_s, peak_mb = apart.submit(read, path).result()
            assert samples == 2 * FS_HZ * seconds
            print(
                f"{seconds / 3600:4.1f} h: {path.stat().st_size / 1e6:.0f} MB "
                f"(bare 16-bit samples: {2 * samples / 1e6:.0f} MB), "
                f"read in {read_s:.1f} s of CPU and {peak_mb:.0f} MB",
                flush=True,
            )


if __name__ == "__main__":
    main()
