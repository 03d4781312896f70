"""Whether the scope keeps up with two channels at 2 kHz, in a real window and while recording.

The firmware reads a model ADS8361 beforehand. Its bytes then arrive by the wall clock, whether or
not the scope is ready for them. With --picture, this makes docs/images/scope.png instead.
"""

import os
import sys
import tempfile
import time
from contextlib import chdir, closing
from pathlib import Path

import numpy as np

from pulsemeter_tools.formats.wire.stream import StreamDecoder
from pulsemeter_tools.live.session import Session
from pulsemeter_tools.model.events import Marker, Samples
from pulsemeter_tools.simulator import stimulus, synthetic
from pulsemeter_tools.views.scope import app
from tests.support import ROOT, bench
from tests.support.live_tools import stored, virtual_screen, wait_for

STEP_S = 0.05
FILL_S = 300  # sent at once, so that every plot is full
TIMED_S = 60
CONVERTER = {"sensor": "ads8361", "changes": {"sensors": {"ads8361": {"select_pin": 17}}}}


def capture(seconds, *stimuli, **board):
    with bench.booted(*stimuli, **board) as simulation:
        pieces = [bench.listen(simulation, b"X", STEP_S)]
        for _ in range(round(seconds / STEP_S)):
            simulation.run(STEP_S)
            pieces.append(simulation.read())
    return pieces


class Wire:
    def __init__(self, pieces):
        self.zero_s = None  # on the host's clock
        self.samples = 0
        self._pieces, self._sent, self._decoder = pieces, round(FILL_S / STEP_S), StreamDecoder()
        self._past = self._decoder.feed(b"".join(pieces[: self._sent]))

    def go(self):
        self.zero_s = time.monotonic() - FILL_S

    def read(self):
        if self._sent >= len(self._pieces):
            raise EOFError
        time.sleep(STEP_S)
        if self.zero_s is None:
            past, self._past = self._past, []
            return past
        due = int((time.monotonic() - self.zero_s) / STEP_S)
        events = self._decoder.feed(b"".join(self._pieces[self._sent : due]))
        self._sent = max(self._sent, due)
        self.samples += count(events)
        return events

    def close(self):
        pass


def count(events):
    return sum(len(event.values) for event in events if isinstance(event, Samples))


def filled(session, wire, application):
    from pulsemeter_tools.views.scope.window import Window

    window = Window(session)
    window.show()
    session.start(wire)
    wait_for(lambda: application.processEvents() or window.history.now_s > FILL_S - 1)
    return window


def without_window(pieces):
    wire, session = Wire(pieces), Session()
    with closing(session):
        session.start(wire)
        wait_for(session.take)
        session.start_recording(Path("plain.pulse"))
        started_s = time.process_time()
        wire.go()
        for _ in session.follow():
            pass
    print(f"recording alone: {(time.process_time() - started_s) / TIMED_S:.1%} of a core")


def with_window(pieces, application):
    wire, session, lags_s, reached_s = Wire(pieces), Session(), [], set()

    def after_frame():
        lags_s.append(time.monotonic() - wire.zero_s - window.history.now_s)
        reached_s.add(window.history.now_s)
        if not session.running:
            application.exit()

    with closing(session):
        window = filled(session, wire, application)
        window.controls.record.click()
        path, started_s = session.recorder.path, time.process_time()
        wire.go()
        window.timer.timeout.connect(after_frame)
        application.exec()
    print(f"scope and recording: {(time.process_time() - started_s) / TIMED_S:.1%} of a core")
    print(
        f"new frames a second: {len(reached_s) / TIMED_S:.1f} (data comes {1 / STEP_S:.0f} times)"
    )
    first, last = (1000 * np.median(part) for part in np.array_split(lags_s, 6)[::5])
    print(
        f"lag: {first:.0f} ms at first, {last:.0f} ms at last, {1000 * max(lags_s):.0f} ms at most"
    )
    print(f"samples sent: {wire.samples}, recorded: {count(stored(path))}")


def picture(application):
    """Two made-up people, of whom the first has one early beat."""
    beats_s = [synthetic.resting_beats_s(320, bpm, seed) for seed, bpm in enumerate((66, 76))]
    beats_s[0][np.searchsorted(beats_s[0], FILL_S - 2)] -= 0.33
    waves = [stimulus.Stimulus(synthetic.pulse_wave(each, 320, 500), 500) for each in beats_s]
    wire, session = Wire(capture(FILL_S + 10, *waves)), Session()
    with closing(session):
        window = filled(session, wire, application)
        window.controls.record.click()
        window.history.add([Marker(FILL_S + 2, "eyes closed")])
        wire.go()
        wait_for(lambda: application.processEvents() or window.history.now_s > FILL_S + 5)
        shot = application.primaryScreen().grabWindow(window.winId())
        shot.save(str(ROOT / "docs" / "images" / "scope.png"))


def main():
    with virtual_screen() as screen, tempfile.TemporaryDirectory() as folder, chdir(folder):
        os.environ.update(screen or {})
        application = app.start_qt()
        print(f"Qt platform: {application.platformName()}")
        if "--picture" in sys.argv:
            picture(application)
        else:
            stimuli = map(stimulus.synthetic_pulse, (0, 1))
            pieces = capture(FILL_S + TIMED_S, *stimuli, **CONVERTER)
            without_window(pieces)
            with_window(pieces, application)
        application.shutdown()  # before its screen goes


if __name__ == "__main__":
    main()
