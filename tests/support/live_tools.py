"""What the tests and benchmarks of record, scope and the LSL outlet share."""

import os
import select
import shutil
import subprocess
import sys
import time
from collections import deque
from contextlib import closing, contextmanager

import numpy as np

from pulsemeter_tools.formats.recording.reader import Recording
from pulsemeter_tools.formats.recording.writer import Recorder
from pulsemeter_tools.live import replay
from pulsemeter_tools.model.events import Beat, Info, Samples
from pulsemeter_tools.model.track import ReadOptions
from tests.support import ROOT

VERSION_1 = ROOT / "tests" / "host_tools/formats/recording" / "version1.pulse"


def ramp(seconds, channels="A", start_s=0):
    """Batches of 0.1 s at 100 Hz in which each sample is its own time in ms; a beat a second."""
    yield [Info("ramp", {"skew_ns": 2000})]
    for step in range(10 * start_s, 10 * (start_s + seconds)):
        values = np.arange(100 * step, 100 * step + 100, 10, dtype=np.int32)
        events = [Samples(letter, step / 10, 100.0, 24, values) for letter in channels]
        if step % 10 == 5:
            events += [Beat(letter, step / 10, 1000.0, "accepted") for letter in channels]
        yield events


def save(path, batches):
    with closing(Recorder(path)) as recorder:
        for events in batches:
            recorder.write(events)
    return path


def of(kind, events):
    return [event for event in events if isinstance(event, kind)]


def replayed(path):
    return replay.events_of(path, ReadOptions(), print)


def stored(path, kind=object):
    return [event for events in Recording(path) for event in events if isinstance(event, kind)]


class Scripted:
    """A source that gives these batches, or raises these errors, and then what is `added`."""

    def __init__(self, batches=(), ends=True):
        self.added = deque(batches)
        self.ends = ends
        self.closed = False

    def read(self):
        if not self.added:
            if self.ends:
                raise EOFError
            time.sleep(0.005)
            return []
        if isinstance(step := self.added.popleft(), Exception):
            raise step
        return step

    def close(self):
        self.closed = True


def wait_for(condition, patience_s=60):
    give_up_s = time.monotonic() + patience_s
    while not (result := condition()):
        assert time.monotonic() < give_up_s, "it never happened"
        time.sleep(0.02)
    return result


@contextmanager
def running(*arguments, **options):
    """The command in the background. It is killed at the end, if it still runs."""
    command = [sys.executable, "-m", "pulsemeter_tools", *map(str, arguments)]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command, encoding="utf-8", **pipes | options) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def virtual_screen():
    """The environment that puts a Qt window on a new Xvfb screen; None if there is no Xvfb."""
    if not shutil.which("Xvfb"):
        yield None
        return
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1280x800x24", "-nolisten", "tcp"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        try:
            ready = select.select([server.stdout], [], [], 60)[0]
            number = server.stdout.readline().decode().strip() if ready else ""
            yield (
                os.environ | {"DISPLAY": f":{number}", "QT_QPA_PLATFORM": "xcb"}
                if number
                else None
            )
        finally:
            server.terminate()
