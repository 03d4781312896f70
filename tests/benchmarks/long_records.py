"""CPU time and peak memory of `analyze` on 2.4 and 24 hours of waveform, beside NeuroKit2.

Run as `python -m tests.benchmarks.long_records [HZ]`, on Linux. It takes a few minutes.
"""

import importlib.util
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from tests.support import records

HOURS = (2.4, 24)
ANALYZE = ["-m", "pulsemeter_tools", "analyze", "--json"]
NEUROKIT = """
import sys, numpy, neurokit2
record = numpy.load(sys.argv[1])
fs = int(record["fs"])
peaks = neurokit2.ppg_findpeaks(neurokit2.ppg_clean(record["ppg"], fs), fs)
neurokit2.hrv_time(peaks, fs), neurokit2.hrv_frequency(peaks, fs)
"""


def write(folder, hours, fs_hz):
    """Twelve minutes of pulse over and over, as .npz and as CSV with a time column."""
    piece, count = records.waveform(720, fs_hz).astype(np.int32), round(5 * hours)
    np.savez(folder / "long.npz", ppg=np.tile(piece, count), fs=fs_hz)
    with (folder / "long.csv").open("w") as file:
        file.write("time_s,ppg\n")
        for repeat in range(count):
            rows = enumerate(piece.tolist(), repeat * len(piece))
            file.writelines(f"{i / fs_hz:.4f},{value}\n" for i, value in rows)


def cost(*arguments):
    process = subprocess.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{arguments} failed")
    return f"{usage.ru_utime + usage.ru_stime:.0f} s, {usage.ru_maxrss / 1024:.0f} MiB"


def main(fs_hz=100):
    jobs = {"analyze, .npz": (ANALYZE, "long.npz"), "analyze, CSV": (ANALYZE, "long.csv")}
    if importlib.util.find_spec("neurokit2"):
        jobs["NeuroKit2, .npz"] = (["-c", NEUROKIT], "long.npz")
    costs = {name: [] for name in jobs}
    with tempfile.TemporaryDirectory() as folder:
        for hours in HOURS:
            write(Path(folder), hours, fs_hz)
            for name, (command, file) in jobs.items():
                costs[name].append(cost(*command, Path(folder, file)))
                print(f"{name}, {hours} h: {costs[name][-1]}", file=sys.stderr)
    print(f"| At {fs_hz} Hz | {HOURS[0]} h | {HOURS[1]} h |\n|---|---|---|")
    for name, row in costs.items():
        print(f"| {name} | {' | '.join(row)} |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
